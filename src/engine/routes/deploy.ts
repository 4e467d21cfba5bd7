import { isEmpty } from '../../changes/change.ts'
import { planReport } from '../../changes/report.ts'
import type { Outcome } from '../../project/schedule.ts'
import type { StackTree } from '../../providers/stack.ts'
import { FAILED_CREATION, isFailure } from '../../providers/status.ts'
import { afterChange, amend, type SfnError } from '../../support/errors.ts'
import type { Board } from '../../ui/board.ts'
import { apply } from '../apply.ts'
import { checkDataLoss } from '../approve/data-loss.ts'
import { offerToHooks, runBefore } from '../before.ts'
import { type Context, withSettings } from '../context/context.ts'
import { runAfter } from '../hooks.ts'
import { unchanged } from '../plan/change-set.ts'
import type { PlanFlags } from '../plan/deployment.ts'
import { planDelete } from '../plan/removal.ts'
import { runPlanned } from '../plan-hooks.ts'
import { compareStack, differs, lostOutputs } from '../predict/comparison.ts'
import { prepareProject, type SelectionFlags } from '../predict/members.ts'
import { type PredictedMember, predictProject } from '../predict/project.ts'
import { howToUnprotect } from '../resolve/states.ts'
import { review } from '../review.ts'
import { type ProjectRun, type RunFlags, runProject } from '../run-project.ts'
import { about, withSubject } from '../subject.ts'
import { chooseValues, type Deployment } from '../values/choose.ts'
import { planAndApply } from './stack.ts'

export type DeployFlags = RunFlags & SelectionFlags & PlanFlags

type Result = Omit<Outcome<'created' | 'updated' | 'unchanged'>, 'name'>

export async function deployProject(
  typed: Context,
  patterns: readonly string[],
  flags: DeployFlags,
): Promise<ProjectRun> {
  // A stack's dependants cannot start before the stack has settled.
  const context = withSettings(typed, { poll: true })
  const { members, order } = await prepareProject(context, patterns, flags)
  const predicted = new Map((await predictProject(context, members, order)).map((member) => [member.stackName, member]))
  const all = [...predicted.values()]
  await review(
    context,
    { stacks: all.map(({ plan }) => plan) },
    all.map(({ deployment }) => deployment),
  )
  return runProject(context, order, flags, (own, name, board) => {
    const member = predicted.get(name) as PredictedMember
    return about(member.deployment, async () =>
      flags.dryRun ? dryRun(own, member, flags) : deploy(own, member, flags, board),
    )
  })
}

/** Shows a stack's prediction, and refuses the loss of data that the deploy itself would refuse. */
function dryRun(context: Context, { deployment, plan, reason }: PredictedMember, flags: DeployFlags): Result {
  warnOfLostOutputs(context, deployment)
  if (plan.action === 'none') return { result: 'unchanged', reason }
  if (!isEmpty(plan)) context.terminal.info([planReport(plan, `Changes to ${plan.name}`), '\n'])
  // Where the deploy will make a change set, the change set fills the gaps of the prediction.
  const isReviewed = flags.plan !== false
  checkDataLoss(context, isReviewed ? { ...plan, incomplete: undefined } : plan, { isReviewed })
  return { result: plan.action === 'create' ? 'created' : 'updated', reason }
}

async function deploy(context: Context, member: PredictedMember, flags: DeployFlags, board: Board): Promise<Result> {
  const offered = member.awaitsOthers
    ? await chooseValues(context, member.deployment, { defaults: true })
    : member.deployment
  const { stack } = offered
  if (!stack) return create(context, await runBefore(context, offered), member.failedStack, board)

  warnOfLostOutputs(context, offered)
  const mayDiffer = async (deployment: Deployment): Promise<boolean> => {
    const comparison = await compareStack(context, deployment, stack)
    return differs(comparison) || comparison.unseen !== undefined || isFailure(stack.status)
  }
  if (!(await mayDiffer(offered))) return leaveUnchanged(context, offered)
  const deployment = await runBefore(context, offered)
  const { changed } = await (deployment === offered || (await mayDiffer(deployment))
    ? planAndApply(context, deployment, flags, board)
    : apply(await unchanged(context, deployment)))
  return { result: changed ? 'updated' : 'unchanged' }
}

async function create(
  context: Context,
  deployment: Deployment,
  failedStack: StackTree | undefined,
  board: Board,
): Promise<Result> {
  if (failedStack) {
    // The create hooks have run, so they are the hooks that have to hear of a failure.
    await deleteFailedStack(context, failedStack, board).catch((error: SfnError) =>
      Promise.reject(withSubject(error, deployment)),
    )
  }
  await planAndApply(context, deployment, {}, board).catch(async (error: SfnError) => {
    if (error.details?.status !== FAILED_CREATION) return failedStack ? afterChange(error) : Promise.reject(error)
    const next = 'deploy deletes what is left of it, and creates it again.'
    if (!deployment.options.terminationProtection) throw amend(error, { fix: `The next ${next}` })
    const unprotect = howToUnprotect(deployment.stackName, await (await context.provider()).region())
    throw amend(error, { fix: `It has termination protection. Lift that with \`${unprotect}\`. Then the next ${next}` })
  })
  return { result: 'created' }
}

async function deleteFailedStack(context: Context, stack: StackTree, board: Board): Promise<void> {
  const { subject, request, ...proposal } = await planDelete(context, stack)
  await apply(
    { ...proposal, subject: { ...subject, isActionAlone: true }, request: { ...request, isFailedCreation: true } },
    { board },
  )
}

/** The hooks also run on an unchanged stack, since what a plugin looks after, such as a stack policy, may have changed. */
async function leaveUnchanged(context: Context, deployment: Deployment): Promise<Result> {
  const subject = { ...deployment, changed: false }
  await offerToHooks(context, subject)
  await runPlanned(await unchanged(context, deployment))
  await runAfter(context, { ...subject, settled: true }, `The stack ${deployment.stackName} itself is up to date`)
  return { result: 'unchanged' }
}

function warnOfLostOutputs({ settings, terminal }: Context, deployment: Deployment): void {
  const lost = deployment.stack && lostOutputs(settings, deployment)
  if (lost) terminal.warn(`It is stale: ${lost}. Map an output to it, or set it under \`parameters\`.`)
}
