import { isRecord, mapValues, walk } from '../../support/data.ts'
import { resourcesOf, type Template } from '../../template/document.ts'
import type { GuardData } from './data.ts'

/** A resource's properties as Guard literals. A property that has no literal is only required to exist. */
type Literals = Readonly<Record<string, string | undefined>>

/** Writes a Guard rule for each resource type that allows exactly the property values that the template has. */
export function generateRules({ value, numerals }: GuardData): string {
  const byType = new Map<string, Literals[]>()
  for (const [id, { Type, Properties }] of resourcesOf(value as Template)) {
    const literals = mapValues(isRecord(Properties) ? Properties : {}, (property, key) => {
      let isWritable = true
      walk(property, (part, path) => {
        const isOddNumeral = numerals?.stoodUnquoted(part as string, ['Resources', id, 'Properties', key, ...path()])
        if (isOddNumeral || !hasLiteral(part)) isWritable = false
      })
      return isWritable ? literal(property) : undefined
    })
    byType.set(String(Type), [...(byType.get(String(Type)) ?? []), literals])
  }
  return [...byType].flatMap(([type, resources]) => ruleFor(type, resources) ?? []).join('\n\n')
}

function ruleFor(type: string, resources: readonly Literals[]): string | undefined {
  const name = type.toLowerCase().replace(/[^a-z0-9]+/g, '_')
  const keys = [...new Set(resources.flatMap(Object.keys))].sort()
  if (keys.length === 0) return undefined
  return [
    `let ${name}_resources = Resources.*[ Type == ${literal(type)} ]`,
    `rule ${name} when %${name}_resources !empty {`,
    `  %${name}_resources {`,
    ...keys.map((key) => `    ${alternativesFor(key, resources).join(' or ')}`),
    '  }',
    '}',
  ].join('\n')
}

function alternativesFor(key: string, resources: readonly Literals[]): string[] {
  const query = `Properties.${/^[A-Za-z]\w*$/.test(key) ? key : literal(key)}`
  const present = resources.filter((literals) => Object.hasOwn(literals, key)).map((literals) => literals[key])
  const absent = present.length < resources.length ? [`${query} !exists`] : []
  const values = [...new Set(present)]
  if (!values.every((value) => value !== undefined)) return [...absent, `${query} exists`]
  const isEnumerable = values.length > 1 && values.every((value) => !/^[[{]/.test(value))
  if (isEnumerable) return [...absent, `${query} IN [${values.join(', ')}]`]
  return [...absent, ...values.map((value) => `${query} == ${value}`)]
}

/**
 * Whether a value can be a Guard literal. Scripts and negative fractions cannot, and neither can `Fn::GetAtt`, whose
 * two forms the evaluators treat differently.
 */
function hasLiteral(value: unknown): boolean {
  if (typeof value === 'string') return !/\\(?:"|$)|[\n\r]/.test(value)
  if (typeof value === 'number') return Number.isSafeInteger(value) || /^\d+\.\d+$/.test(String(value))
  return value !== null && !(isRecord(value) && 'Fn::GetAtt' in value)
}

// Writes a Guard literal, which differs from JSON: in a string, only the quote is escaped.
function literal(value: unknown): string {
  if (typeof value === 'string') return `"${value.replaceAll('"', '\\"')}"`
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`
  if (!isRecord(value)) return String(value)
  return `{${Object.entries(value)
    .map(([key, item]) => `${literal(key)}: ${literal(item)}`)
    .join(', ')}}`
}
