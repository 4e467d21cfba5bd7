import { NESTED_STACK } from '../../template/document.ts'
import { inDependencyOrder } from '../../template/references.ts'
import { DELETED } from '../status.ts'
import { importersOf, type RegionState, type ResourceRecord, type StackRecord, statusAt } from './state.ts'
import type { Timeline } from './timeline.ts'

export interface Removal {
  readonly logicalId: string
  readonly record: ResourceRecord
  /** `DeletionPolicy`, or `UpdateReplacePolicy` for a resource that has been replaced. */
  readonly policy: string | undefined
}

/** A `rollback` deletes what the failed operation created, and ignores `sandbox.fail` and `RetainExceptOnCreate`. */
export type DeletionCause = 'requested' | 'rollback'

export function removalsOf(resources: Readonly<Record<string, ResourceRecord>>): Removal[] {
  return Object.entries(resources).map(([logicalId, record]) => ({ logicalId, record, policy: record.deletionPolicy }))
}

/** Deletes dependants first, and returns the logical IDs that could not be deleted. */
export function removeResources(
  timeline: Timeline,
  stack: StackRecord,
  removals: readonly Removal[],
  cause: DeletionCause,
): string[] {
  const remaining = new Map(removals.filter(({ record }) => !record.deleted).map((item) => [item.logicalId, item]))
  const { waves } = inDependencyOrder(new Map([...remaining].map(([id, { record }]) => [id, record.needs])))
  const failed: string[] = []
  const stillNeeded = new Set<string>()
  for (const wave of waves.reverse()) {
    const due = wave.filter((id) => !stillNeeded.has(id)).map((id) => remaining.get(id) as Removal)
    const isRetained = ({ policy, record }: Removal): boolean =>
      record.physicalId !== '' && (policy === 'Retain' || (policy === 'RetainExceptOnCreate' && cause === 'requested'))
    for (const item of due) {
      timeline.resourceEvent(
        stack,
        item.logicalId,
        item.record,
        isRetained(item) ? 'DELETE_SKIPPED' : 'DELETE_IN_PROGRESS',
      )
      if (isRetained(item)) item.record.deleted = true
    }
    timeline.wait()
    for (const { logicalId, record } of due.filter((item) => !isRetained(item))) {
      const reason = tryToDelete(timeline, logicalId, record, cause)
      timeline.resourceEvent(stack, logicalId, record, reason ? 'DELETE_FAILED' : DELETED, reason)
      if (reason) failed.push(logicalId)
      else record.deleted = true
    }
    const undeleted = wave.map((id) => remaining.get(id) as Removal).filter(({ record }) => !record.deleted)
    for (const need of undeleted.flatMap(({ record }) => record.needs)) stillNeeded.add(need)
  }
  return failed
}

function tryToDelete(
  timeline: Timeline,
  logicalId: string,
  record: ResourceRecord,
  cause: DeletionCause,
): string | undefined {
  if (record.physicalId === '') return undefined
  const configured =
    cause === 'requested' ? timeline.configuredFailure(logicalId) : timeline.configuredRollbackFailure(logicalId)
  if (configured || record.type !== NESTED_STACK) return configured
  const child = timeline.context.state.stacks.find(({ id }) => id === record.physicalId)
  const reason = child && statusAt(child) !== DELETED ? deleteStack(timeline, child, cause) : undefined
  return reason && `Embedded stack ${record.physicalId} was not successfully deleted: ${reason}`
}

/** Returns the reason when the stack could not be deleted. */
export function deleteStack(
  timeline: Timeline,
  stack: StackRecord,
  cause: DeletionCause,
  options: { retained?: readonly string[] | undefined; reason?: string } = {},
): string | undefined {
  const statusBefore = statusAt(stack)
  timeline.stackEvent(stack, 'DELETE_IN_PROGRESS', options.reason ?? 'User Initiated')
  const inUse = exportInUse(timeline.context.state, stack, () => true)
  if (inUse) {
    const reason = `Delete canceled. Cannot delete export ${inUse.name} as it is in use by ${inUse.importers}.`
    timeline.stackEvent(stack, statusBefore, reason)
    return reason
  }
  const removals = removalsOf(stack.resources).map((item) =>
    options.retained?.includes(item.logicalId) ? { ...item, policy: 'Retain' } : item,
  )
  const failed = removeResources(timeline, stack, removals, cause)
  if (failed.length > 0) {
    const reason = `The following resource(s) failed to delete: [${failed.join(', ')}]. `
    timeline.stackEvent(stack, 'DELETE_FAILED', reason)
    return reason
  }
  stack.revision = { ...stack.revision, outputs: [], imports: [] }
  stack.changeSets = undefined
  timeline.stackEvent(stack, DELETED)
  return undefined
}

/** Finds an export that is about to change or go (`isAtRisk`) while another stack imports it. */
export function exportInUse(
  state: RegionState,
  stack: StackRecord,
  isAtRisk: (name: string, value: string) => boolean,
): { name: string; importers: string } | undefined {
  for (const { exportName, value } of stack.revision.outputs) {
    const importers = exportName && isAtRisk(exportName, value) ? importersOf(state, exportName) : []
    if (exportName && importers.length > 0)
      return { name: exportName, importers: importers.map(({ name }) => name).join(', ') }
  }
  return undefined
}
