import type { StackPlan } from '../../changes/plan.ts'
import { planJson } from '../../changes/plan-json.ts'
import { unreviewedChanges } from '../../changes/unreviewed.ts'
import { badInput, listed, SfnError } from '../../support/errors.ts'
import type { PlanFile } from '../plan-file/format.ts'

/** Under `--from-plan`, refuses a stack's final plan if that does more than the plan which was reviewed. */
export function checkReviewed(reviewed: PlanFile, final: StackPlan): void {
  if (final.action === 'none') return
  const planned = reviewed.stacks.find(({ name }) => name === final.name)
  const isSameKind = planned && (planned.action === 'delete') === (final.action === 'delete')
  const problems = isSameKind ? unreviewedChanges(final, planned) : [`the plan has no ${final.action} of ${final.name}`]
  if (problems.length === 0) return
  const message = [
    `${final.name} was not changed, since it would go beyond the plan:`,
    ...problems.map((problem) => `  - ${problem}`),
  ]
  throw badInput(
    'BEYOND_PLAN',
    message.join('\n'),
    'Make a new plan and review it. --plan-only asks the service itself.',
  )
}

/** The update that follows an import or a move can be planned by the service only once that step is made. */
export function checkRemainder(approved: StackPlan, remainder: StackPlan): void {
  // The values were chosen once for all the steps, so only the resources can differ.
  const problems = unreviewedChanges({ ...remainder, parameters: [] }, planJson(approved))
  if (problems.length === 0) return
  const heading = `${remainder.name} has its resources, but the rest of its update would go beyond the plan:`
  throw new SfnError('BEYOND_PLAN', listed(heading, problems), { fix: 'Run the command again to review the rest.' })
}
