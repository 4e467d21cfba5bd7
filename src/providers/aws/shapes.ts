import type * as Sdk from '@aws-sdk/client-cloudformation'
import { defined } from '../../support/data.ts'
import { CAPABILITIES } from '../../template/capabilities.ts'
import type { ParameterValues, StackRequest, TemplateLocation } from '../request.ts'
import type { CapabilityDemand, RollbackTriggers, Stack, StackEvent, StackResource, StackSummary } from '../stack.ts'
import { isFailure } from '../status.ts'

const ALARM = 'AWS::CloudWatch::Alarm'
const COMPOSITE_ALARM = 'AWS::CloudWatch::CompositeAlarm'

export function toSummary(stack: Sdk.StackSummary & Pick<Sdk.Stack, 'Description'>): StackSummary {
  return {
    name: stack.StackName ?? '',
    id: stack.StackId ?? '',
    status: stack.StackStatus ?? '',
    statusReason: stack.StackStatusReason || undefined,
    description: stack.Description || stack.TemplateDescription || undefined,
    parentId: stack.ParentId,
    rootId: stack.RootId,
    createdAt: stack.CreationTime ?? new Date(0),
    updatedAt: stack.LastUpdatedTime,
  }
}

export function toStack(stack: Sdk.Stack): Stack {
  const { Parameters, Outputs = [], Tags = [] } = stack
  const resolved = (Parameters ?? []).flatMap(({ ParameterKey, ResolvedValue }) =>
    ResolvedValue === undefined ? [] : [[ParameterKey, ResolvedValue]],
  )
  return {
    ...toSummary(stack),
    ...(resolved.length > 0 && { resolvedParameters: Object.fromEntries(resolved) }),
    parameters: toParameters(Parameters),
    outputs: Object.fromEntries(Outputs.map((item) => [item.OutputKey, item.OutputValue ?? ''])),
    tags: Object.fromEntries(Tags.map((item) => [item.Key, item.Value ?? ''])),
    capabilities: stack.Capabilities ?? [],
    notificationTopics: stack.NotificationARNs,
    serviceRole: stack.RoleARN,
    terminationProtection: stack.EnableTerminationProtection ?? false,
    ...defined({ rollbackTriggers: toRollbackTriggers(stack.RollbackConfiguration) }),
  }
}

function toRollbackTriggers(configuration: Sdk.RollbackConfiguration = {}): RollbackTriggers | undefined {
  const { RollbackTriggers = [], MonitoringTimeInMinutes: monitoringMinutes = 0 } = configuration
  if (RollbackTriggers.length === 0 && monitoringMinutes === 0) return undefined
  const alarms = RollbackTriggers.map(({ Arn = '', Type }) => ({ arn: Arn, isComposite: Type === COMPOSITE_ALARM }))
  return { alarms, monitoringMinutes }
}

function rollbackConfiguration({ alarms, monitoringMinutes = 0 }: RollbackTriggers): Sdk.RollbackConfiguration {
  return {
    RollbackTriggers: alarms.map(({ arn, isComposite }) => ({ Arn: arn, Type: isComposite ? COMPOSITE_ALARM : ALARM })),
    MonitoringTimeInMinutes: monitoringMinutes,
  }
}

/** The service names missing capabilities only in prose: "Requires capabilities : [CAPABILITY_IAM]". */
export function capabilityDemand(reason = ''): CapabilityDemand {
  const demands = reason.match(/Requires capabilities ?: ?\[[^\]]*\]/gi)?.join() ?? ''
  const requiredCapabilities = CAPABILITIES.filter((capability) => demands.includes(capability))
  return requiredCapabilities.length > 0 ? { requiredCapabilities } : {}
}

export function toResource(resource: Sdk.StackResourceSummary): StackResource {
  const statusReason = isFailure(resource.ResourceStatus ?? '') ? resource.ResourceStatusReason : undefined
  return { ...resourceIn(resource), ...defined({ statusReason }) }
}

function resourceIn(resource: Sdk.StackResourceSummary | Sdk.StackEvent): StackResource {
  return {
    logicalId: resource.LogicalResourceId ?? '',
    physicalId: resource.PhysicalResourceId || null,
    type: resource.ResourceType ?? '',
    status: resource.ResourceStatus ?? '',
  }
}

export function toEvent(event: Sdk.StackEvent): StackEvent {
  return {
    ...resourceIn(event),
    id: event.EventId ?? '',
    stackId: event.StackId ?? '',
    time: event.Timestamp ?? new Date(0),
    reason: event.ResourceStatusReason || hookFailureIn(event),
    token: event.ClientRequestToken,
    operationId: event.OperationId,
    ...capabilityDemand(event.ResourceStatusReason),
  }
}

/** Only the hook's own event says why a hook failed: the resource's failure event just names the hook. */
function hookFailureIn({ HookStatus, HookType, HookStatusReason }: Sdk.StackEvent): string | undefined {
  return HookStatus?.endsWith('FAILED') ? `The hook ${HookType} failed: ${HookStatusReason ?? HookStatus}` : undefined
}

export function templateInput(template: TemplateLocation): Sdk.ValidateTemplateInput {
  return 'url' in template ? { TemplateURL: template.url } : { TemplateBody: template.body }
}

export function parametersInput({ parameters, keptParameters }: ParameterValues): Sdk.Parameter[] {
  return [
    ...Object.entries(parameters).map(([ParameterKey, ParameterValue]) => ({ ParameterKey, ParameterValue })),
    ...keptParameters.map((ParameterKey) => ({ ParameterKey, UsePreviousValue: true })),
  ]
}

export function toParameters(parameters: readonly Sdk.Parameter[] = []): Record<string, string> {
  return Object.fromEntries(parameters.map((item) => [item.ParameterKey, item.ParameterValue ?? '']))
}

/** The fields that `CreateStack`, `UpdateStack` and `CreateChangeSet` share. */
export function stackInput(request: StackRequest): Omit<Sdk.UpdateStackInput, 'DisableRollback'> {
  return {
    StackName: request.stack,
    ...(request.template ? templateInput(request.template) : { UsePreviousTemplate: true }),
    Parameters: parametersInput(request),
    Capabilities: [...request.capabilities],
    Tags: request.tags && Object.entries(request.tags).map(([Key, Value]) => ({ Key, Value })),
    NotificationARNs: request.notificationTopics && [...request.notificationTopics],
    RoleARN: request.serviceRole,
    RollbackConfiguration: request.rollbackTriggers && rollbackConfiguration(request.rollbackTriggers),
  }
}

/** `OnFailure` and `DisableRollback` exclude each other. */
export function failureInput({ onFailure }: StackRequest): Pick<Sdk.CreateStackInput, 'OnFailure' | 'DisableRollback'> {
  if (onFailure === 'delete') return { OnFailure: 'DELETE' }
  return onFailure === 'nothing' ? { DisableRollback: true } : {}
}
