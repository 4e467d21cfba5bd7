import { deployedBody } from '../../changes/deployed.ts'
import { type LocatedStack, linksInSettings, linksInTemplates } from '../../project/links.ts'
import { orderOf, reversed } from '../../project/order.ts'
import type { StackTree } from '../../providers/stack.ts'
import { stacksOf } from '../../providers/stack-tree.ts'
import { DELETED, UNDER_REVIEW } from '../../providers/status.ts'
import { afterChange, amend, asSfnError, badInput } from '../../support/errors.ts'
import { complete, reportSuccess, requireApproval } from '../apply.ts'
import { parseDeployed } from '../compile/deployed.ts'
import { type Context, withSettings } from '../context/context.ts'
import { type Execution, execute } from '../execute/execute.ts'
import type { Deletion } from '../plan/orphans.ts'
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
  return deleteInOrder(context, await planDeletions(found), flags, (inOrder) => reviewProposals(context, inOrder))
}

/** Asks once, and then deletes each stack before the stacks that it needs. `reviewAll` sees the stacks in that order. */
export async function deleteInOrder(
  context: Context,
  deletions: readonly Deletion[],
  flags: RunFlags,
  reviewAll?: (inOrder: readonly Deletion[]) => Promise<void>,
): Promise<ProjectRun> {
  const names = deletions.map(({ plan }) => plan.name)
  const located = (await Promise.all(deletions.map(locateDeployed))).flat()
  const order = orderOf(names, reversed([...linksInSettings(context.settings, names), ...linksInTemplates(located)]))
  const inOrder = [...order.keys()].flatMap((name) => deletions.filter(({ plan }) => plan.name === name))
  await reviewAll?.(inOrder)
  const approved = await requireApproval(context, inOrder, { isProject: true })
  return runProject(context, order, flags, async (_, name, board) => {
    const executions: Execution[] = []
    // Orphans in different regions may have the same name.
    for (const deletion of approved.filter(({ proposal }) => proposal.plan.name === name))
      executions.push(await complete(deletion, board))
    return { result: 'deleted', id: executions[0]?.stack?.id, status: DELETED }
  })
}

function planDeletions(stacks: readonly StackToDelete[]): Promise<Deletion[]> {
  return Promise.all(stacks.map(({ context, stack }) => planDelete(context, stack)))
}

async function planAndReview(context: Context, stacks: readonly StackToDelete[]): Promise<Proposal[]> {
  const proposals = await planDeletions(stacks)
  await reviewProposals(context, proposals)
  return proposals
}

/** The imports and exports of a nested stack count as its root's. */
async function locateDeployed({ context, request: { stack: root } }: Deletion): Promise<LocatedStack[]> {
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
