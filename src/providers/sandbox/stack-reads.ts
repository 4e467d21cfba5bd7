import type * as Sdk from '@aws-sdk/client-cloudformation'
import { isSecret, MASK, NESTED_STACK, parametersOf } from '../../template/document.ts'
import { DELETED } from '../status.ts'
import { requireChangeSet } from './change-sets.ts'
import { type CallContext, PAGE_SIZE, page, positionOf, requireStack } from './context.ts'
import { invalid } from './errors.ts'
import { bodyIn } from './stack-writes.ts'
import {
  type EventRecord,
  eventsBy,
  importersOf,
  lastStackEvent,
  outputsAt,
  type StackRecord,
  statusAt,
  type ValidationError,
} from './state.ts'
import { parseAndValidate } from './validation.ts'

function visibleStacks({ state, now }: CallContext): StackRecord[] {
  return state.stacks.filter((stack) => lastStackEvent(stack, now)).reverse()
}

function summaryOf(stack: StackRecord, now: number): Sdk.StackSummary {
  const update = eventsBy(stack, now).findLast(
    ({ resource, status }) => !resource && /^(?:UPDATE|IMPORT)_IN_PROGRESS$/.test(status),
  )
  return {
    StackId: stack.id,
    StackName: stack.name,
    StackStatus: statusAt(stack, now) as Sdk.StackStatus,
    StackStatusReason: lastStackEvent(stack, now)?.reason,
    TemplateDescription: stack.revision.description,
    CreationTime: new Date(stack.events[0]?.time ?? now),
    LastUpdatedTime: update && new Date(update.time),
    ParentId: stack.parentId,
    RootId: stack.rootId,
  }
}

function detailOf(stack: StackRecord, now: number): Sdk.Stack {
  const { description, parameters, secrets, tags, capabilities, notificationTopics } = stack.revision
  const { TemplateDescription: _, ...summary } = summaryOf(stack, now)
  return {
    ...summary,
    Description: description,
    Parameters: Object.entries(parameters).map(([ParameterKey, value]) => ({
      ParameterKey,
      ParameterValue: secrets.includes(ParameterKey) ? MASK : value,
      ResolvedValue: secrets.includes(ParameterKey) ? undefined : stack.revision.resolvedParameters?.[ParameterKey],
    })),
    Outputs: outputsAt(stack, now).map(({ key, value, description: Description, exportName }) => ({
      OutputKey: key,
      OutputValue: value,
      Description,
      ExportName: exportName,
    })),
    Tags: Object.entries(tags).map(([Key, Value]) => ({ Key, Value })),
    Capabilities: [...capabilities] as Sdk.Capability[],
    NotificationARNs: [...notificationTopics],
    RoleARN: stack.revision.serviceRole,
    RollbackConfiguration: stack.revision.rollbackConfiguration ?? {},
    EnableTerminationProtection: stack.terminationProtection ?? false,
  }
}

function eventOf(stack: StackRecord, event: EventRecord, index: number): Sdk.StackEvent {
  const { logicalId, type, physicalId } = event.resource ?? {
    logicalId: stack.name,
    type: NESTED_STACK,
    physicalId: stack.id,
  }
  return {
    EventId: `${event.operationId}-${stack.name}-${index}`,
    StackId: stack.id,
    StackName: stack.name,
    LogicalResourceId: logicalId,
    PhysicalResourceId: physicalId,
    ResourceType: type,
    ResourceStatus: event.status as Sdk.ResourceStatus,
    ResourceStatusReason: event.reason,
    Timestamp: new Date(event.time),
    ClientRequestToken: event.token,
    OperationId: event.operationId,
  }
}

/** Takes each resource's status from its latest event, ignoring the deletion of a physical resource that was replaced. */
function resourcesOf(stack: StackRecord, now: number): Sdk.StackResource[] {
  const latest = new Map<string, Sdk.StackEvent>()
  for (const [index, event] of eventsBy(stack, now).entries()) {
    if (!event.resource || !Object.hasOwn(stack.resources, event.resource.logicalId)) continue
    const { logicalId, physicalId } = event.resource
    const isCleanup = event.status.startsWith('DELETE') && physicalId !== stack.resources[logicalId]?.physicalId
    if (!isCleanup) latest.set(logicalId, eventOf(stack, event, index))
  }
  return [...latest].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, event]) => event as Sdk.StackResource)
}

export function DescribeStacks(
  context: CallContext,
  { StackName, NextToken }: Sdk.DescribeStacksInput,
): Sdk.DescribeStacksOutput {
  const stacks = StackName
    ? [requireStack(context, StackName)]
    : visibleStacks(context).filter((stack) => statusAt(stack, context.now) !== DELETED)
  const { items, ...next } = page(stacks, NextToken)
  return { Stacks: items.map((stack) => detailOf(stack, context.now)), ...next }
}

export function ListStacks(
  context: CallContext,
  { StackStatusFilter = [], NextToken }: Sdk.ListStacksInput,
): Sdk.ListStacksOutput {
  const { items, ...next } = page(visibleStacks(context), NextToken)
  // The service filters each page after cutting it, so a page can be empty and still have a token.
  const isWanted = ({ StackStatus }: Sdk.StackSummary): boolean =>
    StackStatusFilter.length === 0 || StackStatusFilter.some((status) => status === StackStatus)
  return { StackSummaries: items.map((stack) => summaryOf(stack, context.now)).filter(isWanted), ...next }
}

export function DescribeStackEvents(
  context: CallContext,
  input: Sdk.DescribeStackEventsInput,
): Sdk.DescribeStackEventsOutput {
  const stack = requireStack(context, input.StackName)
  // The token counts from the oldest event, so that new events do not shift the pages.
  const end = input.NextToken ? positionOf(input.NextToken) : eventsBy(stack, context.now).length
  const start = Math.max(end - PAGE_SIZE, 0)
  const StackEvents = stack.events.slice(start, end).map((event, index) => eventOf(stack, event, start + index))
  return { StackEvents: StackEvents.reverse(), NextToken: start > 0 ? String(start) : undefined }
}

/** Reports only the findings of early validation. `DescribeStackEvents` has a stack's other events. */
export function DescribeEvents(context: CallContext, input: Sdk.DescribeEventsInput): Sdk.DescribeEventsOutput {
  const { StackName, ChangeSetName, OperationId } = input
  const reported = (errors: ValidationError[] | undefined, time: number, operationId?: string): Sdk.OperationEvent[] =>
    (errors ?? []).map(({ logicalId, type, path, reason }) => ({
      EventType: 'VALIDATION_ERROR',
      OperationId: operationId,
      Timestamp: new Date(time),
      LogicalResourceId: logicalId,
      ResourceType: type,
      ValidationName: 'PROPERTY_VALIDATION',
      ValidationStatus: 'FAILED',
      ValidationFailureMode: 'FAIL',
      ValidationPath: path,
      ValidationStatusReason: reason,
    }))
  const changeSet = ChangeSetName && requireChangeSet(context, { StackName, ChangeSetName }).changeSet
  const all = changeSet
    ? reported(changeSet.validationErrors, changeSet.time)
    : eventsBy(requireStack(context, StackName), context.now)
        .filter(({ operationId }) => (OperationId ?? operationId) === operationId)
        .reverse()
        .flatMap(({ validationErrors, time, operationId }) => reported(validationErrors, time, operationId))
  const { items, ...next } = page(all, input.NextToken)
  return { OperationEvents: items, ...next }
}

export function ListStackResources(
  context: CallContext,
  input: Sdk.ListStackResourcesInput,
): Sdk.ListStackResourcesOutput {
  const { items, ...next } = page(resourcesOf(requireStack(context, input.StackName), context.now), input.NextToken)
  return { StackResourceSummaries: items.map((item) => ({ ...item, LastUpdatedTimestamp: item.Timestamp })), ...next }
}

export function DescribeStackResources(
  context: CallContext,
  input: Sdk.DescribeStackResourcesInput,
): Sdk.DescribeStackResourcesOutput {
  const all = resourcesOf(requireStack(context, input.StackName), context.now)
  const wanted = all.filter(
    ({ LogicalResourceId }) => (input.LogicalResourceId ?? LogicalResourceId) === LogicalResourceId,
  )
  return { StackResources: page(wanted, undefined).items }
}

export function GetTemplate(
  context: CallContext,
  { StackName, ChangeSetName }: Sdk.GetTemplateInput,
): Sdk.GetTemplateOutput {
  if (ChangeSetName)
    return { TemplateBody: requireChangeSet(context, { StackName, ChangeSetName }).changeSet.request.body }
  return { TemplateBody: requireStack(context, StackName).revision.body }
}

export function GetStackPolicy(context: CallContext, { StackName }: Sdk.GetStackPolicyInput): Sdk.GetStackPolicyOutput {
  return { StackPolicyBody: requireStack(context, StackName).policy }
}

export function ValidateTemplate(context: CallContext, input: Sdk.ValidateTemplateInput): Sdk.ValidateTemplateOutput {
  const template = parseAndValidate(bodyIn(context, input))
  const Parameters = parametersOf(template).map(([ParameterKey, declaration]) => ({
    ParameterKey,
    DefaultValue: declaration.Default?.toString(),
    NoEcho: isSecret(declaration),
  }))
  return { Description: template.Description, Parameters }
}

export function ListExports(context: CallContext, { NextToken }: Sdk.ListExportsInput): Sdk.ListExportsOutput {
  const all = context.state.stacks.flatMap((stack) =>
    outputsAt(stack, context.now).flatMap(({ exportName, value }) =>
      exportName ? [{ ExportingStackId: stack.id, Name: exportName, Value: value }] : [],
    ),
  )
  const { items, ...next } = page(all, NextToken)
  return { Exports: items, ...next }
}

export function ListImports(
  context: CallContext,
  { ExportName = '', NextToken }: Sdk.ListImportsInput,
): Sdk.ListImportsOutput {
  const { items, ...next } = page(importersOf(context.state, ExportName), NextToken)
  if (items.length === 0) throw invalid(`Export '${ExportName}' is not imported by any stack.`)
  return { Imports: items.map(({ name }) => name), ...next }
}

// Sandbox resources change only through their stacks, so detection ends at once and finds no drift.

export function DetectStackDrift(
  context: CallContext,
  { StackName }: Sdk.DetectStackDriftInput,
): Sdk.DetectStackDriftOutput {
  return { StackDriftDetectionId: requireStack(context, StackName).id }
}

export function DescribeStackDriftDetectionStatus(): Partial<Sdk.DescribeStackDriftDetectionStatusOutput> {
  return { DetectionStatus: 'DETECTION_COMPLETE', StackDriftStatus: 'IN_SYNC' }
}

export function DescribeStackResourceDrifts(
  context: CallContext,
  input: Sdk.DescribeStackResourceDriftsInput,
): Sdk.DescribeStackResourceDriftsOutput {
  const { items, ...next } = page(resourcesOf(requireStack(context, input.StackName), context.now), input.NextToken)
  const inSync = (item: Sdk.StackResource): Sdk.StackResourceDrift => ({
    ...item,
    StackId: item.StackId,
    StackResourceDriftStatus: 'IN_SYNC',
  })
  return { StackResourceDrifts: items.map(inSync), ...next }
}
