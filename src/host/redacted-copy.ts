import { isRecord, mapValues } from '../support/data.ts'
import { MASK } from '../template/document.ts'
import type { Terminal } from '../ui/terminal.ts'

/** Guards match on these keys, so a secret that happens to be `Role` or `remove` must not disguise their values. */
const IDENTIFIERS = 'command name stackName logicalId nestPath type action replacement source kind status result'.split(
  ' ',
)

/** The keys that hold values which users chose. Below them no key is an identifier: a parameter may be called `name`. */
const USER_DATA = 'parameters outputs tags template'.split(' ')

/** A copy of plain data for a plugin, with the secrets in its text hidden. */
export function redactedCopy<Data>(terminal: Terminal, data: Data): Data {
  const copy = (value: unknown, path: readonly string[]): unknown => {
    if (value instanceof Date) return new Date(value)
    if (Array.isArray(value)) return value.map((item) => copy(item, path))
    if (isRecord(value)) return mapValues(value, (item, key) => copy(item, [...path, key]))
    if (typeof value !== 'string') return value
    // A secret that is too short to be hidden in text is still hidden where it is a parameter's whole value.
    if (path.at(-2) === 'parameters' && terminal.isSecret(value)) return MASK
    const isIdentifier = IDENTIFIERS.includes(path.at(-1) ?? '') && !path.some((key) => USER_DATA.includes(key))
    return isIdentifier ? value : terminal.redact(value)
  }
  return copy(data, []) as Data
}
