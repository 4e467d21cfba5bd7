import type * as Sdk from '@aws-sdk/client-cloudformation'
import { arnIn } from './arns.ts'
import { type CallContext, page, requireStackSet } from './context.ts'
import { missingInstance, ServiceError } from './errors.ts'
import { maskedParameters } from './parameters.ts'
import type { InstanceRecord, StackSetOperationRecord, StackSetRecord } from './state.ts'

function instanceSummary(set: StackSetRecord, instance: InstanceRecord): Sdk.StackInstanceSummary {
  return {
    StackSetId: set.id,
    Account: instance.account,
    Region: instance.region,
    OrganizationalUnitId: instance.organizationalUnit,
    StackId: instance.stackId,
    Status: instance.status,
    StatusReason: instance.reason,
  }
}

function requireOperation(context: CallContext, input: Sdk.DescribeStackSetOperationInput): StackSetOperationRecord {
  const operation = requireStackSet(context, input).operations.find(({ id }) => id === input.OperationId)
  if (operation) return operation
  throw new ServiceError('OperationNotFoundException', `Operation ${input.OperationId} not found`, 404)
}

export function DescribeStackSet(context: CallContext, input: Sdk.DescribeStackSetInput): Sdk.DescribeStackSetOutput {
  const set = requireStackSet(context, input)
  const { body, parameters, tags, capabilities } = set.request
  return {
    StackSet: {
      StackSetName: set.name,
      StackSetId: set.id,
      StackSetARN: arnIn(context, 'cloudformation', `stackset/${set.id}`),
      Status: 'ACTIVE',
      TemplateBody: body,
      Parameters: maskedParameters(body, parameters),
      Tags: Object.entries(tags).map(([Key, Value]) => ({ Key, Value })),
      Capabilities: [...capabilities] as Sdk.Capability[],
      PermissionModel: set.permissionModel,
      AdministrationRoleARN: set.administrationRole,
      ExecutionRoleName: set.executionRole,
      AutoDeployment: set.autoDeployment,
    },
  }
}

export function ListStackInstances(
  context: CallContext,
  input: Sdk.ListStackInstancesInput,
): Sdk.ListStackInstancesOutput {
  const set = requireStackSet(context, input)
  const wanted = set.instances.filter(
    ({ account, region }) =>
      (input.StackInstanceAccount ?? account) === account && (input.StackInstanceRegion ?? region) === region,
  )
  const { items, ...next } = page(wanted, input.NextToken)
  return { Summaries: items.map((instance) => instanceSummary(set, instance)), ...next }
}

export function DescribeStackInstance(
  context: CallContext,
  input: Sdk.DescribeStackInstanceInput,
): Sdk.DescribeStackInstanceOutput {
  const set = requireStackSet(context, input)
  const instance = set.instances.find(
    ({ account, region }) => account === input.StackInstanceAccount && region === input.StackInstanceRegion,
  )
  if (!instance) throw missingInstance(input.StackInstanceAccount, input.StackInstanceRegion)
  const ParameterOverrides = maskedParameters(set.request.body, instance.overrides)
  return { StackInstance: { ...instanceSummary(set, instance), ParameterOverrides } }
}

export function DescribeStackSetOperation(
  context: CallContext,
  input: Sdk.DescribeStackSetOperationInput,
): Sdk.DescribeStackSetOperationOutput {
  const { id, action, status, start, end } = requireOperation(context, input)
  const isOver = end <= context.now
  return {
    StackSetOperation: {
      OperationId: id,
      Action: action,
      Status: isOver ? status : 'RUNNING',
      CreationTimestamp: new Date(start),
      EndTimestamp: isOver ? new Date(end) : undefined,
    },
  }
}

export function ListStackSetOperationResults(
  context: CallContext,
  input: Sdk.ListStackSetOperationResultsInput,
): Sdk.ListStackSetOperationResultsOutput {
  const { items, ...next } = page(requireOperation(context, input).results, input.NextToken)
  const Summaries = items.map(({ account, region, organizationalUnit, status, reason, start, end }) => ({
    Account: account,
    Region: region,
    OrganizationalUnitId: organizationalUnit,
    ...(end <= context.now
      ? { Status: status, StatusReason: reason }
      : { Status: start <= context.now ? ('RUNNING' as const) : ('PENDING' as const) }),
  }))
  return { Summaries, ...next }
}
