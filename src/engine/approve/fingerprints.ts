import { isDeepStrictEqual } from 'node:util'
import { isTransfer } from '../../changes/change.ts'
import type { StackPlan } from '../../changes/plan.ts'
import type { Stack } from '../../providers/stack.ts'
import { isAboutTheStack, isFailure, isInProgress, isRollback } from '../../providers/status.ts'
import { own } from '../../support/data.ts'
import { badInput, type SfnError } from '../../support/errors.ts'
import type { Context } from '../context/context.ts'
import type { Fingerprint, PlanFile, SavedStackPlan } from '../plan-file/format.ts'

/** One of a saved plan's stacks, as it is now. */
export interface CurrentStack {
  readonly plan: StackPlan
  readonly fingerprint: Fingerprint
  readonly stack: Stack | undefined
  /** Whether the stack already has the templates and the values that the files give. */
  readonly matchesFiles: boolean
  /** Whether the stack has something that only the service can compare. */
  readonly isUncompared: boolean
}

export function outOfDate(differences: readonly string[]): SfnError {
  const message = [
    'The plan is out of date, so nothing was changed:',
    ...differences.map((text) => `  - ${text}`),
  ].join('\n')
  return badInput(
    'PLAN_OUT_OF_DATE',
    message,
    'Give the flags that the plan was made with, or make a new plan and review it.',
  )
}

export function checkEnvironment({ settings }: Context, { environment }: PlanFile): void {
  const name = (of: string | undefined): string => (of === undefined ? 'no environment' : `the environment ${of}`)
  if (environment !== settings.environment?.name)
    throw outOfDate([`it was made for ${name(environment)}, and this run has ${name(settings.environment?.name)}`])
}

/** How a stack, its target or its files differ from when the plan was made, each as a clause. */
export async function differencesFrom(context: Context, saved: SavedStackPlan, now: CurrentStack): Promise<string[]> {
  const { name, fingerprint: then } = saved
  const { plan, fingerprint } = now
  const moved = (['account', 'region'] as const).filter((key) => saved[key] && plan[key] && saved[key] !== plan[key])
  if (moved.length > 0)
    return moved.map((key) => `${name} was planned in the ${key} ${saved[key]}, and is now in ${plan[key]}`)

  const addresses = new Set([...Object.keys(then.values), ...Object.keys(fingerprint.values)])
  const values = [...addresses].filter((address) => {
    const [before, after] = [own(then.values, address), own(fingerprint.values, address)]
    const isComparable = before?.value !== undefined && after?.value !== undefined
    return (
      before?.origin !== after?.origin ||
      (isComparable && before.value !== after.value && before.value !== after.unredacted)
    )
  })
  const external = Object.entries(then.external ?? {}).filter(
    ([key, value]) => (own(fingerprint.external, key) ?? value) !== value,
  )
  return [
    then.templates !== fingerprint.templates && `the templates of ${name} have changed`,
    then.options !== fingerprint.options && `the tags or options of ${name} have changed`,
    values.length > 0 && `the value of ${values.join(', ')} in ${name} has changed`,
    ...external.map(([key]) => `the ${key}, which ${name} uses, has another value`),
    !(await isAsPlanned(context, saved, now)) &&
      `the stack ${name} has been ${now.stack ? 'changed' : 'deleted'} since`,
  ].filter((difference) => difference !== false)
}

/** A stack that an earlier run of this plan has changed, or has left rolled back, still counts as planned. */
async function isAsPlanned(context: Context, saved: SavedStackPlan, now: CurrentStack): Promise<boolean> {
  const { stack, fingerprint, matchesFiles } = now
  const { deployed } = saved.fingerprint
  if (isDeepStrictEqual(deployed && { ...deployed }, fingerprint.deployed)) return true
  if (!stack || (deployed && deployed.id !== stack.id)) return false
  const mayHaveRun = saved.action !== 'none' || saved.mayChange.length > 0 || now.isUncompared
  if (!mayHaveRun) return false
  if (matchesFiles) return true
  // An earlier run has made a move or an import. The stack's turn holds the rest to the plan.
  if (now.plan.changes.filter(isTransfer).length < saved.changes.filter(isTransfer).length) return true
  if (!deployed) return stack.status === 'CREATE_FAILED'
  return (
    (isRollback(stack.status) || isFailure(stack.status)) &&
    !(await hasUpdatedSince(context, stack, deployed.changedAt))
  )
}

/** Whether any update has succeeded after the operation that began at `changedAt`. */
async function hasUpdatedSince(context: Context, stack: Stack, changedAt: string): Promise<boolean> {
  const ends: string[] = []
  for await (const event of (await context.provider()).events(stack.id)) {
    if (event.time < new Date(changedAt)) break
    if (isAboutTheStack(event) && !isInProgress(event.status)) ends.push(event.status)
  }
  return ends.slice(0, -1).includes('UPDATE_COMPLETE')
}
