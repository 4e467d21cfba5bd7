import { runInNewContext } from 'node:vm'
import type { Entry } from 'sfn-ts'

interface Rules {
  readonly type: string
  readonly hidden: unknown
  readonly constraints: readonly Entry[]
}

const NUMBER: RegExp = /^\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?\s*$/i
const BOOLEAN: RegExp = /^\s*(?:true|false|yes|no|on|off|[tfyn10])\s*$/i
// Matches regular-expression syntax that Python and JavaScript read differently. They also differ on non-ASCII text.
const NOT_PORTABLE: RegExp = /\(\?[^:=!]|\\[^dDwWsSbB\W]|\{,|\[\^?\]/
// A pattern can backtrack for hours. After this time sfn gives up, and leaves the check to Heat.
const TIMEOUT_MILLISECONDS = 250

/** Says why Heat is certain to refuse a value. A `custom_constraint` needs the cloud, so only Heat checks it. */
export function violation(rules: Rules, text: string): string | undefined {
  const { type, constraints } = rules
  if (type === 'number' && !NUMBER.test(text)) return 'must be a number'
  if (type === 'boolean') return BOOLEAN.test(text) ? undefined : 'must be true or false'
  if (type === 'json') return text === '' || isJson(text) ? undefined : 'must be JSON'
  for (const constraint of constraints) {
    const problem = problemWith(constraint, rules, text)
    if (problem) return constraint.description ? `${problem} (${String(constraint.description).trim()})` : problem
  }
  return undefined
}

function problemWith(constraint: Entry, { type, hidden }: Rules, text: string): string | undefined {
  const { length, range, modulo, allowed_values: allowed, allowed_pattern: pattern } = constraint
  const isList = type === 'comma_delimited_list'
  const items = !isList ? [text] : text === '' ? [] : text.split(',')
  if (length) {
    const bound = outside(length, isList ? items.length : [...text].length)
    return bound && `must have ${bound} ${isList ? 'item' : 'character'}${bound.endsWith(' 1') ? '' : 's'}`
  }
  if (range) {
    const bound = outside(range, Number(text))
    return bound && `must be ${bound}`
  }
  if (modulo && (Number(text) - modulo.offset) % modulo.step)
    return `must be a multiple of ${modulo.step}${Number(modulo.offset) ? `, plus ${modulo.offset}` : ''}`
  if (Array.isArray(allowed)) {
    // Heat spells an unquoted `true` as Python does.
    const isSame = (item: string, choice: unknown): boolean =>
      type === 'number' ? Number(choice) === Number(item) : typeof choice === 'boolean' || String(choice) === item
    if (items.every((item) => allowed.some((choice) => isSame(item, choice)))) return undefined
    return `must be ${isList ? 'a list' : 'one'} of ${hidden ? 'its allowed_values' : allowed.join(', ')}`
  }
  return typeof pattern === 'string' && fails(pattern, text) ? `must match the pattern ${pattern}` : undefined
}

function outside({ min, max }: Entry, value: number): string | undefined {
  if (value < Number(min ?? -Infinity)) return `at least ${min}`
  return value > Number(max ?? Infinity) ? `at most ${max}` : undefined
}

function fails(pattern: string, text: string): boolean {
  if (NOT_PORTABLE.test(pattern) || /[^ -~]/.test(text)) return false
  try {
    const whole = new RegExp(`^(?:${new RegExp(pattern).source})$`)
    return !runInNewContext('whole.test(text)', { whole, text }, { timeout: TIMEOUT_MILLISECONDS })
  } catch {
    return false
  }
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}
