import { stacksIn } from '../../project/moves.ts'
import { afterChange } from '../../support/errors.ts'
import { requireApproval } from '../apply.ts'
import type { Approved } from '../approve/approve.ts'
import type { Context } from '../context/context.ts'
import { executeTogether } from '../execute/execute.ts'
import type { Proposal } from '../plan/proposal.ts'
import { moveRequest } from '../plan/transfer.ts'
import type { PredictedMember } from '../predict/each-member.ts'
import { deleteFailedStack } from './failed-stack.ts'

/**
 * Makes the refactors that join several stacks, before any stack has its turn. Each is approved with the whole plans
 * of its stacks, so that a loss of data further on is refused before anything has moved. A rename within one stack is
 * part of that stack's turn.
 */
export async function moveBetweenStacks(
  context: Context,
  members: readonly PredictedMember[],
): Promise<Map<string, 'created' | 'updated'>> {
  const moved = new Map<string, 'created' | 'updated'>()
  for (const { stackName, deployment } of members) {
    const names = stacksIn(deployment.refactor?.moves ?? [])
    if (names.length < 2 || moved.has(stackName)) continue
    const group = members.filter((member) => names.includes(member.stackName))
    await refactor(context, group).catch((error: unknown) =>
      moved.size > 0 ? afterChange(error) : Promise.reject(error),
    )
    for (const { stackName: name, stack } of group) moved.set(name, stack ? 'updated' : 'created')
  }
  return moved
}

async function refactor(context: Context, group: readonly PredictedMember[]): Promise<void> {
  const request = await moveRequest(
    group[0]?.context ?? context,
    group.map(({ deployment }) => deployment),
  )
  const proposals = group.map(
    ({ context: own, deployment, plan }): Proposal => ({
      context: own,
      subject: deployment,
      plan,
      request,
      pendingBefore: {},
    }),
  )
  const approved: Approved[] = await requireApproval(context, proposals, { isProject: true })
  for (const { context: own, failedStack } of group) if (failedStack) await deleteFailedStack(own, failedStack)
  await executeTogether(approved)
}
