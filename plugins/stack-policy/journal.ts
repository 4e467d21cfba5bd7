import { createHash } from 'node:crypto'
import { readdir, readFile, rm, stat, utimes } from 'node:fs/promises'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { SfnError, type StackSummary, writeAtomically } from 'sfn-ts'
import * as z from 'zod/mini'
import { hasCode, ifMissing } from '../shared/errors.ts'

const HEARTBEAT = 5_000
const STALE_AFTER = 30_000

const entry = z.object({
  version: z.literal(1),
  owner: z.object({ host: z.string(), pid: z.int().check(z.positive()) }),
  policies: z.record(z.string(), z.string()),
})

export interface Lifted {
  /** The policies as they were before they were lifted, by stack ID. */
  readonly policies: Readonly<Record<string, string>>
  /** Whether another running process has lifted the policies, and so will put them back. */
  readonly isHeldElsewhere: boolean
}

/** The policies that are lifted from one tree of stacks, on disk so that they outlive a killed process. */
export class Journal {
  readonly file: string
  #heartbeat: NodeJS.Timeout | undefined

  /** Tells without any request whether a stack of this name, in whatever account, has a journal. */
  static async mayExist(project: string, stackName: string): Promise<boolean> {
    const files = (await readdir(folderIn(project)).catch(ifMissing)) ?? []
    return files.some((file) => file.startsWith(`${stackName}.`))
  }

  constructor(project: string, { name, id }: StackSummary) {
    this.file = join(folderIn(project), `${name}.${createHash('sha256').update(id).digest('hex').slice(0, 12)}.json`)
  }

  async open(policies: Lifted['policies']): Promise<void> {
    const owner = { host: hostname(), pid: process.pid }
    await writeAtomically(this.file, JSON.stringify({ version: 1, owner, policies }, null, 2))
    // The owner touches the file to show that it is alive. Process IDs are reused, and each container has its own.
    const beat = (): Promise<void> => utimes(this.file, new Date(), new Date()).catch(() => undefined)
    this.#heartbeat = setInterval(beat, HEARTBEAT).unref()
  }

  async read(): Promise<Lifted | undefined> {
    const found = await Promise.all([readFile(this.file, 'utf8'), stat(this.file)]).catch(ifMissing)
    if (!found) return undefined
    const [text, { mtimeMs }] = found
    const { owner, policies } = this.#parse(text)
    const seemsAlive = owner.host !== hostname() || (owner.pid !== process.pid && isRunning(owner.pid))
    return { policies, isHeldElsewhere: seemsAlive && Date.now() - mtimeMs < STALE_AFTER }
  }

  async close(): Promise<void> {
    clearInterval(this.#heartbeat)
    await rm(this.file, { force: true })
  }

  #parse(text: string): z.infer<typeof entry> {
    try {
      return entry.parse(JSON.parse(text))
    } catch (cause) {
      throw damaged(this.file, cause)
    }
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return hasCode(error, 'EPERM')
  }
}

export function damaged(file: string, cause: unknown): SfnError {
  const fix = 'Check the policies with `aws cloudformation get-stack-policy`, then delete the file.'
  return new SfnError('POLICY_JOURNAL', `${file} is damaged, or is from a newer sfn.`, { fix, cause })
}

export function folderIn(project: string): string {
  return join(project, '.sfn-state', 'stack-policy')
}
