import { badInput } from '../support/errors.ts'
import type { Planner, PlanStore } from './planner.ts'
import type { Refactoring } from './refactor.ts'
import type { Operation } from './request.ts'
import type { ValueChange } from './resource-change.ts'
import type { StackResource } from './stack.ts'
import type { StackSets } from './stack-sets.ts'

export interface ResourceDrift {
  readonly logicalId: string
  readonly status: 'in-sync' | 'modified' | 'deleted' | 'unchecked'
  readonly reason?: string | undefined
  /** In each difference, `before` is what the template expects, and `after` is what the resource has. */
  readonly differences: readonly ValueChange[]
}

export interface DriftDetector {
  /** Detects the drift of one stack, without its nested stacks. `failure` says why the detection is incomplete. */
  detect(stackId: string): Promise<{ resources: ResourceDrift[]; failure?: string | undefined }>
}

export interface Recovery {
  cancelUpdate(stackId: string): Promise<Operation>
  /** Returns the stack to its last stable state, after a failure with rollback turned off. */
  rollBack(stackId: string): Promise<Operation>
  /** Resumes a failed rollback. A resource to skip in a nested stack is given with that stack's name. */
  continueRollback(stackId: string, skip: readonly { stackName?: string; logicalId: string }[]): Promise<Operation>
  retryDelete(stackId: string, retain: readonly string[]): Promise<Operation>
}

export interface Node {
  /** The logical ID of the instance, or of its auto scaling group. */
  readonly logicalId: string
  readonly id: string
  readonly state: string
  readonly type?: string | undefined
  readonly zone?: string | undefined
  readonly privateAddress?: string | undefined
  readonly publicAddress?: string | undefined
}

export interface LoadBalancer {
  readonly logicalId: string
  readonly name: string
  readonly type: string
  readonly address: string
  readonly scheme?: string | undefined
  /** Each listener as protocol and port, such as `HTTPS:443`. */
  readonly listeners: readonly string[]
  readonly targets: readonly { readonly id: string; readonly port?: number | undefined; readonly health: string }[]
}

/** Reads the instances and load balancers that the resources of one stack stand for. */
export interface Inspector {
  nodes(resources: readonly StackResource[]): Promise<Node[]>
  loadBalancers(resources: readonly StackResource[]): Promise<LoadBalancer[]>
}

/** A provider with this ability takes `imports` in a `PlanRequest`. */
export interface Importer {
  /** The keys that identify a resource of a type. The list is empty if the service names none. */
  identifierKeys(type: string): Promise<string[]>
}

/** The optional parts of a provider. */
export interface Abilities {
  readonly planner?: Planner
  readonly planStore?: PlanStore
  readonly driftDetector?: DriftDetector
  readonly recovery?: Recovery
  readonly inspector?: Inspector
  readonly importer?: Importer
  readonly refactoring?: Refactoring
  readonly stackSets?: (options: { readonly delegatedAdmin: boolean }) => Promise<StackSets>
}

const LACKING: Readonly<Record<keyof Abilities, [cannot: string, fix: string]>> = {
  planner: ['make plans', '`sfn update` goes ahead without one.'],
  planStore: ['save plans', 'Make and apply the change in one step, with `sfn update`.'],
  driftDetector: ['detect drift', '`sfn describe` shows what the stack last knew.'],
  recovery: ['recover a stack', '`sfn events` shows what failed. Then update the stack again, or destroy it.'],
  stackSets: ['deploy stack sets', 'Give each place a stack with a `location` of its own, and use `sfn deploy`.'],
  importer: ['import resources', 'Remove `import` and --import.'],
  refactoring: ['move resources', 'Remove the entry from `moved`, and keep the logical ID as it is.'],
  inspector: ['look up nodes or load balancers', '`sfn describe` shows the resources.'],
}

export function abilityOf<View extends { readonly [Key in Name]?: object }, Name extends keyof Abilities>(
  provider: View,
  name: Name,
): NonNullable<View[Name]> {
  const ability = provider[name]
  if (ability) return ability
  const [cannot, fix] = LACKING[name]
  throw badInput('PROVIDER_UNSUPPORTED', `This provider cannot ${cannot}.`, fix)
}
