import { deployedBody } from '../../changes/deployed.ts'
import { type LocatedStack, linksInSettings, linksInTemplates } from '../../project/links.ts'
import { orderOf, reversed } from '../../project/order.ts'
import type { StackTree } from '../../providers/stack.ts'
import { stacksOf } from '../../providers/stack-tree.ts'
import { DELETED, UNDER_REVIEW } from '../../providers/status.ts'
import { afterChange, amend, asSfnError, badInput } from '../../support/errors.ts'
import { complete, reportSuccess, requireApproval } from '../apply.ts'
import type { Approved } from '../approve/approve.ts'
import { parseDeployed } from '../compile/deployed.ts'
import { type Context, withSettings } from '../context/context.ts'
import { execute } from '../execute/execute.ts'
import type { Proposal } from '../plan/proposal.ts'
import { planDelete } from '../plan/removal.ts'
import { locate } from '../predict/links.ts'
import { resolveDeletions, resolveProjectDeletions, type StackToDelete } from '../resolve/deletions.ts'
import { reviewProposals } from '../review.ts'
import { type ProjectRun, type RunFlags, runProject } from '../run-project.ts'

export type Destroyed = Pick<StackTree, 'name' | 'id' | 'status'>

/** Deletes the stacks one after the other, and stops at the first failure. */
export async function destroyStacks(context: Context, patterns: readonly string[]): Promise<Destroyed[]> {
  const approved = await requireApproval(
    context,
    await planAndReview(context, await resolveDeletions(context, patterns)),
  )
  const destroyed: Destroyed[] = []
  for (const [index, deletion] of approved.entries()) {
    try {
      const execution = await execute(deletion)
      const { name, id, status } = execution.stack as StackTree
      destroyed.push({ name, id, status })
      await reportSuccess(deletion.proposal, execution)
    } catch (thrown) {
      const error = asSfnError(thrown)
      const untouched = approved.slice(index + 1).map(({ proposal }) => proposal.plan.name)
      const message = untouched.length > 0 ? `${error.message}\nNot deleted: ${untouched.join(', ')}.` : error.message
      const reported = amend(error, { message, details: { ...error.details, stacks: destroyed } })
      throw index > 0 ? afterChange(reported) : reported
    }
  }
  return destroyed
}

/** The order comes from the settings and from the templates as they are deployed, so nothing is compiled. */
export async function destroyProject(typed: Context, flags: RunFlags): Promise<ProjectRun> {
  if (typed.flags.poll === false)
    throw badInput('USAGE', '--all has to see each stack go before it deletes the next.', 'Leave out --no-poll.')
  const context = withSettings(typed, { poll: true })
  const found = await resolveProjectDeletions(context)
  if (found.length === 0) return { stacks: [], error: undefined }
  const names = found.map(({ stack }) => stack.name)
  const located = (await Promise.all(found.map(locateDeployed))).flat()
  const order = orderOf(names, reversed([...linksInSettings(context.settings, names), ...linksInTemplates(located)]))

  const inOrder = [...order.keys()].flatMap((name) => found[names.indexOf(name)] ?? [])
  const approved = await requireApproval(context, await planAndReview(context, inOrder), { isProject: true })
  const byName = new Map(approved.map((deletion) => [deletion.proposal.plan.name, deletion]))
  return runProject(context, order, flags, async (_, name, board) => {
    const { stack } = await complete(byName.get(name) as Approved, board)
    return { result: 'deleted', id: stack?.id, status: DELETED }
  })
}

async function planAndReview(context: Context, stacks: readonly StackToDelete[]): Promise<Proposal[]> {
  const proposals = await Promise.all(stacks.map(({ context: own, stack }) => planDelete(own, stack)))
  await reviewProposals(context, proposals)
  return proposals
}

/** The imports and exports of a nested stack count as its root's. */
async function locateDeployed({ context, stack: root }: StackToDelete): Promise<LocatedStack[]> {
  const provider = await context.provider()
  const locateOne = async (stack: StackTree): Promise<LocatedStack> => {
    const tree = await parseDeployed(
      context,
      await deployedBody(provider, stack),
      `the deployed template of ${stack.name}`,
      stack,
    )
    if (tree.unreadable)
      context.terminal.warn(
        `The imports and exports of ${stack.name} cannot set the order of deletion. ${tree.unreadable}`,
      )
    return { ...(await locate(context, { stackName: stack.name, tree }, stack.parameters)), name: root.name }
  }
  return root.status === UNDER_REVIEW ? [] : Promise.all(stacksOf(root).map(locateOne))
}
