import type { OnStackFailure, ResourceChange } from '@aws-sdk/client-cloudformation'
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
  isObsolete?: boolean
  onStackFailure?: OnStackFailure | undefined
}

export type Request = Pick<Revision, 'body' | 'parameters' | 'tags' | 'capabilities' | 'notificationTopics'>

/** The inputs of one create or update, with the resulting outputs and imports. */
export interface Revision {
  body: string
  description?: string | undefined
  parameters: Record<string, string>
  secrets: string[]
  tags: Record<string, string>
  capabilities: string[]
  notificationTopics: string[]
  outputs: OutputRecord[]
  imports: string[]
}

export interface OutputRecord {
  key: string
  value: string
  description?: string | undefined
  exportName?: string | undefined
}

export interface ResourceRecord {
  type: string
  /** The physical ID is empty when the resource failed to create. */
  physicalId: string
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

export function outputsAt(stack: StackRecord, time: number): OutputRecord[] {
  const status = statusAt(stack, time)
  return isInProgress(status) && !status.startsWith('UPDATE') ? [] : stack.revision.outputs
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
