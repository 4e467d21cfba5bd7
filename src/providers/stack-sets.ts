import type { ParameterValues, StackRequest } from './request.ts'

/** A stack set's permission model: self-managed with the user's roles, or service-managed by the organisation. */
export interface Permissions {
  readonly isOrganizational: boolean
  readonly administrationRole?: string | undefined
  readonly executionRole?: string | undefined
  readonly autoDeploy?: boolean | undefined
  /** The other fields of `AutoDeployment`. sfn does not set them, but an update must resend them to keep them. */
  readonly autoDeployRules?: object | undefined
}

export interface StackSet extends Permissions {
  readonly name: string
  readonly id: string
  /** Names the account that administers the stack set. */
  readonly arn?: string | undefined
  readonly templateBody: string
  /** A `NoEcho` value reads `****`. */
  readonly parameters: Readonly<Record<string, string>>
  readonly tags: Readonly<Record<string, string>>
  readonly capabilities: readonly string[]
}

/** A stack set's instance in one account and region. In `RolloutProgress`, `status` is the operation's result there. */
export interface StackInstance {
  readonly account: string
  readonly region: string
  /** The organisational unit that was targeted, which may be an ancestor of the account's own unit. */
  readonly organizationalUnit: string | undefined
  readonly status: string
  readonly reason: string | undefined
}

/** Every combination of `ids` (accounts or organisational units) and `regions`. */
export interface Targets {
  readonly isOrganizational: boolean
  readonly ids: readonly string[]
  readonly regions: readonly string[]
  /** Narrows organisational units to these of their accounts. */
  readonly accounts?: readonly string[] | undefined
}

export type InstanceAddress = Pick<StackInstance, 'account' | 'region'>

/** A number of accounts, or a percentage of them. */
export interface Share {
  readonly amount: number
  readonly isPercentage: boolean
}

export interface Rollout {
  readonly concurrency: Share | undefined
  readonly failureTolerance: Share | undefined
  readonly parallelRegions: boolean
  readonly regionOrder: readonly string[]
}

export interface RolloutProgress {
  readonly status: string
  readonly isRunning: boolean
  readonly reason: string | undefined
  readonly instances: readonly StackInstance[]
}

export type StackSetRequest = Permissions &
  Pick<StackRequest, 'stack' | 'template' | 'parameters' | 'keptParameters' | 'capabilities' | 'tags'>

/** A method that starts an operation returns the operation's ID, for `progress`. */
export interface StackSets {
  find(name: string): Promise<StackSet | undefined>
  instances(name: string): Promise<StackInstance[]>
  create(request: StackSetRequest): Promise<void>
  /** Updates the stack set and all its instances. */
  update(request: StackSetRequest, rollout: Rollout): Promise<string>
  /** The new instances take `overrides` in place of the stack set's values for those parameters. */
  addInstances(
    name: string,
    targets: Targets,
    rollout: Rollout,
    overrides?: Readonly<Record<string, string>>,
  ): Promise<string>
  /** The parameters that one instance overrides. A `NoEcho` value reads `****`. */
  overrides?(name: string, instance: InstanceAddress): Promise<Record<string, string>>
  /**
   * Replaces the overrides of existing instances, and updates their stacks. A parameter that `overrides` does not list
   * returns to the stack set's value. A new parameter can be overridden only after `update` has added it.
   */
  setOverrides?(name: string, targets: Targets, rollout: Rollout, overrides: ParameterValues): Promise<string>
  removeInstances(name: string, targets: Targets, rollout: Rollout, retainStacks: boolean): Promise<string>
  progress(name: string, operationId: string): Promise<RolloutProgress>
  /** Only a set with no instances can be deleted. */
  destroy(name: string): Promise<void>
}
