import { RESOURCE_FACTS } from '../generated/resource-facts.ts'
import { own } from '../support/data.ts'

/** What the service specification says of a resource type. */
export interface ResourceFacts {
  /** The property or attribute that `Ref` returns, where a single one does. */
  readonly identifier?: string
  readonly attributes: readonly string[]
  readonly listAttributes: readonly string[]
  /** Properties that cannot change in place, and those where it depends on the change. */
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
