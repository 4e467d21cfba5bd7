import { randomUUID } from 'node:crypto'
import { own } from '../../support/data.ts'
import { DELETED, isFailure } from '../status.ts'
import type { AccountAndRegion, CallContext } from './context.ts'
import { newStack } from './deployment.ts'
import { DesiredStack } from './desired-stack.ts'
import { ServiceError } from './errors.ts'
import { checkTypesKept, checkUpdatable, create, DeleteStack, needsUpdate, update } from './stack-writes.ts'
import {
  type InstanceRecord,
  lastStackEvent,
  STATE_VERSION,
  type StackRecord,
  type StackSetRecord,
  statusAt,
} from './state.ts'
import { Timeline } from './timeline.ts'

/** When the work on one instance's stack ends, and the reason if the work failed. */
export interface InstanceOutcome {
  readonly end: number
  readonly failure?: string | undefined
}

/** Each account and region has stacks and exports of its own. The administering one shares them with ordinary stacks. */
export function contextInTarget(context: CallContext, { account, region }: AccountAndRegion): CallContext {
  if (account === context.account && region === context.region) return context
  context.state.stackSetTargets ??= {}
  const [targets, key] = [context.state.stackSetTargets, `${account}/${region}`]
  targets[key] ??= { version: STATE_VERSION, stacks: [] }
  return { ...context, account, region, state: targets[key] }
}

/** Creates or updates an instance's stack, with the stack set's parameters under the instance's overrides. */
export function deployInstance(context: CallContext, set: StackSetRecord, instance: InstanceRecord): InstanceOutcome {
  const request = { ...set.request, parameters: { ...set.request.parameters, ...instance.overrides } }
  const timeline = new Timeline(context, undefined)
  const existing = liveStackOf(context, instance)
  if (existing) {
    return outcomeOf(context, instance, 'UPDATE_COMPLETE', () => {
      checkUpdatable(context, existing, true)
      const desired = new DesiredStack(context, existing, request)
      checkTypesKept(existing, desired)
      if (needsUpdate(existing, desired)) update(timeline, existing, desired, true)
    })
  }
  return outcomeOf(context, instance, 'CREATE_COMPLETE', () => {
    const { stack, desired } = newStack(context, `StackSet-${set.name}-${randomUUID()}`, request)
    context.state.stacks.push(stack)
    instance.stackId = stack.id
    // A stack that fails to create is deleted, so that the next operation can create the stack again.
    create(timeline, stack, desired, 'DELETE')
  })
}

export function deleteInstanceStack(context: CallContext, instance: InstanceRecord): InstanceOutcome {
  return outcomeOf(context, instance, DELETED, () => DeleteStack(context, { StackName: instance.stackId }))
}

function stackOf({ state }: CallContext, { stackId }: InstanceRecord): StackRecord | undefined {
  return state.stacks.find(({ id }) => id === stackId)
}

function liveStackOf(context: CallContext, instance: InstanceRecord): StackRecord | undefined {
  const stack = stackOf(context, instance)
  return stack && statusAt(stack) !== DELETED ? stack : undefined
}

/** Runs `act`, and reads the outcome from the events that `act` added to the instance's stack. */
function outcomeOf(context: CallContext, instance: InstanceRecord, success: string, act: () => void): InstanceOutcome {
  // `sandbox.fail` can name an account or a region, as well as a resource.
  const configured = own(context.settings.fail, instance.account) ?? own(context.settings.fail, instance.region)
  if (configured) return { end: context.now, failure: configured }
  const earlier = new Set(stackOf(context, instance)?.events)
  try {
    act()
  } catch (error) {
    if (error instanceof ServiceError) return { end: context.now, failure: error.message }
    throw error
  }
  const stack = stackOf(context, instance)
  const events = stack?.events.filter((event) => !earlier.has(event)) ?? []
  const last = stack && events.length > 0 ? lastStackEvent(stack) : undefined
  if (!last || last.status === success) return { end: last?.time ?? context.now }
  const failed = events.find(({ resource, status }) => resource && isFailure(status))
  if (!failed?.resource) {
    const explained = events.find(({ resource, reason }) => !resource && reason && reason !== 'User Initiated')
    return { end: last.time, failure: explained?.reason ?? `The stack ended in ${last.status}.` }
  }
  const { logicalId, type } = failed.resource
  return {
    end: last.time,
    failure: `ResourceLogicalId:${logicalId}, ResourceType:${type}, ResourceStatusReason:${failed.reason}`,
  }
}
