import { checkFlagsApply } from '../engine/approve/target.ts'
import { compile } from '../engine/compile/stack.ts'
import type { Context } from '../engine/context/context.ts'
import { compareStack, differs, lostOutputs, reasonFor } from '../engine/predict/comparison.ts'
import { unresolved } from '../engine/predict/upstream.ts'
import { forEachStack, projectStacks } from '../engine/resolve/project.ts'
import { resolveForComparison } from '../engine/resolve/stack.ts'
import { chooseValues } from '../engine/values/choose.ts'
import type { Upstream } from '../engine/values/gather.ts'
import type { Choice } from '../parameters/choose.ts'
import { selected } from '../project/order.ts'
import { outputRequestIn } from '../project/references.ts'
import type { Outcome } from '../project/schedule.ts'
import type { Stack } from '../providers/stack.ts'
import { DELETED, isFailure, isRollback, UNDER_REVIEW, wayOut } from '../providers/status.ts'
import { asSfnError } from '../support/errors.ts'
import { oneLine } from '../ui/text.ts'

export interface Standing extends Outcome<'missing' | 'current' | 'changed' | 'stale'> {
  /** As the service has it. */
  readonly status: string | undefined
}

type Verdict = Pick<Standing, 'result' | 'reason'>

export function projectStatus(context: Context, patterns: readonly string[]): Promise<Standing[]> {
  return forEachStack(context, selected(patterns, projectStacks(context)), async (own, name) => {
    checkFlagsApply(own)
    const stack = await (await own.provider()).findStack(name)
    return { name, ...(await verdictOn(own, stack)), status: stack?.status }
  })
}

async function verdictOn(context: Context, stack: Stack | undefined): Promise<Verdict> {
  if (!stack || stack.status === DELETED) return { result: 'missing' }
  if (stack.status === UNDER_REVIEW) return { result: 'missing', reason: wayOut(stack) }
  const { status, statusReason } = stack
  const failed: Verdict = { result: 'failed', reason: [status, statusReason].filter(Boolean).join(': ') }
  const isUsable = status === 'UPDATE_ROLLBACK_COMPLETE'
  if (!isUsable && (isFailure(status) || isRollback(status))) return failed
  const verdict = await compared(context, stack).catch(verdictOnError)
  // An update that was rolled back matters only while the files still ask for that update.
  return isUsable && verdict.result !== 'current' ? failed : verdict
}

async function compared(context: Context, found: Stack): Promise<Verdict> {
  const missingOutputs: string[] = []
  const upstream: Upstream = {
    outputsOf: () => undefined,
    choiceFor: () => undefined,
    onFailure(setting, error): Choice {
      if (!outputRequestIn(setting)) throw error
      missingOutputs.push(oneLine(error.message))
      return unresolved(setting)
    },
  }
  const flags = { defaults: true, upstream }
  const resolved = await resolveForComparison(context, found, {})
  const deployment = await chooseValues(context, await compile(context, resolved, flags), flags)
  if (missingOutputs.length > 0) return { result: 'stale', reason: missingOutputs[0] }
  const comparison = await compareStack(context, deployment, resolved.stack)
  const lost = lostOutputs(context.settings, deployment)
  if (lost && !differs(comparison)) return { result: 'stale', reason: lost }
  const result = comparison.edited.length > 0 ? 'changed' : differs(comparison) ? 'stale' : 'current'
  return { result, reason: reasonFor(comparison) }
}

/** A stack may wait for an output that another stack has yet to get, or has lost. That is a state, and not an error. */
function verdictOnError(thrown: unknown): Verdict {
  const { code, message } = asSfnError(thrown)
  if (['STACK_NOT_FOUND', 'STACK_NOT_READY'].includes(code)) return { result: 'stale', reason: oneLine(message) }
  if (['PARAMETERS_MISSING', 'MAPPING_INVALID'].includes(code)) return { result: 'changed', reason: oneLine(message) }
  throw thrown
}
