import type * as Sdk from '@aws-sdk/client-cloudformation'
import { own } from '../../support/data.ts'
import { type CallContext, requireStack } from './context.ts'
import { deleteStack, type Removal, removalsOf, removeResources } from './deletion.ts'
import { invalid } from './errors.ts'
import { eventsBy, type StackRecord, statusAt, withNestedStacks } from './state.ts'
import { Timeline } from './timeline.ts'

interface Rollback {
  readonly reason: string
  /** Resources to skip, as `LogicalId` or `NestedStackName.LogicalId`. */
  readonly skip?: readonly string[] | undefined
}

export function takeSnapshot(stack: StackRecord): void {
  const { revision, resources, events } = stack
  stack.stable = structuredClone({ revision, resources, eventCount: events.length })
}

export function rollBackCreation(timeline: Timeline, stack: StackRecord, reason: string): void {
  timeline.stackEvent(stack, 'ROLLBACK_IN_PROGRESS', `${reason.replace(/\.? *$/, '.')} Rollback requested by user.`)
  const failed = removeResources(timeline, stack, removalsOf(stack.resources), 'rollback')
  stack.revision = { ...stack.revision, imports: [] }
  if (failed.length === 0) timeline.stackEvent(stack, 'ROLLBACK_COMPLETE')
  else
    timeline.stackEvent(
      stack,
      'ROLLBACK_FAILED',
      `The following resource(s) failed to delete: [${failed.join(', ')}]. `,
    )
}

/** Restores each resource that has an event since the snapshot. Returns the reason when the rollback failed. */
export function rollBackUpdate(timeline: Timeline, stack: StackRecord, rollback: Rollback): string | undefined {
  const { revision, resources, eventCount } = stack.stable ?? { ...stack, eventCount: stack.events.length }
  const touched = stack.events.slice(eventCount).flatMap(({ resource }) => resource ?? [])
  timeline.stackEvent(stack, 'UPDATE_ROLLBACK_IN_PROGRESS', rollback.reason)

  const failed: string[] = []
  for (const logicalId of new Set(touched.map((resource) => resource.logicalId).reverse())) {
    const record = own(resources, logicalId)
    if (!record) continue
    timeline.resourceEvent(stack, logicalId, record, 'UPDATE_IN_PROGRESS')
    const isSkipped = rollback.skip?.includes(stack.parentId ? `${stack.name}.${logicalId}` : logicalId)
    const reason = isSkipped
      ? undefined
      : (timeline.configuredRollbackFailure(logicalId) ?? rollBackNested(timeline, record.physicalId, rollback))
    timeline.resourceEvent(stack, logicalId, record, reason ? 'UPDATE_FAILED' : 'UPDATE_COMPLETE', reason)
    if (reason) failed.push(logicalId)
  }
  timeline.wait()
  if (failed.length > 0) {
    const reason = `The following resource(s) failed to update: [${failed.join(', ')}]. `
    timeline.stackEvent(stack, 'UPDATE_ROLLBACK_FAILED', reason)
    return reason
  }

  timeline.stackEvent(stack, 'UPDATE_ROLLBACK_COMPLETE_CLEANUP_IN_PROGRESS')
  const made = touched
    .filter(({ logicalId, physicalId }) => own(resources, logicalId)?.physicalId !== physicalId)
    .map(({ logicalId, type, physicalId }): Removal => {
      const { needs = [], deletionPolicy: policy } = own(stack.resources, logicalId) ?? {}
      return { logicalId, record: { type, physicalId, properties: {}, needs }, policy }
    })
  removeResources(timeline, stack, made, 'rollback')
  Object.assign(stack, structuredClone({ revision, resources }))
  timeline.stackEvent(stack, 'UPDATE_ROLLBACK_COMPLETE')
  return undefined
}

function rollBackNested(timeline: Timeline, physicalId: string, { skip }: Rollback): string | undefined {
  const child = timeline.context.state.stacks.find(({ id }) => id === physicalId)
  const isUntouched = child?.events.length === child?.stable?.eventCount
  if (!child || isUntouched || statusAt(child) === 'UPDATE_ROLLBACK_COMPLETE') return undefined
  const reason = rollBackUpdate(timeline, child, { reason: 'Initiated by parent stack', skip })
  return reason && `Embedded stack ${physicalId} was not successfully updated: ${reason}`
}

function requireRootStack(
  context: CallContext,
  name: string | undefined,
  action: string,
  statuses: readonly string[],
): StackRecord {
  const stack = requireStack(context, name)
  if (!stack.parentId && statuses.includes(statusAt(stack, context.now))) return stack
  throw invalid(`${action} cannot be called from current stack status`)
}

export function CancelUpdateStack(context: CallContext, input: Sdk.CancelUpdateStackInput): object {
  const root = requireRootStack(context, input.StackName, 'CancelUpdateStack', ['UPDATE_IN_PROGRESS'])
  // The stored update is already complete, so cancelling it means dropping the events that still lie in the future.
  for (const stack of withNestedStacks(context.state, root)) {
    stack.events = eventsBy(stack, context.now)
    const started = new Set(stack.events.map(({ resource }) => resource?.logicalId))
    const { revision = stack.revision, resources } = structuredClone(stack.stable) ?? {}
    stack.resources = {
      ...Object.fromEntries(Object.entries(stack.resources).filter(([id]) => started.has(id))),
      ...resources,
    }
    stack.revision = revision
  }
  context.state.stacks = context.state.stacks.filter(({ events }) => events.length > 0)
  rollBackUpdate(new Timeline(context, input.ClientRequestToken), root, { reason: 'User Initiated' })
  return {}
}

export function ContinueUpdateRollback(context: CallContext, input: Sdk.ContinueUpdateRollbackInput): object {
  const stack = requireRootStack(context, input.StackName, 'ContinueUpdateRollback', ['UPDATE_ROLLBACK_FAILED'])
  const timeline = new Timeline(context, input.ClientRequestToken)
  rollBackUpdate(timeline, stack, { reason: 'User Initiated', skip: input.ResourcesToSkip })
  return {}
}

export function RollbackStack(context: CallContext, input: Sdk.RollbackStackInput): Sdk.RollbackStackOutput {
  const stack = requireRootStack(context, input.StackName, 'RollbackStack', ['CREATE_FAILED', 'UPDATE_FAILED'])
  const timeline = new Timeline(context, input.ClientRequestToken)
  if (stack.stable) rollBackUpdate(timeline, stack, { reason: 'User Initiated' })
  else deleteStack(timeline, stack, 'rollback')
  return { StackId: stack.id, OperationId: timeline.operationId }
}
