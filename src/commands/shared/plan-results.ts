import { changesOf } from '../../changes/change.ts'
import { changesMarkdown } from '../../changes/markdown.ts'
import type { StackPlan } from '../../changes/plan.ts'
import { planReport } from '../../changes/report.ts'
import type { Context } from '../../engine/context/context.ts'
import { savedPlans } from '../../engine/resolve/saved-plans.ts'
import { discardSavedPlan, type PlanIntent, planStack } from '../../engine/routes/plan.ts'
import type { StackFlags } from '../../engine/routes/stack.ts'
import { EXIT } from '../../support/errors.ts'
import { columns, lines, styled, type Text } from '../../ui/text.ts'
import type { Result } from './command.ts'
import { stackResult } from './results.ts'

export { planActions } from '../../engine/resolve/actions.ts'

interface Flags extends StackFlags {
  readonly planOnly?: boolean | undefined
  readonly exitCode?: boolean | undefined
  readonly format?: 'text' | 'markdown' | undefined
}

/** The plan is printed as soon as it is made, since a question follows it. */
export async function runPlan(context: Context, name: string, flags: Flags, mustExist = false): Promise<Result> {
  const { terminal } = context
  const isMarkdown = flags.format === 'markdown'
  const show = (plan: StackPlan): void =>
    terminal.print(isMarkdown ? changesMarkdown('Plan for', plan.name, plan, plan) : planReport(plan))
  const next: PlanIntent['next'] = flags.planOnly ? 'save' : context.dryRun ? 'discard' : 'offer'
  const { plan, planName, outcome, applied } = await planStack(context, name, flags, {
    next,
    mustExist,
    show,
  })

  const { name: stackName, environment, account, region } = plan
  if (outcome === 'saved') terminal.info(`\nSaved. Apply it with \`sfn realize ${stackName} --plan-name ${planName}\`.`)
  if (outcome === 'discarded') terminal.info('\nNothing was changed, and the plan is not kept.')
  const stack = applied && stackResult(applied.stack, ['outputs'])
  const upToDate: Text = `No changes: ${stackName} is up to date.`
  return {
    json: { name: stackName, planName, outcome, environment, account, region, ...changesOf(plan), stack: stack?.json },
    text: outcome === 'empty' ? upToDate : isMarkdown ? undefined : stack?.text,
    exitCode: flags.exitCode && outcome !== 'empty' ? EXIT.differences : EXIT.done,
  }
}

export async function listResult(context: Context, stackName: string): Promise<Result> {
  const { plans } = await savedPlans(context, stackName)
  const header = ['NAME', 'STATUS', 'MADE', 'REASON'].map((title) => styled('bold', title))
  const rows = plans.map(({ name, status, createdAt, reason = '' }) => [name, status, createdAt.toISOString(), reason])
  return {
    json: { plans: plans.map(({ name, id, status, reason, createdAt }) => ({ name, id, status, reason, createdAt })) },
    text: plans.length > 0 ? lines(columns([header, ...rows])) : `${stackName} has no saved plans.`,
  }
}

export async function discardResult(context: Context, stackName: string, planName: string): Promise<Result> {
  await discardSavedPlan(context, stackName, planName)
  return { json: { planName, outcome: 'discarded' }, text: `Deleted the plan ${planName}.` }
}
