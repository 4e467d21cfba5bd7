import { isDeepStrictEqual } from 'node:util'
import { type Host, SfnError, type StackTree } from 'sfn-ts'
import { isOurs, policyOf, rulesOf } from './document.ts'
import { grantsFor, type InlinePolicies, type InlinePolicy, keyOf } from './inline.ts'
import type { Options } from './options.ts'
import { PolicyService, type StackWithPolicy } from './service.ts'

interface Change extends StackWithPolicy {
  readonly label: string
  readonly wanted: string
  /** The rules of the stack's current policy that the wanted policy lacks. */
  readonly lost: readonly string[]
  /** Whether the lost rules were set by someone other than this plugin. */
  readonly overwrites: boolean
}

/** Refuses an update, before it starts, if its inline policies would overwrite a policy that someone else set. */
export async function checkOwnership(host: Host<Options>, tree: StackTree, inline: InlinePolicies): Promise<void> {
  if (host.options.overwrite) return
  const conflicts = (await changesFor(new PolicyService(host), tree, inline)).filter(({ overwrites }) => overwrites)
  if (conflicts.length > 0) throw refusal(conflicts, 2)
}

/** Makes the policy of each stack in a tree what its template asks for. */
export async function applyPolicies(host: Host<Options>, tree: StackTree, inline: InlinePolicies): Promise<void> {
  const service = new PolicyService(host)
  const changes = await changesFor(service, tree, inline)
  const conflicts = changes.filter(({ overwrites }) => overwrites && !host.options.overwrite)
  // Every stack is attempted, so that a failure on one stack does not leave the others unprotected.
  const outcomes = await Promise.allSettled(
    changes
      .filter((change) => !conflicts.includes(change))
      .map(async ({ stack, label, policy, wanted, lost, overwrites }) => {
        if (overwrites) host.ui.warn(`Replacing the policy of ${label}, which sfn did not set. It was: ${policy}`)
        await service.set(stack.id, wanted)
        const parts = [
          summary(rulesOf(wanted)) || 'everything is allowed',
          lost.length > 0 && `lifted: ${summary(lost)}`,
        ]
        host.ui.info(`Stack policy of ${label}: ${parts.filter(Boolean).join('; ')}.`)
      }),
  )
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason
  if (conflicts.length > 0) throw refusal(conflicts, 1)
}

async function changesFor(service: PolicyService, tree: StackTree, inline: InlinePolicies): Promise<Change[]> {
  return (await service.getAll(tree)).flatMap((policed) => {
    const policies = inline.get(keyOf(policed.stack.nestPath))
    return policies ? changeFor(policed, policies, [tree.name, ...policed.stack.nestPath].join('/')) : []
  })
}

function changeFor({ stack, policy }: StackWithPolicy, policies: readonly InlinePolicy[], label: string): Change[] {
  const isForeign = policy !== undefined && !isOurs(policy)
  if (isForeign && policies.length === 0) return []
  const grants = grantsFor(policies, stack.resources)
  const wanted = policyOf(grants)
  const isInPlace =
    policy === undefined ? grants.length === 0 : isDeepStrictEqual(JSON.parse(policy), JSON.parse(wanted))
  if (isInPlace) return []
  const kept = new Set(rulesOf(wanted))
  const lost = rulesOf(policy).filter((rule) => !kept.has(rule))
  return [{ stack, policy, label, wanted, lost, overwrites: isForeign && lost.length > 0 }]
}

function refusal(conflicts: readonly Change[], exitCode: number): SfnError {
  const problems = conflicts.map(
    ({ label, lost }) => `${label} has a policy that sfn did not set. The template's would lift: ${summary(lost)}.`,
  )
  const fix = "Write those rules as Policy attributes, or set plugins['stack-policy'].overwrite to true."
  return new SfnError('POLICY_FOREIGN', problems.join('\n'), { fix, exitCode })
}

function summary(rules: readonly string[], most = 8): string {
  return rules.slice(0, most).join(', ') + (rules.length > most ? ` and ${rules.length - most} more` : '')
}
