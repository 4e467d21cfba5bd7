import type { StackPlan } from '../../changes/plan.ts'
import type { ApplyOptions, Plan } from '../../providers/planner.ts'
import type { RefactorRequest } from '../../providers/refactor.ts'
import type { StackRequest } from '../../providers/request.ts'
import type { StackTree } from '../../providers/stack.ts'
import type { StackInstance, StackSetRequest } from '../../providers/stack-sets.ts'
import type { Context } from '../context/context.ts'
import type { FailedResource, Remedy } from '../resolve/remedies.ts'
import type { StackSetOptions } from '../resolve/stack-set.ts'
import type { Subject } from '../subject.ts'
import type { OverriddenTargets } from './overrides.ts'

export interface ChangeSetRequest {
  readonly kind: 'change-set'
  readonly changeSet: Plan
  readonly options: ApplyOptions
  /** A saved change set stays if it is not applied. Any other change set is then deleted. */
  readonly isSaved: boolean
  /** The digest of the templates in the change set, where the `before` hooks have yet to see them. */
  readonly sentDigest?: string | undefined
}

/** The first step of a plan with imports. The rest of the plan follows as an update. */
export interface ImportRequest extends Omit<ChangeSetRequest, 'kind'> {
  readonly kind: 'import'
}

/** The first step of a plan with moves. The stacks of one refactor share one request, which is sent once. */
export interface MoveRequest {
  readonly kind: 'move'
  readonly refactor: RefactorRequest
  /** The stacks that the refactor creates, and that are to have termination protection. */
  readonly protect: readonly string[]
}

export interface DeleteRequest {
  readonly kind: 'delete'
  readonly stack: StackTree
  /** Set for the remains of a failed creation, which `deploy` deletes without a question. */
  readonly isFailedCreation?: boolean
  /** Set for a stack that `deploy --prune` deletes, which the user has not named. */
  readonly isOrphan?: boolean
}

export interface RecoverRequest {
  readonly kind: 'recover'
  readonly stack: StackTree
  readonly remedy: Remedy
  /** The resources that `--skip` or `--retain` names. */
  readonly passedOver: readonly FailedResource[]
}

export interface StackSetUpdateRequest extends StackSetOptions {
  readonly kind: 'stack-set-update'
  /** Absent if the stack set itself stays as it is. */
  readonly request: StackSetRequest | undefined
  readonly isNew: boolean
  /** The instances to add, grouped by the operation that adds them. */
  readonly additions: readonly OverriddenTargets[]
  /** The existing instances whose overrides are replaced, grouped in the same way. */
  readonly newOverrides: readonly OverriddenTargets[]
  /** Every instance that the stack set is going to have, as `account region`. */
  readonly places: readonly string[]
}

export interface StackSetRemovalRequest extends StackSetOptions {
  readonly kind: 'stack-set-removal'
  readonly instances: readonly StackInstance[]
  readonly isOrganizational: boolean
  /** Whether the stack set is deleted once its instances are gone. */
  readonly deletesSet: boolean
}

/** The stack needs no update. Under `protection`, its termination protection still changes, as the plan says. */
export interface NoUpdateRequest {
  readonly kind: 'none' | 'protection'
}

/** What `execute` will ask of the provider. A request may hold secrets, so it is never shown or stored. */
export type Request =
  | NoUpdateRequest
  | { readonly kind: 'create' | 'update'; readonly request: StackRequest }
  | ChangeSetRequest
  | ImportRequest
  | MoveRequest
  | DeleteRequest
  | RecoverRequest
  | StackSetUpdateRequest
  | StackSetRemovalRequest

/** The result of the plan step: a plan, and the request that carries out exactly that plan. */
export interface Proposal<Kind extends Request = Request> {
  /** The stack's own context, at the stack's own location. */
  readonly context: Context
  readonly subject: Subject
  readonly plan: StackPlan
  readonly request: Kind
  /**
   * Set where the `before` hooks follow the question, as they do for a delete and for a plan that was made earlier.
   * The calls that `earlier` has led to are not repeated.
   */
  readonly pendingBefore?: { readonly earlier?: Subject }
  /** Set for a later step of a plan whose first step the hooks and the user have agreed to. */
  readonly continues?: StackPlan
}
