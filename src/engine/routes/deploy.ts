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
import { runPlanned } from '../plan-hooks.ts'
import { compareStack, differs, lostOutputs } from '../predict/comparison.ts'
import type { PredictedMember } from '../predict/each-member.ts'
import { notesOnFiles } from '../predict/kept.ts'
import type { SelectionFlags } from '../predict/members.ts'
import { type PredictedProject, predictProject, type Selection } from '../predict/project.ts'
import { howToUnprotect } from '../resolve/states.ts'
import { review } from '../review.ts'
import { type ProjectRun, type RunFlags, runProject } from '../run-project.ts'
import { about, withSubject } from '../subject.ts'
import { chooseValues, type Deployment } from '../values/choose.ts'
import { deleteInOrder } from './destroy.ts'
import { deleteFailedStack } from './failed-stack.ts'
import { moveBetweenStacks } from './move.ts'
import { planAndApply } from './stack.ts'

export type DeployFlags = RunFlags & SelectionFlags & PlanFlags & { readonly prune?: boolean | undefined }

type Result = Omit<Outcome<'created' | 'updated' | 'unchanged'>, 'name'>

export async function deployProject(
  context: Context,
  patterns: readonly string[],
  flags: DeployFlags,
): Promise<ProjectRun> {
  return applyProject(context, await predictProject(context, selectionOf(patterns, flags), flags), flags)
}

export function selectionOf(patterns: readonly string[], { prune }: DeployFlags): Selection {
  return { patterns, prunes: prune ? (): boolean => true : undefined }
}

export function reviewProject(context: Context, { members, orphans }: PredictedProject): Promise<void> {
  return review(
    context,
    { stacks: [...members, ...orphans].map(({ plan }) => plan) },
    members.map(({ deployment }) => deployment),
  )
}

/** The steps from `review` on. Orphans are deleted last, and only if every other stack has succeeded. */
export async function applyProject(typed: Context, project: PredictedProject, flags: DeployFlags): Promise<ProjectRun> {
  // A stack's dependants cannot start before the stack has settled.
  const context = withSettings(typed, { poll: true })
  await reviewProject(context, project)
  const { orphans } = project
  for (const { context: own, plan } of orphans) checkDataLoss(own, plan, { isReviewed: true })
  for (const { context: own, likelyMoves = [] } of project.members)
    for (const note of likelyMoves) own.terminal.warn(note)
  const moved = await moveBetweenStacks(context, project.members)
  const patterns = [...project.order.keys()]
  const rest = moved.size > 0 ? await predictProject(context, { patterns }, flags).catch(afterChange) : project
  const members = new Map(rest.members.map((member) => [member.stackName, member]))
  const run = await runProject(context, rest.order, flags, async (own, name, board) => {
    const member = members.get(name) as PredictedMember
    const turn = about(member.deployment, () => deploy(own, member, flags, board))
    const result = moved.get(name)
    return result ? turn.then(() => ({ result }), afterChange) : turn
  })
  if (orphans.length === 0) return run
  if (run.error) {
    const spared = orphans.map(
      ({ plan }): Outcome => ({ name: plan.name, result: 'skipped', reason: 'an orphan, kept after the failure' }),
    )
    return { ...run, stacks: [...run.stacks, ...spared] }
  }
  const waited = orphans.map((deletion) => ({ ...deletion, context: withSettings(deletion.context, { poll: true }) }))
  const hasChanged = run.stacks.some(({ result }) => result !== 'unchanged')
  const pruned = await deleteInOrder(context, waited, flags).catch((error: SfnError) =>
    Promise.reject(hasChanged ? afterChange(error) : error),
  )
  return { stacks: [...run.stacks, ...pruned.stacks], error: pruned.error }
}

async function deploy(context: Context, member: PredictedMember, flags: DeployFlags, board: Board): Promise<Result> {
  const offered = member.awaitsOthers
    ? await chooseValues(context, member.deployment, { defaults: true })
    : member.deployment
  const { stack } = offered
  if (!stack) return create(context, await runBefore(context, offered), member.failedStack, board)

  warnOfLostOutputs(context, offered)
  for (const note of notesOnFiles(offered)) context.terminal.info(`Note: ${note}`)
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

/** The hooks also run on an unchanged stack, since what a plugin looks after, such as a stack policy, may have changed. */
async function leaveUnchanged(context: Context, deployment: Deployment): Promise<Result> {
  const subject = { ...deployment, changed: false }
  await offerToHooks(context, subject)
  await runPlanned(await unchanged(context, deployment))
  await runAfter(context, { ...subject, settled: true }, `The stack ${deployment.stackName} itself is up to date`)
  return { result: 'unchanged' }
}

export function warnOfLostOutputs({ settings, terminal }: Context, deployment: Deployment): void {
  const lost = deployment.stack && lostOutputs(settings, deployment)
  if (lost) terminal.warn(`It is stale: ${lost}. Map an output to it, or set it under \`parameters\`.`)
}
