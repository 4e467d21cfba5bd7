import type { Operation, StackRequest } from './request.ts'
import type { ResourceChange } from './resource-change.ts'
import type { CapabilityDemand } from './stack.ts'

export interface PlanSummary {
  readonly id: string
  readonly name: string
  readonly stackId: string
  /** An `empty` plan has no changes, and a `stale` plan was made before the stack last changed. */
  readonly status: 'pending' | 'ready' | 'empty' | 'failed' | 'stale' | 'applied'
  readonly reason?: string | undefined
  /** Text that the provider keeps with the plan. */
  readonly note: string
  readonly createdAt: Date
}

export interface PlannedChange extends Omit<ResourceChange, 'losesData'> {
  /** What becomes of the resource that is replaced or removed, if the provider says. */
  readonly policy?: 'Delete' | 'Retain' | 'Snapshot' | undefined
  /** Whether the resource holds data. A provider sets this for resource types that are not AWS's. */
  readonly holdsData?: boolean
  /** Whether the resource is a nested stack whose own changes are also in the plan. */
  readonly hasOwnPlan?: boolean
}

export interface Plan extends PlanSummary, CapabilityDemand {
  readonly changes: readonly PlannedChange[]
  /** A `NoEcho` value reads `****`. */
  readonly parameters: Readonly<Record<string, string>>
  readonly tags: Readonly<Record<string, string>> | undefined
  /** Whether the plan already fixes what happens on failure, so that `ApplyOptions.onFailure` has no effect. */
  readonly hasFailureRule: boolean
}

/** A resource that exists already, and that a stack is to take over. */
export interface ResourceImport {
  readonly logicalId: string
  readonly type: string
  readonly identifier: Readonly<Record<string, string>>
}

export interface PlanRequest extends StackRequest {
  readonly name: string
  readonly note: string
  /** Planning a new stack leaves an empty stack in `REVIEW_IN_PROGRESS` until the plan is applied. */
  readonly isNewStack: boolean
  /** Makes the plan an import, which may change nothing else. */
  readonly imports?: readonly ResourceImport[]
}

export type ApplyOptions = Pick<StackRequest, 'onFailure' | 'terminationProtection'>

/** Computes a request's changes, and applies exactly that request once the user approves the changes. */
export interface Planner {
  /** Returns `undefined` when the service says at once that there is nothing to update. */
  begin(request: PlanRequest): Promise<Pick<Plan, 'id' | 'stackId'> | undefined>
  /** Waits until the plan is no longer pending. */
  read(id: string): Promise<Plan>
  apply(plan: Plan, options: ApplyOptions): Promise<Operation>
  /** Deletes a plan. sfn calls this on a newly opened provider, because Ctrl-C aborts the calls of the first provider. */
  discard(id: string): Promise<void>
}

/** Reads saved plans, for a provider that keeps a plan after the command has ended. */
export interface PlanStore {
  /** The size limit of `PlanRequest.note`, in bytes. */
  readonly longestNote: number
  list(stackId: string): Promise<PlanSummary[]>
  templateBody(plan: Plan): Promise<string>
}
