import { isDeepStrictEqual } from 'node:util'
import type { ValueChange } from '../providers/resource-change.ts'
import { formatPath, isRecord, listOf, mapValues, own, type Path } from '../support/data.ts'
import { MASK } from '../template/document.ts'
import { type Call, callOf } from '../template/functions.ts'

const SECRET = 'Fn::Secret'

/** Marks a secret that the service hides. */
export const HIDDEN = 'Fn::Hidden'

/** Marks the value of a Parameter Store key that could not be read. */
export const PARAMETER_STORE = 'Fn::ParameterStore'

/** The evaluator leaves a call that it does not know alone, so a secret stays marked wherever it flows. */
export function secret(identity: unknown): unknown {
  return callOf(identity)?.name === SECRET ? identity : { [SECRET]: identity }
}

/** A secret whose value we lack. Two are the same if they are kept under the same name. */
export function unknownSecret(name: string): unknown {
  return secret({ [HIDDEN]: name })
}

const UNKNOWN = 'Fn::Unknown'

/** A value that another stack has yet to supply. `name` says which, as in `network.VpcId`. */
export function unknownValue(name: string): unknown {
  return { [UNKNOWN]: name }
}

/** The name of the first value inside `value` that another stack has yet to supply. */
export function unknownIn(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  return UNKNOWN in value ? String(value[UNKNOWN]) : Object.values(value).map(unknownIn).find(Boolean)
}

/** A value with its secrets in the clear, for deciding a condition. The result must never be shown. */
export function unmarked(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(unmarked)
  if (!isRecord(value)) return value
  return SECRET in value ? unmarked(value[SECRET]) : mapValues(value, unmarked)
}

export function holdsSecret(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return SECRET in value || Object.values(value).some(holdsSecret)
}

/** Plain data with its keys in order. */
export function sorted(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(sorted)
  if (!isRecord(value)) return value
  const keys = Object.keys(value).sort()
  return Object.fromEntries(keys.map((key) => [key, sorted(value[key])]))
}

/** An evaluated value as text to show. What is not known reads as in `Fn::Sub`: `${Bucket.Arn}`. */
export function show(value: unknown): string {
  return spell(value, false)
}

/** Equal for values that the service takes as equal, such as 1 and "1". The result spells out secrets, and must never be shown. */
export function identityOf(value: unknown): string {
  return spell(value, true)
}

function spell(value: unknown, reveal: boolean): string {
  const text = (item: unknown): string => spell(item, reveal)
  const spellCall = ({ name, argument }: Call): string => {
    const [first, second] = listOf(argument)
    if (name === SECRET) return reveal ? `${MASK}${text(argument)}` : MASK
    if (name === UNKNOWN) return `(${text(argument)}, not known yet)`
    if (name === 'Fn::Base64') return text(argument)
    if (name === 'Fn::Join' && Array.isArray(second)) return second.map(text).join(text(first))
    if (name === 'Ref' || name === 'Fn::GetAtt') return `\${${listOf(argument).map(text).join('.').replace(/^\//, '')}}`
    return `${name}(${listOf(argument).map(text).join(', ')})`
  }
  const flatten = (item: unknown): unknown => {
    const call = callOf(item)
    if (call) return spellCall(call)
    if (Array.isArray(item)) return item.map(flatten)
    if (!isRecord(item)) return String(item)
    const keys = Object.keys(item).sort()
    return Object.fromEntries(keys.map((key) => [key, flatten(item[key])]))
  }
  const flat = flatten(value)
  return typeof flat === 'string' ? flat : JSON.stringify(flat)
}

/** The smallest parts in which two evaluated values differ. */
export function differences(before: unknown, after: unknown, path: Path = []): ValueChange[] {
  if (isDeepStrictEqual(before, after)) return []
  if (isMap(before) && isMap(after)) {
    const keys = new Set([...Object.keys(before), ...Object.keys(after)])
    return [...keys].flatMap((key) => differences(own(before, key), own(after, key), [...path, key]))
  }
  if (Array.isArray(before) && Array.isArray(after)) {
    if (before.length === after.length) return before.flatMap((item, i) => differences(item, after[i], [...path, i]))
    const members = [
      ...missingFrom(after, before).flatMap(([i, item]) => differences(item, undefined, [...path, i])),
      ...missingFrom(before, after).flatMap(([i, item]) => differences(undefined, item, [...path, i])),
    ]
    if (members.length > 0) return members
  }
  if (before !== undefined && after !== undefined && identityOf(before) === identityOf(after)) return []
  const unknown = unknownIn(after)
  const shown = (value: unknown): string | undefined => (value === undefined ? undefined : show(value))
  return [{ path: formatPath(path), before: shown(before), after: shown(after), ...(unknown && { unknown }) }]
}

export function isMap(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && !callOf(value)
}

function missingFrom(list: readonly unknown[], candidates: readonly unknown[]): [number, unknown][] {
  const present = new Set(list.map(identityOf))
  return [...candidates.entries()].filter(([, item]) => !present.has(identityOf(item)))
}
