import type { StackResource, Template } from 'sfn-ts'
import { isRecord } from './schema.ts'

/**
 * Identifies the deployed resources of one template entry: a single resource, or all that an `Fn::ForEach` makes of it.
 */
export interface Selector {
  /** The ID as written in the template. Under `Fn::ForEach` it has placeholders, as in `Topic${Name}`. */
  readonly logicalId: string
  readonly type: string
  /** Under `Fn::ForEach`: a regular expression for the logical IDs that the loop makes. */
  readonly pattern?: string | undefined
}

export interface Attribute extends Selector {
  readonly value: unknown
}

/** Removes an attribute from each resource of a template, and returns what was there. */
export function takeAttribute(template: Template, attribute: string): Attribute[] {
  const resources = isRecord(template.Resources) ? template.Resources : {}
  const writtenOut = Object.keys(resources).filter((id) => /^\w+$/.test(id))
  const take = (entries: Record<string, unknown>, loops: ReadonlyMap<string, unknown>): Attribute[] =>
    Object.entries(entries).flatMap(([logicalId, entry]) => {
      if (logicalId.startsWith('Fn::ForEach::') && Array.isArray(entry) && isRecord(entry[2])) {
        return take(entry[2], new Map([...loops, [String(entry[0]), entry[1]]]))
      }
      if (!isRecord(entry) || entry[attribute] === undefined) return []
      // Two resources of a TypeScript template can share one object, so the entry is copied and not changed in place.
      const { [attribute]: value, ...rest } = entry
      entries[logicalId] = rest
      const pattern = loops.size > 0 ? patternOf(logicalId, loops, writtenOut) : undefined
      return [{ logicalId, type: String(entry.Type), pattern, value }]
    })
  return take(resources, new Map())
}

/**
 * The resources of a stack that match a selector. A resource whose condition is false does not exist, so never matches.
 */
export function select({ logicalId, type, pattern }: Selector, resources: readonly StackResource[]): StackResource[] {
  const existing = resources.filter(({ status }) => status !== 'DELETE_COMPLETE')
  if (pattern === undefined) return existing.filter((resource) => resource.logicalId === logicalId)
  // The Serverless transform changes types, such as `AWS::Serverless::Function` to `AWS::Lambda::Function`.
  const isOfType = (resource: StackResource): boolean => resource.type === type || type.startsWith('AWS::Serverless::')
  return existing.filter((resource) => isOfType(resource) && new RegExp(pattern).test(resource.logicalId))
}

function patternOf(logicalId: string, loops: ReadonlyMap<string, unknown>, writtenOut: readonly string[]): string {
  const plain = (text: unknown): string => String(text).replace(/[^A-Za-z0-9]/g, '')
  const parts = logicalId.split(/[$&]\{([^}]*)\}/).map((part, index) => {
    if (index % 2 === 0) return plain(part)
    const items = loops.get(part)
    return Array.isArray(items) && !items.some(isRecord) ? `(?:${items.map(plain).join('|')})` : '.*'
  })
  return `^(?!(?:${writtenOut.join('|')})$)${parts.join('')}$`
}
