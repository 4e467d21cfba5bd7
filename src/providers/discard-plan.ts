import type { RetryContext } from '../support/retry.ts'
import { abilityOf } from './abilities.ts'
import type { Plan } from './planner.ts'
import { pollUntil } from './poll.ts'
import type { Provider } from './provider.ts'
import { DELETED, isInProgress, UNDER_REVIEW } from './status.ts'

export type PlanId = Pick<Plan, 'id' | 'stackId'>

/** Deletes a change set. If that was the last change set of a stack that was never created, the empty stack goes too. */
export async function discardPlan(provider: Provider, { id, stackId }: PlanId, context: RetryContext): Promise<void> {
  const statusNow = async (): Promise<string> => (await provider.findStack(stackId))?.status ?? DELETED
  await abilityOf(provider, 'planner').discard(id)
  if ((await statusNow()) !== UNDER_REVIEW) return
  if ((await provider.planStore?.list(stackId))?.some((other) => other.id !== id)) return
  await provider.destroy(stackId)
  await pollUntil(statusNow, (status) => status !== UNDER_REVIEW && !isInProgress(status), context)
}
