import { RESOURCE_FACTS } from '../generated/resource-facts.ts'
import { own } from '../support/data.ts'

/** What the service specification says of a resource type. */
export interface ResourceFacts {
  /** The property or attribute that identifies a resource. Absent if the identifier has several parts. */
  readonly identifier?: string
  /** The property or attribute that `Ref` returns, where that is not `identifier`. */
  readonly refIdentifier?: string
  /** As in `arn:${Partition}:sns:${Region}:${Account}:${TopicName}`. */
  readonly arnFormat?: string
  /** The names of the top-level properties, for a type that has any. */
  readonly properties?: readonly string[]
  readonly attributes: readonly string[]
  readonly listAttributes: readonly string[]
  /** The properties whose change always replaces the resource, and the properties whose change sometimes does. */
  readonly replacedBy: readonly string[]
  readonly mayBeReplacedBy: readonly string[]
  /** Whether deleting a resource of this type loses data. The types are marked in config/resource-types.txt. */
  readonly stateful: boolean
}

const FACTS: Readonly<Record<string, ResourceFacts>> = JSON.parse(RESOURCE_FACTS)

export function factsOf(type: string): ResourceFacts | undefined {
  return own(FACTS, type)
}

export function knownTypes(): string[] {
  return Object.keys(FACTS)
}
