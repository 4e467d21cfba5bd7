import type * as Sdk from '@aws-sdk/client-cloudformation'
import { messageOf, SfnError } from '../../support/errors.ts'
import { STACK_NAME } from '../../template/limits.ts'
import { UNDER_REVIEW } from '../status.ts'
import { type CallContext, page, requireStack } from './context.ts'
import { newStack } from './deployment.ts'
import { DesiredStack } from './desired-stack.ts'
import { invalid, ServiceError } from './errors.ts'
import { newChangeSetId } from './identities.ts'
import { checkImport, importChanges, runImport } from './imports.ts'
import { maskedParameters } from './parameters.ts'
import { Preview } from './preview.ts'
import { checkTypesKept, checkUpdatable, create, needsUpdate, requestIn, update } from './stack-writes.ts'
import { type ChangeSetRecord, findStack, type StackRecord, statusAt } from './state.ts'
import { Timeline } from './timeline.ts'

const NO_CHANGES =
  "The submitted information didn't contain changes. Submit different information to create a change set."

export function requireChangeSet(
  context: CallContext,
  { StackName, ChangeSetName }: Sdk.DeleteChangeSetInput,
): { stack: StackRecord; changeSet: ChangeSetRecord } {
  for (const stack of StackName ? [requireStack(context, StackName)] : context.state.stacks) {
    const changeSet = stack.changeSets?.find(
      ({ id, name }) => id === ChangeSetName || (StackName && name === ChangeSetName),
    )
    if (changeSet) return { stack, changeSet }
  }
  throw new ServiceError('ChangeSetNotFoundException', `ChangeSet [${ChangeSetName}] does not exist`, 404)
}

export function stackUnderReview(
  context: CallContext,
  input: Omit<Sdk.CreateChangeSetInput, 'ChangeSetName'>,
): StackRecord {
  const { StackName = '' } = input
  const existing = findStack(context.state, StackName, context.now)
  if (existing && statusAt(existing) === UNDER_REVIEW) return existing
  if (existing) throw invalid(`Stack [${StackName}] already exists and cannot be created again with the changeSet.`)
  const { stack } = newStack(context, StackName, requestIn(context, input), 'change set')
  stack.revision = { ...stack.revision, body: '', parameters: {}, tags: {} }
  context.state.stacks.push(stack)
  new Timeline(context, undefined).stackEvent(stack, UNDER_REVIEW, 'User Initiated')
  return stack
}

export function CreateChangeSet(context: CallContext, input: Sdk.CreateChangeSetInput): Sdk.CreateChangeSetOutput {
  const { ChangeSetName: name = '', Description: description, OnStackFailure: onStackFailure } = input
  if (!STACK_NAME.test(name)) throw invalid(`Value '${name}' at 'changeSetName' failed to satisfy constraint`)
  const imports = input.ChangeSetType === 'IMPORT' ? (input.ResourcesToImport ?? []) : undefined
  const existing = findStack(context.state, input.StackName, context.now)
  const isNew = imports ? !existing || statusAt(existing) === UNDER_REVIEW : input.ChangeSetType === 'CREATE'
  const stack = isNew ? stackUnderReview(context, input) : requireStack(context, input.StackName)
  if (!isNew) checkUpdatable(context, stack, false)
  if (stack.changeSets?.some((other) => other.name === name)) {
    throw new ServiceError('AlreadyExistsException', `ChangeSet ${name} already exists`)
  }
  const request = requestIn(context, input, isNew ? undefined : stack.revision)
  const desired = new DesiredStack(context, stack, request, 'change set')
  checkTypesKept(stack, desired)
  if (imports) checkImport(stack, desired, input)

  const id = newChangeSetId(context, name)
  const changeSet: ChangeSetRecord = {
    id,
    name,
    description,
    onStackFailure,
    time: context.now,
    request,
    imports,
    changes: [],
  }
  const preview = new Preview(context)
  try {
    if (imports) changeSet.changes = importChanges(context, stack, request, imports)
    else if (isNew || needsUpdate(stack, desired))
      changeSet.changes = preview.changesOf(stack.id, request, 'change set')
    else changeSet.failure = NO_CHANGES
  } catch (error) {
    if (error instanceof SfnError) throw error
    changeSet.failure = messageOf(error)
    changeSet.validationErrors = preview.validationErrors
  }
  const nested = preview.nested.map((item) => ({ ...item, name: item.id, parentId: id, time: context.now }))
  stack.changeSets = [...(stack.changeSets ?? []), changeSet, ...nested]
  return { Id: id, StackId: stack.id }
}

function summaryOf(stack: StackRecord, changeSet: ChangeSetRecord): Sdk.ChangeSetSummary {
  const { failure, isObsolete, parentId } = changeSet
  return {
    ChangeSetId: changeSet.id,
    ChangeSetName: changeSet.name,
    StackId: stack.id,
    StackName: stack.name,
    Description: changeSet.description,
    CreationTime: new Date(changeSet.time),
    Status: failure ? 'FAILED' : 'CREATE_COMPLETE',
    StatusReason: failure,
    ExecutionStatus: failure || parentId ? 'UNAVAILABLE' : isObsolete ? 'OBSOLETE' : 'AVAILABLE',
  }
}

export function ListChangeSets(context: CallContext, input: Sdk.ListChangeSetsInput): Sdk.ListChangeSetsOutput {
  const stack = requireStack(context, input.StackName)
  const { items, ...next } = page(stack.changeSets?.filter(({ parentId }) => !parentId) ?? [], input.NextToken)
  return { Summaries: items.map((changeSet) => summaryOf(stack, changeSet)), ...next }
}

export function DescribeChangeSet(
  context: CallContext,
  input: Sdk.DescribeChangeSetInput,
): Sdk.DescribeChangeSetOutput {
  const { stack, changeSet } = requireChangeSet(context, input)
  const { body, parameters, tags } = changeSet.request
  const withoutValues = (key: string, value: unknown): unknown =>
    /^(?:Path|Before|After)/.test(key) ? undefined : value
  const { items, ...next } = page(changeSet.changes, input.NextToken)
  const changes: Sdk.ResourceChange[] = input.IncludePropertyValues
    ? items
    : JSON.parse(JSON.stringify(items, withoutValues))
  return {
    ...summaryOf(stack, changeSet),
    Parameters: maskedParameters(body, parameters),
    Tags: Object.entries(tags).map(([Key, Value]) => ({ Key, Value })),
    RollbackConfiguration: changeSet.request.rollbackConfiguration,
    OnStackFailure: changeSet.onStackFailure,
    Changes: changes.map((ResourceChange) => ({ Type: 'Resource', ResourceChange })),
    ...next,
  }
}

export function ExecuteChangeSet(context: CallContext, input: Sdk.ExecuteChangeSetInput): object {
  const { stack, changeSet } = requireChangeSet(context, input)
  const { ExecutionStatus } = summaryOf(stack, changeSet)
  if (ExecutionStatus !== 'AVAILABLE') {
    const message = `ChangeSet [${changeSet.id}] cannot be executed in its current execution status of [${ExecutionStatus}]`
    throw new ServiceError('InvalidChangeSetStatusException', message)
  }
  if (changeSet.onStackFailure && input.DisableRollback !== undefined) {
    throw invalid('Either DisableRollback or OnStackFailure can be specified, not both.')
  }
  const isNew = statusAt(stack) === UNDER_REVIEW
  if (!isNew) checkUpdatable(context, stack, !input.DisableRollback)
  stack.changeSets = undefined
  const [timeline, desired] = [
    new Timeline(context, input.ClientRequestToken),
    new DesiredStack(context, stack, changeSet.request, 'change set'),
  ]
  if (changeSet.imports) runImport(timeline, stack, changeSet.request, changeSet.imports)
  else if (isNew)
    create(timeline, stack, desired, changeSet.onStackFailure ?? (input.DisableRollback ? 'DO_NOTHING' : 'ROLLBACK'))
  else update(timeline, stack, desired, !input.DisableRollback)
  return {}
}

export function DeleteChangeSet(context: CallContext, input: Sdk.DeleteChangeSetInput): object {
  const { stack, changeSet } = requireChangeSet(context, input)
  stack.changeSets = stack.changeSets?.filter(({ id, parentId }) => (parentId ?? id) !== changeSet.id)
  return {}
}
