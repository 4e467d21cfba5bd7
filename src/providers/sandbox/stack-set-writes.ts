import { randomUUID } from 'node:crypto'
import type * as Sdk from '@aws-sdk/client-cloudformation'
import { NESTED_STACK, resourcesOf, transformsOf } from '../../template/document.ts'
import { STACK_NAME } from '../../template/limits.ts'
import { checkCapabilities } from './capabilities.ts'
import { type CallContext, requireStackSet } from './context.ts'
import { invalid, missingInstance, ServiceError } from './errors.ts'
import { parameterValues } from './parameters.ts'
import { deleteInstanceStack, deployInstance } from './stack-instances.ts'
import { checkIdle, runOperation } from './stack-set-operation.ts'
import { findInstance, resolveTargets } from './stack-set-targets.ts'
import { requestIn } from './stack-writes.ts'
import type { InstanceRecord, StackSetRecord } from './state.ts'
import { checkTransforms, parseAndValidate, resolveParameters } from './validation.ts'

type Definition = Omit<StackSetRecord, 'id' | 'name' | 'instances' | 'operations'>

function resolveDefinition(
  context: CallContext,
  input: Sdk.UpdateStackSetInput,
  previous?: StackSetRecord,
): Definition {
  const permissionModel = input.PermissionModel ?? previous?.permissionModel ?? 'SELF_MANAGED'
  const isServiceManaged = permissionModel === 'SERVICE_MANAGED'
  const autoDeployment = input.AutoDeployment ?? (isServiceManaged ? previous?.autoDeployment : undefined)
  if (previous?.instances.length && permissionModel !== previous.permissionModel) {
    throw invalid('PermissionModel cannot be modified while the StackSet has stack instances')
  }
  if (isServiceManaged !== (autoDeployment !== undefined)) {
    throw invalid('AutoDeployment is required with the SERVICE_MANAGED permission model, and not supported without it')
  }
  if (isServiceManaged && (input.AdministrationRoleARN ?? input.ExecutionRoleName)) {
    throw invalid(
      'AdministrationRoleARN and ExecutionRoleName are not supported with the SERVICE_MANAGED permission model',
    )
  }
  if (!isServiceManaged && input.CallAs === 'DELEGATED_ADMIN') {
    throw invalid('A delegated administrator can only manage StackSets with the SERVICE_MANAGED permission model')
  }

  const request = requestIn(context, input, previous?.request)
  const template = parseAndValidate(request.body)
  const hasNestedStack = resourcesOf(template).some(([, { Type }]) => Type === NESTED_STACK)
  if (isServiceManaged && (hasNestedStack || transformsOf(template).length > 0)) {
    throw invalid(
      'Templates with transforms or nested stacks are not supported with the SERVICE_MANAGED permission model',
    )
  }
  checkCapabilities(template, request.capabilities)
  checkTransforms(template)
  return {
    request: { ...request, parameters: resolveParameters(template, request.parameters) },
    permissionModel,
    autoDeployment,
    administrationRole: input.AdministrationRoleARN,
    executionRole: input.ExecutionRoleName ?? (isServiceManaged ? undefined : previous?.executionRole),
  }
}

/** Without a list an instance keeps its overrides. With a list, it loses those that the list leaves out. */
function applyOverrides(
  { request }: StackSetRecord,
  instance: InstanceRecord,
  given: Sdk.Parameter[] | undefined,
): void {
  if (!given) return
  const overrides = parameterValues(given, instance.overrides)
  const unknown = Object.keys(overrides).filter((name) => !Object.hasOwn(request.parameters, name))
  if (unknown.length > 0) throw invalid(`Parameters: [${unknown.join(', ')}] do not exist in the StackSet`)
  instance.overrides = overrides
}

export function CreateStackSet(context: CallContext, input: Sdk.CreateStackSetInput): Sdk.CreateStackSetOutput {
  const { StackSetName: name = '' } = input
  const sets = context.state.stackSets ?? []
  if (!STACK_NAME.test(name)) throw invalid(`Value '${name}' at 'stackSetName' failed to satisfy constraint`)
  if (sets.some((set) => set.name === name)) {
    throw new ServiceError('NameAlreadyExistsException', `StackSet ${name} already exists`, 409)
  }
  const id = `${name}:${randomUUID()}`
  context.state.stackSets = [...sets, { id, name, ...resolveDefinition(context, input), instances: [], operations: [] }]
  return { StackSetId: id }
}

export function UpdateStackSet(context: CallContext, input: Sdk.UpdateStackSetInput): Sdk.UpdateStackSetOutput {
  const set = requireStackSet(context, input)
  Object.assign(set, resolveDefinition(context, input, set))
  const isTargeted = input.Regions ?? input.Accounts ?? input.DeploymentTargets
  const chosen = isTargeted ? requireInstances(set, input) : set.instances
  const operable = (instances: InstanceRecord[]): InstanceRecord[] =>
    instances.filter(({ status }) => status !== 'INOPERABLE')
  for (const instance of operable(set.instances)) instance.status = 'OUTDATED'
  return runOperation(context, set, {
    ...input,
    action: 'UPDATE',
    instances: operable(chosen),
    perform: deployInstance,
  })
}

export function CreateStackInstances(
  context: CallContext,
  input: Sdk.CreateStackInstancesInput,
): Sdk.CreateStackInstancesOutput {
  const set = requireStackSet(context, input)
  // The service deploys to an instance that already exists, and does not refuse it.
  const instances = resolveTargets(set, input).map((target) => {
    const instance: InstanceRecord = findInstance(set, target) ?? { ...target, overrides: {}, status: 'OUTDATED' }
    if (!set.instances.includes(instance)) set.instances.push(instance)
    applyOverrides(set, instance, input.ParameterOverrides)
    return instance
  })
  return runOperation(context, set, { ...input, action: 'CREATE', instances, perform: deployInstance })
}

export function UpdateStackInstances(
  context: CallContext,
  input: Sdk.UpdateStackInstancesInput,
): Sdk.UpdateStackInstancesOutput {
  const set = requireStackSet(context, input)
  const instances = requireInstances(set, input)
  for (const instance of instances) {
    applyOverrides(set, instance, input.ParameterOverrides)
    instance.status = 'OUTDATED'
  }
  return runOperation(context, set, { ...input, action: 'UPDATE', instances, perform: deployInstance })
}

export function DeleteStackInstances(
  context: CallContext,
  input: Sdk.DeleteStackInstancesInput,
): Sdk.DeleteStackInstancesOutput {
  const set = requireStackSet(context, input)
  const instances = resolveTargets(set, input).flatMap((target) => findInstance(set, target) ?? [])
  const perform: typeof deployInstance = (target, _, instance) => {
    const outcome = input.RetainStacks ? { end: target.now } : deleteInstanceStack(target, instance)
    if (!outcome.failure) set.instances = set.instances.filter((other) => other !== instance)
    return outcome
  }
  return runOperation(context, set, { ...input, action: 'DELETE', instances, perform })
}

export function DeleteStackSet(context: CallContext, input: Sdk.DeleteStackSetInput): object {
  const set = requireStackSet(context, input)
  checkIdle(context, set)
  if (set.instances.length > 0) throw new ServiceError('StackSetNotEmptyException', 'StackSet is not empty', 409)
  context.state.stackSets = context.state.stackSets?.filter((other) => other !== set)
  return {}
}

function requireInstances(set: StackSetRecord, input: Parameters<typeof resolveTargets>[1]): InstanceRecord[] {
  return resolveTargets(set, input).map((target) => {
    const instance = findInstance(set, target)
    if (instance) return instance
    throw missingInstance(target.account, target.region)
  })
}
