import { createHash } from 'node:crypto'
import { readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { type Host, type StackSummary, writeAtomically } from 'sfn-ts'
import * as z from 'zod/mini'
import { ifMissing, messageOf } from '../shared/errors.ts'
import { policyOf } from './document.ts'
import { grantsFor, type InlinePolicies, keyOf } from './inline.ts'
import { damaged, folderIn } from './journal.ts'
import type { Options } from './options.ts'
import { PolicyService } from './service.ts'

/** AWS refuses requests from a machine whose clock is further off than this, in milliseconds. */
const MAX_CLOCK_SKEW = 15 * 60_000

const actions = z.array(z.enum(['Modify', 'Replace', 'Delete', '*']))
const policy = z.object({
  logicalId: z.string(),
  type: z.string(),
  pattern: z.optional(z.string()),
  Allow: actions,
  Deny: actions,
})
const entry = z.object({ version: z.literal(1), time: z.number(), policies: z.record(z.string(), z.array(policy)) })

/** The policies that a new stack is to get, on disk in case its creation outlasts the command. */
export class PendingPolicies {
  readonly #host: Host<Options>
  readonly #stackName: string

  constructor(host: Host<Options>, stackName: string) {
    this.#host = host
    this.#stackName = stackName
  }

  /** Saves the policies. A failure to write is ignored, because it is no reason to refuse the stack. */
  async save(policies: InlinePolicies): Promise<void> {
    const content = JSON.stringify({ version: 1, time: Date.now(), policies: Object.fromEntries(policies) }, null, 2)
    await writeAtomically(await this.#file(), content).catch((error: unknown) => this.#host.ui.debug(messageOf(error)))
  }

  async discard(): Promise<void> {
    await rm(await this.#file(), { force: true }).catch((error: unknown) => this.#host.ui.debug(messageOf(error)))
  }

  /** Sets the saved policies once the creation has succeeded. A policy that someone has set in the meantime stays. */
  async apply(): Promise<void> {
    const { provider, ui } = this.#host
    const pending = await this.#read()
    const root = pending && (await provider.findStack(this.#stackName))
    if (!pending || !root || root.status.endsWith('_IN_PROGRESS')) return
    const service = new PolicyService(this.#host)
    const protect = async ({ id }: Pick<StackSummary, 'id'>, nestPath: readonly string[]): Promise<void> => {
      const policies = pending.policies[keyOf(nestPath)]
      if (!policies) return
      const resources = await provider.listResources(id)
      const grants = grantsFor(policies, resources)
      if (grants.length > 0 && (await service.get(id)) === undefined) await service.set(id, policyOf(grants))
      for (const { logicalId, physicalId } of resources) {
        if (physicalId) await protect({ id: physicalId }, [...nestPath, logicalId])
      }
    }
    // A stack that is older than the saved policies is a stack of the same name in another account.
    const isOurs = (root.updatedAt ?? root.createdAt).getTime() > pending.time - MAX_CLOCK_SKEW
    if (!isOurs) return
    if (/^(?:CREATE|UPDATE|UPDATE_ROLLBACK)_COMPLETE$/.test(root.status)) {
      await protect(root, [])
      ui.info(`The stack policies of ${root.name} are set, now that its creation has ended.`)
    }
    await this.discard()
  }

  async #read(): Promise<z.infer<typeof entry> | undefined> {
    const file = await this.#file()
    const text = await readFile(file, 'utf8').catch(ifMissing)
    try {
      return text === undefined ? undefined : entry.parse(JSON.parse(text))
    } catch (cause) {
      throw damaged(file, cause)
    }
  }

  /** The stack has no ID yet, so the file is named after the stack's name, account settings and region. */
  async #file(): Promise<string> {
    const { config, env, provider, sandbox } = this.#host
    const { endpoint, profile = env.AWS_PROFILE, roleArn } = this.#host.account()
    const place = JSON.stringify([sandbox, await provider.region(), endpoint, profile, roleArn])
    const digest = createHash('sha256').update(place).digest('hex').slice(0, 12)
    return join(folderIn(config.directory), `${this.#stackName}.${digest}.owed.json`)
  }
}
