import type {
  AutoDeployment,
  OnStackFailure,
  PermissionModels,
  ResourceChange,
  ResourceMapping,
  ResourceToImport,
  RollbackConfiguration,
  StackRefactorExecutionStatus,
} from '@aws-sdk/client-cloudformation'
import { DELETED, isInProgress } from '../status.ts'

export const STATE_VERSION = 1
export const ACCOUNT_ID = '123456789012'

/**
 * The content of one region's state file. An operation is computed in full when it is requested, so the records
 * hold its end result. Readers see only the events whose time has come, and derive each status from those.
 */
export interface RegionState {
  version: typeof STATE_VERSION
  stacks: StackRecord[]
  /** The stack sets that are administered from this region. */
  stackSets?: StackSetRecord[] | undefined
  /** The stacks that those stack sets made in other accounts and regions, by `account/region`. */
  stackSetTargets?: Record<string, RegionState> | undefined
  refactors?: RefactorRecord[] | undefined
}

export interface StackRecord {
  id: string
  name: string
  parentId?: string | undefined
  rootId?: string | undefined
  revision: Revision
  resources: Record<string, ResourceRecord>
  events: EventRecord[]
  policy?: string | undefined
  terminationProtection?: boolean | undefined
  /** The last stable state, which a rollback restores. */
  stable?: Snapshot | undefined
  /** A root stack also holds the change sets of its nested stacks. */
  changeSets?: ChangeSetRecord[] | undefined
}

/** A stack's state and number of events before an update. */
export interface Snapshot extends Pick<StackRecord, 'revision' | 'resources'> {
  eventCount: number
}

export interface ChangeSetRecord {
  id: string
  name: string
  parentId?: string | undefined
  description?: string | undefined
  time: number
  request: Request
  changes: ResourceChange[]
  failure?: string | undefined
  validationErrors?: ValidationError[] | undefined
  isObsolete?: boolean
  onStackFailure?: OnStackFailure | undefined
  /** Present for a change set of the type `IMPORT`. */
  imports?: ResourceToImport[] | undefined
}

export interface RefactorRecord {
  id: string
  description?: string | undefined
  mappings: ResourceMapping[]
  /** `eventCount` tells whether another operation has touched the stack since. */
  stacks: { id: string; body: string; eventCount: number }[]
  failure?: string | undefined
  /** Readers see `status` from `end` on. */
  execution?: { status: StackRefactorExecutionStatus; reason?: string | undefined; end: number } | undefined
}

export type Request = Pick<
  Revision,
  'body' | 'parameters' | 'tags' | 'capabilities' | 'notificationTopics' | 'serviceRole' | 'rollbackConfiguration'
>

/** The inputs of one create or update, with the resulting outputs and imports. */
export interface Revision {
  body: string
  description?: string | undefined
  parameters: Record<string, string>
  /** What Parameter Store gave for each parameter of an SSM type. */
  resolvedParameters?: Record<string, string>
  secrets: string[]
  tags: Record<string, string>
  capabilities: string[]
  notificationTopics: string[]
  serviceRole?: string | undefined
  rollbackConfiguration?: RollbackConfiguration | undefined
  outputs: OutputRecord[]
  imports: string[]
}

export interface OutputRecord {
  key: string
  value: string
  description?: string | undefined
  exportName?: string | undefined
}

/** What a physical resource is called. An identity is fixed at creation, and only a replacement changes it. */
export interface Identity {
  /** The value of `Ref`. It is empty when the resource failed to create. */
  physicalId: string
  /** A resource that an earlier release created has no `name` or `arn`, and keeps the attribute values of that release. */
  name?: string | undefined
  arn?: string | undefined
}

export interface ResourceRecord extends Identity {
  type: string
  properties: Record<string, unknown>
  metadata?: unknown
  needs: string[]
  deletionPolicy?: string | undefined
  updateReplacePolicy?: string | undefined
  deleted?: boolean
}

export interface EventRecord {
  time: number
  /** `resource` is absent when the event is about the stack itself. */
  resource?: { logicalId: string; type: string; physicalId: string }
  status: string
  reason?: string | undefined
  token?: string | undefined
  operationId: string
  validationErrors?: ValidationError[] | undefined
}

/** A finding of early validation, which only `DescribeEvents` reports. */
export interface ValidationError {
  logicalId: string
  type: string
  path: string
  reason: string
}

export interface StackSetRecord {
  id: string
  name: string
  /** What each instance's stack is deployed with, before the instance's overrides. */
  request: Request
  permissionModel: PermissionModels
  administrationRole?: string | undefined
  executionRole?: string | undefined
  autoDeployment?: AutoDeployment | undefined
  instances: InstanceRecord[]
  operations: StackSetOperationRecord[]
}

export interface InstanceRecord {
  account: string
  region: string
  organizationalUnit?: string | undefined
  stackId?: string | undefined
  overrides: Record<string, string>
  status: 'CURRENT' | 'OUTDATED' | 'INOPERABLE'
  reason?: string | undefined
}

export interface StackSetOperationRecord {
  id: string
  action: 'CREATE' | 'UPDATE' | 'DELETE'
  /** The final status, which readers see from `end` on. */
  status: 'SUCCEEDED' | 'FAILED'
  start: number
  end: number
  results: InstanceResult[]
}

/** What one operation did to one instance. */
export interface InstanceResult extends Pick<InstanceRecord, 'account' | 'region' | 'organizationalUnit' | 'reason'> {
  status: 'SUCCEEDED' | 'FAILED' | 'CANCELLED'
  start: number
  end: number
}

export function eventsBy(stack: StackRecord, time: number): EventRecord[] {
  return stack.events.filter((event) => event.time <= time)
}

export function lastStackEvent(stack: StackRecord, time: number = Number.POSITIVE_INFINITY): EventRecord | undefined {
  return stack.events.findLast((event) => !event.resource && event.time <= time)
}

export function statusAt(stack: StackRecord, time?: number): string {
  return lastStackEvent(stack, time)?.status ?? 'CREATE_IN_PROGRESS'
}

/** A deleted stack is found only by its ID. A stack whose first event lies in the future is not found. */
export function findStack(state: RegionState, nameOrId: string | undefined, time: number): StackRecord | undefined {
  return state.stacks.find(
    (stack) =>
      (stack.id === nameOrId || (stack.name === nameOrId && statusAt(stack, time) !== DELETED)) &&
      lastStackEvent(stack, time),
  )
}

/** A root stack and every stack nested in it. */
export function withNestedStacks(state: RegionState, root: StackRecord): StackRecord[] {
  return state.stacks.filter((stack) => stack === root || stack.rootId === root.id)
}

/** The value of a Parameter Store key that a sandbox stack has made. */
export function storedValue({ stacks }: RegionState, key: string): string | undefined {
  const stored = stacks
    .flatMap(({ resources }) => Object.values(resources))
    .find(({ type, physicalId, deleted }) => type === 'AWS::SSM::Parameter' && physicalId === key && !deleted)
  return stored?.properties.Value?.toString()
}

export function outputsAt(stack: StackRecord, time: number): OutputRecord[] {
  const status = statusAt(stack, time)
  return isInProgress(status) && !/^(?:UPDATE|IMPORT)/.test(status) ? [] : stack.revision.outputs
}

export function exporterOf(state: RegionState, name: string): { stack: StackRecord; value: string } | undefined {
  for (const stack of state.stacks) {
    const output = stack.revision.outputs.find(({ exportName }) => exportName === name)
    if (output) return { stack, value: output.value }
  }
  return undefined
}

export function importersOf(state: RegionState, name: string): StackRecord[] {
  return state.stacks.filter(({ revision }) => revision.imports.includes(name))
}
