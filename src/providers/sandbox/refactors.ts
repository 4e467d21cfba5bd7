import { randomUUID } from 'node:crypto'
import type * as Sdk from '@aws-sdk/client-cloudformation'
import { own } from '../../support/data.ts'
import { messageOf, SfnError } from '../../support/errors.ts'
import { isRefactorable } from '../../template/refactorable.ts'
import { MOST_STACKS_IN_A_REFACTOR } from '../refactor.ts'
import { UNDER_REVIEW } from '../status.ts'
import { stackUnderReview } from './change-sets.ts'
import { changeOf, differs } from './changes.ts'
import { type CallContext, page, requireStack } from './context.ts'
import { DesiredStack } from './desired-stack.ts'
import { invalid, ServiceError } from './errors.ts'
import { bodyIn, checkUpdatable } from './stack-writes.ts'
import {
  findStack,
  importersOf,
  type RefactorRecord,
  type ResourceRecord,
  type StackRecord,
  statusAt,
} from './state.ts'
import { Timeline } from './timeline.ts'
import { parseAndValidate } from './validation.ts'

export function CreateStackRefactor(
  context: CallContext,
  { Description, EnableStackCreation, ResourceMappings = [], StackDefinitions = [] }: Sdk.CreateStackRefactorInput,
): Sdk.CreateStackRefactorOutput {
  if (StackDefinitions.length > MOST_STACKS_IN_A_REFACTOR)
    throw invalid(`A stack refactor can have at most ${MOST_STACKS_IN_A_REFACTOR} stack definitions`)
  const refactor: RefactorRecord = {
    id: randomUUID(),
    description: Description,
    mappings: ResourceMappings,
    stacks: [],
  }
  try {
    for (const { StackName, ...template } of StackDefinitions) {
      const isNew = EnableStackCreation && !findStack(context.state, StackName, context.now)
      const stack = isNew ? stackUnderReview(context, { StackName, ...template }) : requireStack(context, StackName)
      if (statusAt(stack) !== UNDER_REVIEW) checkUpdatable(context, stack, true)
      if (stack.policy) throw new Error(`Stack ${stack.name} has a stack policy, which refactoring does not support`)
      refactor.stacks.push({ id: stack.id, body: bodyIn(context, template), eventCount: stack.events.length })
    }
    applyRefactor({ ...context, state: structuredClone(context.state) }, refactor)
  } catch (error) {
    if (error instanceof SfnError) throw error
    refactor.failure = messageOf(error)
  }
  context.state.refactors = [...(context.state.refactors ?? []), refactor]
  return { StackRefactorId: refactor.id }
}

export function ExecuteStackRefactor(context: CallContext, input: Sdk.ExecuteStackRefactorInput): object {
  const refactor = requireRefactor(context, input)
  const { ExecutionStatus } = summaryOf(context, refactor)
  if (ExecutionStatus !== 'AVAILABLE') throw invalid(`Stack refactor ${refactor.id} is in ${ExecutionStatus} state`)
  const timeline = new Timeline(context, undefined)
  const verbs = new Map(
    refactor.stacks
      .map(({ id }) => requireStack(context, id))
      .map((stack) => [stack, statusAt(stack) === UNDER_REVIEW ? 'CREATE' : 'UPDATE']),
  )
  const reason = refactor.mappings
    .map(({ Destination }) => timeline.configuredFailure(Destination?.LogicalResourceId ?? ''))
    .find(Boolean)
  for (const [stack, verb] of verbs) timeline.stackEvent(stack, `${verb}_IN_PROGRESS`, 'Stack refactor initiated')
  timeline.wait()
  if (!reason) {
    for (const { stack, logicalId, record } of applyRefactor(context, refactor))
      timeline.resourceEvent(stack, logicalId, record, 'IMPORT_COMPLETE')
  }
  for (const [stack, verb] of verbs) {
    const rolledBack = verb === 'CREATE' ? 'ROLLBACK_COMPLETE' : 'UPDATE_ROLLBACK_COMPLETE'
    timeline.stackEvent(stack, reason ? rolledBack : `${verb}_COMPLETE`, reason)
    for (const changeSet of stack.changeSets ?? []) changeSet.isObsolete = true
  }
  const end = Math.max(...[...verbs.keys()].map(({ events }) => events.at(-1)?.time ?? 0))
  refactor.execution = { status: reason ? 'ROLLBACK_COMPLETE' : 'EXECUTE_COMPLETE', reason, end }
  return {}
}

export function DescribeStackRefactor(
  context: CallContext,
  input: Sdk.DescribeStackRefactorInput,
): Sdk.DescribeStackRefactorOutput {
  const refactor = requireRefactor(context, input)
  return { ...summaryOf(context, refactor), StackIds: refactor.stacks.map(({ id }) => id) }
}

export function ListStackRefactors(
  context: CallContext,
  { ExecutionStatusFilter, NextToken }: Sdk.ListStackRefactorsInput,
): Sdk.ListStackRefactorsOutput {
  const all = (context.state.refactors ?? [])
    .map((refactor) => summaryOf(context, refactor))
    .filter(({ ExecutionStatus }) => ExecutionStatusFilter?.some((status) => status === ExecutionStatus) ?? true)
  const { items, ...next } = page(all, NextToken)
  return { StackRefactorSummaries: items, ...next }
}

export function ListStackRefactorActions(
  context: CallContext,
  input: Sdk.ListStackRefactorActionsInput,
): Sdk.ListStackRefactorActionsOutput {
  const { items, ...next } = page(requireRefactor(context, input).mappings, input.NextToken)
  const move = { Action: 'MOVE', Entity: 'RESOURCE', Detection: 'MANUAL' } as const
  return { StackRefactorActions: items.map((ResourceMapping) => ({ ...move, ResourceMapping })), ...next }
}

function requireRefactor({ state }: CallContext, { StackRefactorId }: Sdk.DescribeStackRefactorInput): RefactorRecord {
  const refactor = state.refactors?.find(({ id }) => id === StackRefactorId)
  if (refactor) return refactor
  throw new ServiceError('StackRefactorNotFoundException', `Stack refactor ${StackRefactorId} not found`, 404)
}

function summaryOf(context: CallContext, refactor: RefactorRecord): Sdk.StackRefactorSummary {
  const { id, description, failure, execution, stacks } = refactor
  const isObsolete = stacks.some((stack) => requireStack(context, stack.id).events.length !== stack.eventCount)
  const waiting = failure ? 'UNAVAILABLE' : isObsolete ? 'OBSOLETE' : 'AVAILABLE'
  return {
    StackRefactorId: id,
    Description: description,
    Status: failure ? 'CREATE_FAILED' : 'CREATE_COMPLETE',
    StatusReason: failure,
    ExecutionStatus: !execution ? waiting : context.now < execution.end ? 'EXECUTE_IN_PROGRESS' : execution.status,
    ExecutionStatusReason: execution?.reason,
  }
}

interface Arrival {
  readonly stack: StackRecord
  readonly logicalId: string
  readonly record: ResourceRecord
}

/** Moves the records and installs the templates. Throws if the templates would do anything but move resources. */
function applyRefactor(context: CallContext, { mappings, stacks }: RefactorRecord): Arrival[] {
  const stackAt = (location: Sdk.ResourceLocation | undefined): StackRecord => {
    const stack = requireStack(context, location?.StackName)
    if (stacks.some(({ id }) => id === stack.id)) return stack
    throw new Error(`Stack ${stack.name} is in a resource mapping, and has no stack definition`)
  }
  const arrivals = mappings.map(({ Source, Destination }): Arrival => {
    const [source, id = ''] = [stackAt(Source), Source?.LogicalResourceId]
    const record = own(source.resources, id)
    if (!record) throw new Error(`Resource ${id} does not exist in stack ${source.name}`)
    if (!isRefactorable(record.type)) throw new Error(`Resource type ${record.type} is not supported for refactoring`)
    delete source.resources[id]
    return { stack: stackAt(Destination), logicalId: Destination?.LogicalResourceId ?? '', record }
  })
  for (const { stack, logicalId, record } of arrivals) {
    if (own(stack.resources, logicalId)) throw new Error(`Resource ${logicalId} already exists in stack ${stack.name}`)
    stack.resources[logicalId] = record
  }
  const exportsOf = (): string[] =>
    stacks.flatMap(({ id }) => requireStack(context, id).revision.outputs.flatMap(({ exportName }) => exportName ?? []))
  const exported = exportsOf()
  for (const { id, body } of stacks) installTemplate(context, requireStack(context, id), body)
  const remaining = exportsOf()
  const lost = exported.find((name) => !remaining.includes(name) && importersOf(context.state, name).length > 0)
  if (lost) throw new Error(`Cannot delete export ${lost} as it is in use`)
  const doubled = remaining.find((name, index) => remaining.indexOf(name) !== index)
  if (doubled) throw new Error(`Export with name ${doubled} is already exported`)
  return arrivals
}

function installTemplate(context: CallContext, stack: StackRecord, body: string): void {
  const [before, after] = [
    stack.revision.body ? parseAndValidate(stack.revision.body) : undefined,
    parseAndValidate(body),
  ]
  for (const section of ['Parameters', 'Conditions', 'Mappings'] as const) {
    if (differs(before?.[section] ?? {}, after[section] ?? {}))
      throw new Error(`Stack refactor does not support adding or changing ${section} in stack ${stack.name}`)
  }
  // A refactor takes no capabilities, since it creates no resource.
  const capabilities = ['CAPABILITY_NAMED_IAM', 'CAPABILITY_AUTO_EXPAND']
  const desired = new DesiredStack(context, stack, { ...stack.revision, body, capabilities })
  for (const id of new Set([...Object.keys(stack.resources), ...desired.resources.keys()])) {
    const record = own(stack.resources, id)
    const wanted = record && desired.resources.has(id) ? desired.resource(id) : undefined
    if (!record || !wanted || changeOf(record, wanted))
      throw new Error(`Stack refactor cannot create, delete or modify resources: ${id} in stack ${stack.name}`)
    record.needs = wanted.needs
  }
  stack.revision = { ...desired.revision, capabilities: stack.revision.capabilities, outputs: desired.outputs() }
}
