import { isDeepStrictEqual } from 'node:util'
import { own } from '../support/data.ts'
import { afterChange, badInput } from '../support/errors.ts'
import type { Board } from '../ui/board.ts'
import { type Approved, type ApproveOptions, approve, approveRemainder } from './approve/approve.ts'
import { offerToHooks } from './before.ts'
import type { Context } from './context/context.ts'
import { type Execution, execute } from './execute/execute.ts'
import { runAfter, runGuard } from './hooks.ts'
import { discardingOnFailure } from './plan/change-set.ts'
import { digestOf } from './plan/note.ts'
import type { Proposal } from './plan/proposal.ts'
import { planRemainder } from './plan/remainder.ts'
import { runPlanned } from './plan-hooks.ts'
import { forgetExports } from './predict/external.ts'
import { forEachStack } from './resolve/project.ts'
import { about, type Subject, tagsOf, withSubject } from './subject.ts'
import { reportDrift } from './transfer/report-drift.ts'

export interface ApplyOptions extends ApproveOptions {
  readonly board?: Board | undefined
  /** What the `failed` hooks are told of a refusal, if that is not the proposal's own subject. */
  readonly askedAs?: Subject
  /** For a whole project, the stacks' hooks run side by side, and one error reports every veto. */
  readonly isProject?: boolean
  /** Set where the route has called `runPlanned` itself, as `plan` does before it prints the plan. */
  readonly hasRunPlanned?: boolean
}

/** Takes one planned stack through the remaining steps: planned → approve → applying → execute → after. */
export async function apply(proposal: Proposal, options: ApplyOptions = {}): Promise<Execution> {
  const [approved] = await requireApproval(proposal.context, [proposal], { askedAs: proposal.subject, ...options })
  return complete(approved as Approved, options.board)
}

/** Gives the user and every plugin their say on all of `proposals`, before the first of them is executed. */
export function requireApproval(
  context: Context,
  proposals: readonly Proposal[],
  options: ApplyOptions = {},
): Promise<Approved[]> {
  return discardingOnFailure(proposals, async () => {
    const forEach = async (step: (proposal: Proposal) => Promise<void>): Promise<void> => {
      const stacks = proposals.map((proposal) => ({ proposal, stackName: proposal.plan.name }))
      if (options.isProject) await forEachStack(context, stacks, (_, { proposal }) => step(proposal))
      else for (const proposal of proposals) await step(proposal)
    }
    if (!options.hasRunPlanned) await forEach(runPlanned)
    const approved = await about(options.askedAs ?? {}, () => approve(context, proposals, options))
    await forEach(runPendingBefore)
    return approved
  })
}

/** Executes an approved plan, and runs the `after` hooks. */
export async function complete(approved: Approved, board?: Board): Promise<Execution> {
  const execution = await executeSteps(approved, board).finally(() => forgetExports(approved.proposal.context))
  await reportDrift(approved.proposal, execution)
  await reportSuccess(approved.proposal, execution)
  return execution
}

/** A plan with moves or imports takes several requests. If sfn stops between two, the next run finds what is left. */
async function executeSteps(approved: Approved, board?: Board): Promise<Execution> {
  const execution = await execute(approved, board)
  const { proposal } = approved
  if (!execution.stack || !['move', 'import'].includes(proposal.request.kind)) return execution
  try {
    const next = await planRemainder(proposal, execution.stack)
    return await executeSteps(await discardingOnFailure([next], async () => approveRemainder(approved, next)), board)
  } catch (error) {
    return afterChange(error)
  }
}

export function reportSuccess(
  { context, subject, plan }: Proposal,
  { stack, changed, settled }: Execution,
): Promise<void> {
  const isDeployment = plan.action !== 'delete' && plan.action !== 'rollback'
  const facts = { stack, settled, ...(isDeployment && { changed }) }
  const operation = `The ${plan.action} of ${plan.name}`
  const succeeded = isDeployment
    ? `The stack ${plan.name} itself succeeded (${stack?.status})`
    : `${operation} itself succeeded`
  return runAfter(context, { ...subject, ...facts }, settled ? succeeded : `${operation} goes on`)
}

/** At this point the `before` hooks can still stop a plan, but the plan can no longer take in what they change. */
async function runPendingBefore({ context, subject, request, pendingBefore }: Proposal): Promise<void> {
  const { tree, parameters = {} } = subject
  if (!pendingBefore) return
  if (request.kind !== 'change-set' || !tree) return void (await runGuard(context, 'before', subject, pendingBefore))

  const left = await offerToHooks(context, { ...subject, tree })
  const altered = Object.keys(parameters).filter((name) => String(own(left.parameters, name)) !== parameters[name])
  if (![digestOf(tree), request.sentDigest].includes(digestOf(left.tree))) altered.push('the template')
  if (!isDeepStrictEqual(left.tags, tagsOf(subject))) altered.push('the tags')
  if (altered.length === 0) return
  const message = `A before hook changed ${altered.join(' and ')}, which the plan ${request.changeSet.name} cannot take in.`
  const fix = `Nothing was changed. Attach the plugin to beforePlan too, or use \`sfn ${subject.action}\`.`
  throw withSubject(badInput('PLAN_OUT_OF_DATE', message, fix), subject)
}
