import type * as Sdk from '@aws-sdk/client-cloudformation'
import { own } from '../../support/data.ts'
import { fitsInline, LIMITS, STACK_NAME } from '../../template/limits.ts'
import { DELETED, isFailure, isInProgress, wayOut } from '../status.ts'
import { hasUpdates } from './changes.ts'
import { type CallContext, download, requireStack } from './context.ts'
import { deleteStack } from './deletion.ts'
import { Deployment, newStack } from './deployment.ts'
import { DesiredStack } from './desired-stack.ts'
import { invalid, ServiceError } from './errors.ts'
import { parameterValues } from './parameters.ts'
import { checkPolicy } from './policy.ts'
import { takeSnapshot } from './rollback.ts'
import { resolveRollbackConfiguration } from './rollback-triggers.ts'
import { findStack, type Request, type StackRecord, statusAt, withNestedStacks } from './state.ts'
import { Timeline } from './timeline.ts'

type StackInput = Omit<Sdk.UpdateStackInput, 'StackName'>

export function bodyIn(context: CallContext, input: StackInput, previous?: Request): string {
  const { TemplateBody, TemplateURL, UsePreviousTemplate } = input
  if (TemplateBody !== undefined && !fitsInline(TemplateBody)) {
    throw invalid(
      `Value at 'templateBody' failed to satisfy constraint: Member must have length less than or equal to ${LIMITS.inlineBody}`,
    )
  }
  const body = UsePreviousTemplate ? previous?.body : (TemplateBody ?? (TemplateURL && download(context, TemplateURL)))
  if (body === undefined) throw invalid('Either Template URL or Template Body must be specified.')
  return body
}

export function requestIn(context: CallContext, input: StackInput, previous?: Request): Request {
  return {
    body: bodyIn(context, input, previous),
    parameters: parameterValues(input.Parameters, previous?.parameters),
    tags: input.Tags ? Object.fromEntries(input.Tags.map(({ Key, Value }) => [Key, Value])) : (previous?.tags ?? {}),
    capabilities: input.Capabilities ?? [],
    notificationTopics: input.NotificationARNs ?? previous?.notificationTopics ?? [],
    serviceRole: input.RoleARN ?? previous?.serviceRole,
    rollbackConfiguration: resolveRollbackConfiguration(input.RollbackConfiguration, previous?.rollbackConfiguration),
  }
}

export function checkUpdatable(context: CallContext, stack: StackRecord, rollback: boolean): void {
  const status = statusAt(stack, context.now)
  if (status === DELETED || wayOut({ name: stack.name, status }, rollback)) {
    throw invalid(`Stack:${stack.id} is in ${status} state and can not be updated.`)
  }
}

export function checkTypesKept(stack: StackRecord, desired: DesiredStack): void {
  const retyped = [...desired.resources].filter(([id, { Type }]) => (own(stack.resources, id)?.type ?? Type) !== Type)
  if (retyped.length === 0) return
  throw invalid(
    `Update of resource type is not permitted. The new template modifies resource type of the following resources: [${retyped.map(([id]) => id).join(', ')}]`,
  )
}

function runDeployment(deployment: Deployment, rollback: boolean): void {
  const failure = deployment.apply()
  if (!failure) deployment.commit()
  else if (rollback) deployment.rollBack(failure)
  else deployment.stopWithoutRollback(failure)
}

export function create(timeline: Timeline, stack: StackRecord, desired: DesiredStack, onFailure: Sdk.OnFailure): void {
  const deployment = new Deployment(timeline, stack, desired, { verb: 'CREATE' })
  if (onFailure !== 'DELETE') runDeployment(deployment, onFailure === 'ROLLBACK')
  else {
    const failure = deployment.apply()
    if (failure) deleteStack(timeline, stack, 'rollback', { reason: failure })
  }
}

export function update(
  timeline: Timeline,
  stack: StackRecord,
  desired: DesiredStack,
  rollback: boolean,
  policy = stack.policy,
): void {
  if (!isFailure(statusAt(stack)))
    for (const member of withNestedStacks(timeline.context.state, stack)) takeSnapshot(member)
  for (const changeSet of stack.changeSets ?? []) changeSet.isObsolete = true
  runDeployment(
    new Deployment(timeline, stack, desired, { verb: 'UPDATE', policy, isRollbackOff: !rollback }),
    rollback,
  )
}

/** A stack that failed with rollback off accepts an unchanged request, as a retry. */
export function needsUpdate(stack: StackRecord, desired: DesiredStack): boolean {
  return isFailure(statusAt(stack)) || hasUpdates(stack, desired)
}

export function CreateStack(context: CallContext, input: Sdk.CreateStackInput): Sdk.CreateStackOutput {
  const { StackName = '', OnFailure, DisableRollback, StackPolicyBody } = input
  if (!STACK_NAME.test(StackName)) throw invalid(`Value '${StackName}' at 'stackName' failed to satisfy constraint`)
  if (OnFailure && DisableRollback !== undefined) {
    throw invalid('Either DisableRollback or OnFailure can be specified, not both.')
  }
  if (findStack(context.state, StackName, context.now)) {
    throw new ServiceError('AlreadyExistsException', `Stack [${StackName}] already exists`)
  }
  const { stack, desired } = newStack(context, StackName, requestIn(context, input))
  if (StackPolicyBody) checkPolicy(StackPolicyBody, [...desired.resources.keys()])
  Object.assign(stack, { policy: StackPolicyBody, terminationProtection: input.EnableTerminationProtection })
  context.state.stacks.push(stack)

  const timeline = new Timeline(context, input.ClientRequestToken)
  create(timeline, stack, desired, OnFailure ?? (DisableRollback ? 'DO_NOTHING' : 'ROLLBACK'))
  return { StackId: stack.id, OperationId: timeline.operationId }
}

export function UpdateStack(context: CallContext, input: Sdk.UpdateStackInput): Sdk.UpdateStackOutput {
  const stack = requireStack(context, input.StackName)
  checkUpdatable(context, stack, !input.DisableRollback)
  const desired = new DesiredStack(context, stack, requestIn(context, input, stack.revision))
  checkTypesKept(stack, desired)
  if (!needsUpdate(stack, desired)) throw invalid('No updates are to be performed.')
  if (input.StackPolicyBody) checkPolicy(input.StackPolicyBody, [...desired.resources.keys()])

  const timeline = new Timeline(context, input.ClientRequestToken)
  update(timeline, stack, desired, !input.DisableRollback, input.StackPolicyDuringUpdateBody)
  stack.policy = input.StackPolicyBody ?? stack.policy
  return { StackId: stack.id, OperationId: timeline.operationId }
}

export function DeleteStack(context: CallContext, input: Sdk.DeleteStackInput): object {
  const stack = findStack(context.state, input.StackName, context.now)
  const status = stack && statusAt(stack, context.now)
  if (!stack || !status || status === DELETED || status === 'DELETE_IN_PROGRESS') return {}
  const root = stack.rootId ? requireStack(context, stack.rootId) : stack
  if (root.terminationProtection) {
    throw invalid(`Stack [${stack.name}] cannot be deleted while TerminationProtection is enabled`)
  }
  if (isInProgress(status)) throw invalid(`Stack [${stack.name}] cannot be deleted while in status ${status}`)
  if (input.RetainResources?.length && status !== 'DELETE_FAILED') {
    throw invalid('Invalid operation on stack: resources can be retained only when it is in the DELETE_FAILED state')
  }
  deleteStack(new Timeline(context, input.ClientRequestToken), stack, 'requested', { retained: input.RetainResources })
  return {}
}

export function SetStackPolicy(
  context: CallContext,
  { StackName, StackPolicyBody = '' }: Sdk.SetStackPolicyInput,
): object {
  const stack = requireStack(context, StackName)
  const status = statusAt(stack, context.now)
  if (status.endsWith('_IN_PROGRESS') || status === 'ROLLBACK_COMPLETE') {
    throw invalid(`SetStackPolicy cannot be called when stack is in the ${status} state`)
  }
  checkPolicy(StackPolicyBody, Object.keys(stack.resources))
  stack.policy = StackPolicyBody
  return {}
}

export function UpdateTerminationProtection(context: CallContext, input: Sdk.UpdateTerminationProtectionInput): object {
  const stack = requireStack(context, input.StackName)
  if (stack.parentId) throw invalid('Termination protection can only be changed on the root stack.')
  const status = statusAt(stack, context.now)
  if (status === DELETED || status === 'DELETE_IN_PROGRESS') {
    throw invalid(`Termination protection cannot be updated for a stack in the ${status} state.`)
  }
  stack.terminationProtection = input.EnableTerminationProtection
  return { StackId: stack.id }
}
