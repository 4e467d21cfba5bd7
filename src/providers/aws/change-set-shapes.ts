import type * as Sdk from '@aws-sdk/client-cloudformation'
import type { PlannedChange, PlanSummary } from '../planner.ts'
import { NOT_YET_KNOWN, type PropertyChange, pathFromPointer, type Replacement, strongest } from '../resource-change.ts'
import { isNothingToUpdate } from './errors.ts'

const REPLACEMENTS: Readonly<Record<string, Replacement>> = {
  True: 'yes',
  Always: 'yes',
  Conditional: 'maybe',
  Conditionally: 'maybe',
}

/** The service does not return a change set's request token, so sfn appends the token to the description. */
export function describedAs(note: string, token: string): string {
  return `${note} (${token})`
}

export function toPlanSummary(changeSet: Sdk.ChangeSetSummary): PlanSummary {
  return {
    id: changeSet.ChangeSetId ?? '',
    name: changeSet.ChangeSetName ?? '',
    stackId: changeSet.StackId ?? '',
    status: statusOf(changeSet),
    reason: changeSet.StatusReason || undefined,
    note: changeSet.Description?.replace(/ ?\(sfn-[\da-f-]{36}\)$/, '') ?? '',
    createdAt: changeSet.CreationTime ?? new Date(0),
  }
}

function statusOf({ Status, StatusReason = '', ExecutionStatus }: Sdk.ChangeSetSummary): PlanSummary['status'] {
  if (Status === 'CREATE_PENDING' || Status === 'CREATE_IN_PROGRESS') return 'pending'
  if (Status !== 'CREATE_COMPLETE') return isNothingToUpdate(StatusReason) ? 'empty' : 'failed'
  if (ExecutionStatus === 'OBSOLETE') return 'stale'
  return ExecutionStatus?.startsWith('EXECUTE_') ? 'applied' : 'ready'
}

/** `detailed` is the same change as `DescribeChangeSet` returns it with `IncludePropertyValues`. */
export function toPlannedChange(
  change: Sdk.ResourceChange,
  detailed: Sdk.ResourceChange | undefined,
  nestPath: readonly string[],
): PlannedChange {
  const { Action, PolicyAction, Replacement = '' } = change
  const action = Action === 'Add' || Action === 'Import' ? 'add' : Action === 'Remove' ? 'remove' : 'modify'
  const valued = detailed?.Details ?? []
  const isValued = ({ Target }: Sdk.ResourceChangeDetail): boolean =>
    valued.some((other) => other.Target?.Attribute === Target?.Attribute && other.Target?.Name === Target?.Name)
  const details = [...valued, ...(change.Details ?? []).filter((detail) => !isValued(detail))]
  return {
    nestPath,
    logicalId: change.LogicalResourceId ?? '',
    type: change.ResourceType ?? '',
    action,
    replacement: Action === 'Dynamic' ? 'maybe' : (REPLACEMENTS[Replacement] ?? 'no'),
    policy: (['Delete', 'Retain', 'Snapshot'] as const).find((policy) => PolicyAction?.endsWith(policy)),
    hasOwnPlan: change.ChangeSetId !== undefined,
    properties: action === 'add' ? initialProperties(detailed?.AfterContext) : merged(details),
  }
}

/** The service lists a property once for each of its causes. */
function merged(details: readonly Sdk.ResourceChangeDetail[]): PropertyChange[] {
  const byPath = new Map<string, PropertyChange>()
  for (const { Target = {}, CausingEntity, Evaluation } of details) {
    const { Path, Name, Attribute, BeforeValue, AfterValue, RequiresRecreation = '' } = Target
    const path = Path ? pathFromPointer(Path.replace(/^\/Properties(?=\/)/, '')) : (Name ?? Attribute)
    if (!path || path === 'Properties') continue
    const earlier = byPath.get(path)
    const byProperty = REPLACEMENTS[RequiresRecreation] ?? 'no'
    const replacement = byProperty === 'yes' && Evaluation === 'Dynamic' ? 'maybe' : byProperty
    byPath.set(path, {
      path,
      before: BeforeValue ?? earlier?.before,
      after: AfterValue === undefined ? earlier?.after : markUnknownValues(AfterValue),
      replacement: strongest([replacement, earlier?.replacement ?? 'no']),
      cause: CausingEntity ?? earlier?.cause,
    })
  }
  return [...byPath.values()]
}

function initialProperties(context = '{}'): PropertyChange[] {
  try {
    return Object.entries(JSON.parse(context).Properties ?? {}).map(([path, value]) => {
      return {
        path,
        after: markUnknownValues(typeof value === 'string' ? value : JSON.stringify(value)),
        replacement: 'no',
      }
    })
  } catch {
    // The service truncates a large `AfterContext`, which is then not valid JSON.
    return []
  }
}

function markUnknownValues(value: string): string {
  return value.replace(/\{\{(?:changeSet:KNOWN_AFTER_APPLY|IntrinsicFunction:[^}]*)\}\}/g, NOT_YET_KNOWN)
}
