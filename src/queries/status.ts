import { checkFlagsApply } from '../engine/approve/target.ts'
import { compile } from '../engine/compile/stack.ts'
import type { Context } from '../engine/context/context.ts'
import { assessStack } from '../engine/predict/assess.ts'
import { differs, lostOutputs, reasonFor } from '../engine/predict/comparison.ts'
import { keptBy, notesOnFiles } from '../engine/predict/kept.ts'
import { findOrphans } from '../engine/resolve/orphans.ts'
import { forEachStack, hasOnlyOrphans, projectStacks } from '../engine/resolve/project.ts'
import type { Kept } from '../engine/resolve/reconcile.ts'
import { resolveForComparison } from '../engine/resolve/stack.ts'
import { chooseValues } from '../engine/values/choose.ts'
import type { Upstream } from '../engine/values/gather.ts'
import { addressedSettings, matching } from '../parameters/addresses.ts'
import { selected } from '../project/order.ts'
import { outputRequestIn } from '../project/references.ts'
import type { Outcome } from '../project/schedule.ts'
import type { Stack } from '../providers/stack.ts'
import { DELETED, isFailure, isRollback, UNDER_REVIEW, wayOut } from '../providers/status.ts'
import { own } from '../support/data.ts'
import { asSfnError } from '../support/errors.ts'
import { oneLine } from '../ui/text.ts'
import { withUpstreamNotes } from './upstream-notes.ts'

export interface Standing extends Outcome<'missing' | 'current' | 'changed' | 'stale' | 'orphaned'> {
  /** As the service has it. */
  readonly status: string | undefined
  /** What the stack has and no file gives. */
  readonly kept: readonly Kept[]
  /** Sentences on where the stack does not follow its files. */
  readonly notes?: readonly string[]
}

type Verdict = Pick<Standing, 'result' | 'reason'> & Partial<Pick<Standing, 'kept' | 'notes'>>

export async function projectStatus(context: Context, patterns: readonly string[]): Promise<Standing[]> {
  const orphans = patterns.length === 0 ? await findOrphans(context) : []
  const names = orphans.length > 0 && hasOnlyOrphans(context) ? [] : selected(patterns, projectStacks(context))
  const entries = await forEachStack(context, names, async (member, name) => {
    checkFlagsApply(member)
    const stack = await (await member.provider()).findStack(name)
    const { kept = [], notes = [], ...verdict } = await verdictOn(member, stack)
    return { name, ...verdict, status: stack?.status, kept, ...(notes.length > 0 && { notes }) }
  })
  const reason = 'no entry in the settings; `sfn deploy --prune` deletes it'
  return [
    ...withUpstreamNotes<Standing>(context.settings, entries, ({ result }) => result !== 'current'),
    ...orphans.map(({ stack: { name, status } }): Standing => ({ name, result: 'orphaned', reason, status, kept: [] })),
  ]
}

async function verdictOn(context: Context, stack: Stack | undefined): Promise<Verdict> {
  if (!stack || stack.status === DELETED) return { result: 'missing' }
  if (stack.status === UNDER_REVIEW) return { result: 'missing', reason: wayOut(stack) }
  const { status, statusReason } = stack
  const failed: Verdict = { result: 'failed', reason: [status, statusReason].filter(Boolean).join(': ') }
  const isUsable = status === 'UPDATE_ROLLBACK_COMPLETE' || status === 'IMPORT_ROLLBACK_COMPLETE'
  if (!isUsable && (isFailure(status) || isRollback(status))) return failed
  const verdict = await compared(context, stack).catch(verdictOnError)
  // An update that was rolled back matters only while the files still ask for that update.
  return isUsable && verdict.result !== 'current' ? { ...verdict, ...failed } : verdict
}

async function compared(context: Context, found: Stack): Promise<Verdict> {
  const upstream: Upstream = { outputsOf: () => undefined, choiceFor: () => undefined, excusesFailures: true }
  const flags = { defaults: true, upstream }
  const resolved = await resolveForComparison(context, found, {})
  const deployment = await chooseValues(context, await compile(context, resolved, flags), flags)
  const files = { kept: keptBy(deployment), notes: notesOnFiles(deployment) }
  const lostOutput = addressedSettings(own(context.settings.stacks, found.name), 'parameters')
    .filter(([, setting]) => outputRequestIn(setting))
    .flatMap(([name]) => matching(name, [...deployment.choices.keys()]))
    .map((address) => deployment.choices.get(address)?.failure)
    .find(Boolean)
  if (lostOutput) return { ...files, notes: [], result: 'stale', reason: lostOutput }
  const assessment = await assessStack(context, deployment, resolved.stack)
  const lost = lostOutputs(context.settings, deployment)
  if (lost && !differs(assessment)) return { ...files, result: 'stale', reason: lost }
  const result = assessment.edited.length > 0 ? 'changed' : differs(assessment) ? 'stale' : 'current'
  return { ...files, result, reason: reasonFor(assessment) }
}

/** A stack may wait for an output that another stack has yet to get, or has lost. That is a state, and not an error. */
function verdictOnError(thrown: unknown): Verdict {
  const { code, message } = asSfnError(thrown)
  if (['STACK_NOT_FOUND', 'STACK_NOT_READY'].includes(code)) return { result: 'stale', reason: oneLine(message) }
  if (['PARAMETERS_MISSING', 'MAPPING_INVALID'].includes(code)) return { result: 'changed', reason: oneLine(message) }
  throw thrown
}
