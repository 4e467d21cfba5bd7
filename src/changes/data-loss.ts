import picomatch from 'picomatch'
import type { ResourceChange } from '../providers/resource-change.ts'
import type { StackTree } from '../providers/stack.ts'
import { DELETED } from '../providers/status.ts'
import { NESTED_STACK, type Resource } from '../template/document.ts'
import { factsOf } from '../template/resource-facts.ts'
import type { EvaluatedStack } from './evaluated.ts'

/** On any other type, `Snapshot` keeps nothing. */
const TAKES_SNAPSHOTS: RegExp =
  /^AWS::(?:EC2::Volume|ElastiCache::(?:CacheCluster|ReplicationGroup)|(?:DocDB|Neptune|RDS)::DBCluster|RDS::DBInstance|Redshift::Cluster)$/

/** Whether deleting a resource of a type loses data. */
export type HoldsData = (type: string) => boolean

/** The built-in stateful types, and those that match `globs`. A nested stack is judged by what is inside it. */
export function statefulTypes(globs: readonly string[] = []): HoldsData {
  const isListed = globs.length > 0 ? picomatch([...globs], { nonegate: true }) : (): boolean => false
  return (type: string): boolean => type !== NESTED_STACK && (Boolean(factsOf(type)?.stateful) || isListed(type))
}

function keeps(policy: unknown, type: string): boolean {
  return retains(policy) || (policy === 'Snapshot' && TAKES_SNAPSHOTS.test(type))
}

function retains(policy: unknown): boolean {
  return policy === 'Retain' || policy === 'RetainExceptOnCreate'
}

/** The part of a `remove` that says whether the resource stays. */
export function retention(deletionPolicy: unknown): Pick<ResourceChange, 'isRetained'> {
  return retains(deletionPolicy) ? { isRetained: true } : {}
}

export function isLostUnder(policy: unknown, type: string, holdsData: HoldsData): boolean {
  return holdsData(type) && !keeps(policy, type)
}

/** The `DeletionPolicy` in force. Without the resource's declaration, no policy is assumed. */
export function deletionPolicyOf(resource: Resource | undefined): unknown {
  if (!resource) return undefined
  const { Type, Properties, DeletionPolicy } = resource
  const isOwnDatabase = Type === 'AWS::RDS::DBInstance' && !Properties?.DBClusterIdentifier
  return DeletionPolicy ?? (Type === 'AWS::RDS::DBCluster' || isOwnDatabase ? 'Snapshot' : 'Delete')
}

/** A stack that exists. Without `evaluated`, its templates, no resource counts as retained. */
export interface RemovalScope {
  readonly stack: StackTree
  readonly evaluated: EvaluatedStack | undefined
  readonly holdsData: HoldsData
}

/** What deleting a stack removes, to any depth. */
export function removalsOf(scope: RemovalScope): ResourceChange[] {
  const existing = scope.stack.resources.filter(({ physicalId, status }) => physicalId && status !== DELETED)
  return existing.flatMap(({ logicalId, type }) => removalOf(scope, logicalId, type))
}

/** The removal of one resource and, if that is a nested stack which is not retained, of everything in the stack. */
export function removalOf(
  { stack, evaluated, holdsData }: RemovalScope,
  logicalId: string,
  type: string,
): ResourceChange[] {
  const policy = deletionPolicyOf(evaluated?.resources.get(logicalId))
  const losesData = isLostUnder(policy, type, holdsData)
  const child = keeps(policy, type) ? undefined : stack.nested.find(({ nestPath }) => nestPath.at(-1) === logicalId)
  return [
    {
      nestPath: stack.nestPath,
      logicalId,
      type,
      action: 'remove',
      replacement: 'no',
      losesData,
      ...retention(policy),
      properties: [],
    },
    ...(child ? removalsOf({ stack: child, evaluated: evaluated?.nested(logicalId), holdsData }) : []),
  ]
}

/** What a rollback removes: the resources that the update created, as `Nested/Resource` paths in `created`. */
export function rollbackRemovals(scope: RemovalScope, created: ReadonlySet<string>): ResourceChange[] {
  const { stack, evaluated, holdsData } = scope
  const own = stack.resources.flatMap(({ logicalId, type, physicalId, status }): ResourceChange[] => {
    const { nestPath } = stack
    if (!physicalId || status === DELETED || !created.has([...nestPath, logicalId].join('/'))) return []
    const policy = deletionPolicyOf(evaluated?.resources.get(logicalId))
    // Undoing the operation that created a resource is the one case in which this policy keeps nothing.
    const losesData = isLostUnder(policy === 'RetainExceptOnCreate' ? 'Delete' : policy, type, holdsData)
    return [{ nestPath, logicalId, type, action: 'remove', replacement: 'no', losesData, properties: [] }]
  })
  const nested = stack.nested.flatMap((child) =>
    rollbackRemovals({ stack: child, evaluated: evaluated?.nested(child.nestPath.at(-1) ?? ''), holdsData }, created),
  )
  return [...own, ...nested]
}
