import { isEmpty } from '../../changes/change.ts'
import type { Action, StackPlan } from '../../changes/plan.ts'
import { planReport } from '../../changes/report.ts'
import type { Order } from '../../project/order.ts'
import { checkDataLoss } from '../approve/data-loss.ts'
import { runBefore } from '../before.ts'
import type { Context } from '../context/context.ts'
import { discardProposal, planByChangeSet } from '../plan/change-set.ts'
import { deployedState, fingerprintOf, toPlanFile } from '../plan-file/fingerprint.ts'
import type { PlanFile } from '../plan-file/format.ts'
import { runPlanned } from '../plan-hooks.ts'
import { withProjectTags } from '../predict/assess.ts'
import type { PredictedMember } from '../predict/each-member.ts'
import { notesOnFiles } from '../predict/kept.ts'
import { type PredictedProject, predictProject } from '../predict/project.ts'
import { type ProjectRun, runProject } from '../run-project.ts'
import { about } from '../subject.ts'
import { hasTransfers } from '../transfer/transfers.ts'
import { type DeployFlags, reviewProject, selectionOf, warnOfLostOutputs } from './deploy.ts'

export interface PreviewFlags extends DeployFlags {
  /** Whether the service is asked for a change set, where a stack's inputs are known. */
  readonly planOnly?: boolean | undefined
  /** Whether the plan is saved or printed for a reviewer, who has to see a loss of data and not an error. */
  readonly isForReview?: boolean | undefined
}

export interface Preview extends ProjectRun {
  readonly plans: readonly StackPlan[]
  readonly file: PlanFile
}

const RESULTS: Readonly<Record<Action, string>> = {
  create: 'created',
  update: 'updated',
  delete: 'deleted',
  rollback: 'updated',
  none: 'unchanged',
}

/** `deploy --dry-run` and `deploy --plan-only`: the project's plan, with no stack changed. */
export async function previewProject(
  context: Context,
  patterns: readonly string[],
  flags: PreviewFlags,
): Promise<Preview> {
  const project = await predictProject(context, selectionOf(patterns, flags), flags)
  await reviewProject(context, project)
  const members = new Map(project.members.map((member) => [member.stackName, member]))
  const plans = new Map([...project.members, ...project.orphans].map(({ plan }) => [plan.name, plan]))
  const order: Order = new Map([...project.order, ...project.orphans.map(({ plan }) => [plan.name, []] as const)])
  const run = await runProject(context, order, { ...flags, dryRun: true }, (own, name) => {
    const member = members.get(name)
    return about(member?.deployment ?? {}, async () => {
      if (member) warnOfLostOutputs(own, member.deployment)
      if (member && flags.planOnly) plans.set(name, await planByService(own, member))
      const plan = plans.get(name) as StackPlan
      show(own, plan, flags)
      return { result: RESULTS[plan.action], reason: member ? member.reason : 'an orphan' }
    })
  })
  return { ...run, plans: [...plans.values()], file: planFileOf(context, project, plans) }
}

async function planByService(context: Context, member: PredictedMember): Promise<StackPlan> {
  const { plan, deployment: offered, lacksInputs, failedStack, reason } = member
  const isPlainlyCurrent = plan.action === 'none' && reason === undefined
  // The service can plan the rest of an update only after the stack's imports and moves.
  if (isPlainlyCurrent || lacksInputs || hasTransfers(offered) || failedStack || !(await context.provider()).planner)
    return plan
  const deployment = await withProjectTags(context, await runBefore(context, { ...offered, isOnlyPlanned: true }))
  const proposal = await planByChangeSet(context, deployment, { note: 'Made by sfn deploy --plan-only.' })
  await runPlanned(proposal).finally(() => discardProposal(proposal))
  return {
    ...proposal.plan,
    source: 'service',
    notes: [...proposal.plan.notes, ...notesOnFiles(offered), ...(member.likelyMoves ?? [])],
  }
}

function show(context: Context, plan: StackPlan, flags: PreviewFlags): void {
  const { terminal } = context
  if (isEmpty(plan) && plan.terminationProtection === undefined)
    for (const note of plan.notes) terminal.info(`Note: ${note}`)
  else terminal.info([planReport(plan, `Changes to ${plan.name}`), '\n'])
  // With --yes, a dry run rehearses an unattended deploy, and refuses the loss of data that such a deploy would refuse.
  if (!terminal.mode.yes || flags.isForReview) return
  // Where the deploy will make a change set, the change set fills the gaps of the prediction.
  const isReviewed = flags.plan !== false
  checkDataLoss(context, isReviewed ? { ...plan, incomplete: undefined } : plan, { isReviewed })
}

function planFileOf(
  context: Context,
  { members, orphans }: PredictedProject,
  plans: ReadonlyMap<string, StackPlan>,
): PlanFile {
  return toPlanFile(context, [
    ...members.map((member) => ({
      plan: plans.get(member.stackName) ?? member.plan,
      fingerprint: fingerprintOf(member),
    })),
    ...orphans.map(({ plan, request }) => ({
      plan,
      fingerprint: { values: {}, deployed: deployedState(request.stack) },
    })),
  ])
}
