import { NO_CHANGES } from '../../changes/change.ts'
import { type RemovalScope, removalsOf, rollbackRemovals } from '../../changes/data-loss.ts'
import { evaluateDeployed } from '../../changes/deployed.ts'
import type { Action, StackPlan } from '../../changes/plan.ts'
import { EventFeed } from '../../providers/event-feed.ts'
import { pathOf } from '../../providers/follow.ts'
import type { ResourceChange } from '../../providers/resource-change.ts'
import type { StackEvent, StackTree } from '../../providers/stack.ts'
import { isAboutTheStack } from '../../providers/status.ts'
import { accountFor } from '../../settings/accounts.ts'
import { listOf } from '../../support/data.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import type { Context } from '../context/context.ts'
import { hasData, holdsDataIn, tryReadDeployed } from '../predict/stack.ts'
import type { DeleteRequest, Proposal } from './proposal.ts'
import { stackPlan } from './stack-plan.ts'

/** The states that a rollback can return to. */
const STABLE: RegExp = /^(?:CREATE|UPDATE|IMPORT)_(?:ROLLBACK_)?COMPLETE$/

export async function planDelete(context: Context, stack: StackTree): Promise<Proposal<DeleteRequest>> {
  const subject = { action: 'destroy', stackName: stack.name, stack } as const
  return {
    context,
    subject,
    plan: await deletePlan(context, stack),
    request: { kind: 'delete', stack },
    pendingBefore: {},
  }
}

export function deletePlan(context: Context, stack: StackTree): Promise<StackPlan> {
  return removalPlan(context, stack, 'delete', removalsOf)
}

/** Rolling an update back deletes the resources that the update has created, with whatever they hold by now. */
export async function rollbackPlan(context: Context, stack: StackTree): Promise<StackPlan> {
  const provider = await context.provider()
  let lastStable: StackEvent | undefined
  for await (const event of provider.events(stack.id)) {
    lastStable = isAboutTheStack(event) && STABLE.test(event.status) ? event : undefined
    if (lastStable) break
  }
  const created = new Set<string>()
  await new EventFeed(provider, stack.id, lastStable?.id).drain((event) => {
    if (event.status.startsWith('CREATE_')) created.add(pathOf(event).join('/'))
  })
  return removalPlan(context, stack, 'rollback', (scope) => rollbackRemovals(scope, created))
}

async function removalPlan(
  context: Context,
  stack: StackTree,
  action: Action,
  removalsIn: (scope: RemovalScope) => ResourceChange[],
): Promise<StackPlan> {
  // Only the templates tell what is retained, so they are read where that matters: in a stack that holds data.
  const { templates, unreadable } = hasData(context, stack) ? await tryReadDeployed(context, stack) : {}
  const evaluated = templates && evaluateDeployed({ stack, templates }, await (await context.provider()).region())
  const changes = removalsIn({ stack, evaluated, holdsData: holdsDataIn(context) })
  const { provider = CLOUDFORMATION.provider } = accountFor(context.settings)
  const incomplete =
    provider === CLOUDFORMATION.provider ? undefined : `sfn does not know which types of ${provider} hold data.`
  return stackPlan(
    context,
    { stackName: stack.name, stack },
    { ...NO_CHANGES, changes, action, incomplete, notes: listOf(unreadable) },
  )
}
