import type { ResourceChange, ValueChange } from '../providers/resource-change.ts'

/** A row of a table of permissions, or of firewall rules. */
export interface AccessChange {
  readonly action: 'add' | 'remove'
  readonly resource: string
  readonly rule: Readonly<Record<string, string>>
}

/** How a stack would change, whether the provider says so or we predict it. */
export interface Changes {
  readonly changes: readonly ResourceChange[]
  readonly parameters: readonly ValueChange[]
  readonly outputs: readonly ValueChange[]
  readonly tags: readonly ValueChange[]
  readonly iam: readonly AccessChange[]
  readonly securityGroups: readonly AccessChange[]
  /** The service role, the notification topics and the rollback triggers. Absent if none of them changes. */
  readonly options?: readonly ValueChange[]
  /** What could not be compared. */
  readonly notes: readonly string[]
}

export const NO_CHANGES: Changes = {
  changes: [],
  parameters: [],
  outputs: [],
  tags: [],
  iam: [],
  securityGroups: [],
  notes: [],
}

/** The changes alone, of a value that has more keys. */
export function changesOf({
  changes,
  parameters,
  outputs,
  tags,
  iam,
  securityGroups,
  options,
  notes,
}: Changes): Changes {
  return { changes, parameters, outputs, tags, iam, securityGroups, ...(options && { options }), notes }
}

export function isEmpty({ changes, parameters, outputs, tags, options = [] }: Changes): boolean {
  return [changes, parameters, outputs, tags, options].every((list) => list.length === 0)
}

/** Whether a change takes over a resource that exists, and so needs a step ahead of the update. */
export function isTransfer({ action }: Pick<ResourceChange, 'action'>): boolean {
  return action === 'import' || action === 'move'
}

export function nameOf({ nestPath, logicalId }: Pick<ResourceChange, 'nestPath' | 'logicalId'>): string {
  return [...nestPath, logicalId].join('/')
}
