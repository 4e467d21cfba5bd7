import { isRecord, own } from '../../support/data.ts'
import { suggesting } from '../../support/names.ts'
import { readLines } from '../lines.ts'
import { foreignPattern } from '../patterns.ts'

export interface Comparison {
  readonly property: string
  /** The keys that lead from the resource to the value. */
  readonly steps: readonly string[]
  /** The operator and the value, as written. */
  readonly expectation: string
  readonly message: string | undefined
  readonly needsOnlyOne: boolean
  holds(value: unknown): boolean
}

export interface Clause {
  readonly type: string
  readonly when: Comparison | undefined
  readonly check: Comparison
}

export interface OneLineRule {
  readonly name: string
  readonly alternatives: readonly Clause[]
}

type Env = Readonly<Record<string, string | undefined>>
type Test = (value: unknown) => boolean

const FORM = 'A rule reads: AWS::EC2::Volume Size == 128 << an optional message'
const TYPE = /\w+(?:::[\w@-]+)+/.source
const ATTRIBUTES = 'Properties|Metadata|DependsOn|DeletionPolicy|UpdateReplacePolicy|UpdatePolicy|CreationPolicy'

/**
 * Tells Guard 1 from later Guard. A later rule may also start with a type, but a block or a path then follows the type.
 */
export function isOneLineSyntax(text: string): boolean {
  const code = text.replace(/^\s*#.*|<<.*/gm, '')
  if (/^\s*rule\s|\{\s*$/m.test(code)) return false
  const when = /(?:when|WHEN)\s(?!.*\s(?:check|CHECK)\s)/.source
  return new RegExp(`^\\s*${TYPE}[ \\t]+(?!${when}|(?:${ATTRIBUTES})\\b)[\\w.*]`, 'm').test(code)
}

export function parseOneLineRules(text: string, file: string, env: Env): OneLineRule[] {
  const variables = new Map<string, string>()
  const lines = readLines(text, file, FORM, (line, number): OneLineRule[] => {
    const [, name, value] = /^let\s+(\S+?)\s*=\s*(.+)$/.exec(line) ?? []
    if (name !== undefined && value !== undefined) {
      variables.set(name, expand(value, variables, env))
      return []
    }
    const alternatives = line.split('|OR|').map((clause) => parseClause(clause.trim(), variables, env))
    return [{ name: `line-${number}`, alternatives }]
  })
  return lines.flat()
}

function parseClause(text: string, variables: ReadonlyMap<string, string>, env: Env): Clause {
  const [, type, rest] = new RegExp(`^(${TYPE})\\s+(.*)$`).exec(text) ?? []
  if (type === undefined || rest === undefined) throw new Error('expected a resource type and a comparison.')
  const [, when, check = rest] = /^(?:WHEN|when)\s+(.*?)\s+(?:CHECK|check)\s+(.*)$/.exec(rest) ?? []
  const parse = (comparison: string): Comparison => parseComparison(comparison, variables, env)
  return { type, when: when === undefined ? undefined : parse(when), check: parse(check) }
}

function parseComparison(text: string, variables: ReadonlyMap<string, string>, env: Env): Comparison {
  const [, property, operator = '', written = '', message] =
    /^(\S+)\s+(\S+)\s+(?!<<)(.+?)(?:\s*<<(.*))?$/.exec(text) ?? []
  if (property === undefined) throw new Error('expected a property, an operator and a value.')
  const test = own(OPERATORS, operator)
  if (!test) throw new Error(`${operator} is not one of the operators ${Object.keys(OPERATORS).join(' ')}.`)
  // After `IN`, a list variable can be named without its `%`, since a single word cannot be a list.
  const operand = (operator.endsWith('IN') && variables.get(written)) || expand(written, variables, env)
  return {
    property,
    steps: property.startsWith('.') ? property.slice(1).split('.') : ['Properties', ...property.split('.')],
    expectation: `${operator} ${written}`,
    message: message?.replace(/>>$/, '').trim() || undefined,
    needsOnlyOne: operator === '==' || operator === 'IN',
    holds: test(operand),
  }
}

function expand(written: string, variables: ReadonlyMap<string, string>, env: Env): string {
  const [, fromEnv, name] = /^%(?:\{(\w+)\}|(\S+))$/.exec(written) ?? []
  const value = fromEnv ? env[fromEnv] : name ? variables.get(name) : written
  if (value !== undefined) return value
  if (fromEnv) throw new Error(`the environment variable ${fromEnv} is not set.`)
  throw new Error(suggesting(`no \`let\` above defines ${name}.`, name ?? '', variables.keys()))
}

const OPERATORS: Readonly<Record<string, (operand: string) => Test>> = {
  '==': equalTo,
  '!=': (operand) => negated(equalTo(operand)),
  IN: among,
  NOT_IN: (operand) => negated(among(operand)),
  '<': ordered((value, bound) => value < bound),
  '<=': ordered((value, bound) => value <= bound),
  '>': ordered((value, bound) => value > bound),
  '>=': ordered((value, bound) => value >= bound),
}

function negated(test: Test): Test {
  return (value) => !test(value)
}

function equalTo(operand: string): Test {
  if (/^\/.*\/$/.test(operand)) {
    const pattern = foreignPattern(operand.slice(1, -1))
    return (value) => pattern.test(typeof value === 'string' ? value : JSON.stringify(value))
  }
  const expected = /^[[{"]/.test(operand) ? parseJson(operand) : undefined
  if (expected === undefined && /^\{(?!\{)/.test(operand)) throw new Error('the value is not valid JSON.')
  return (value) => isSame(value, expected ?? operand.replace(/^'(.*)'$/, '$1'))
}

function among(operand: string): Test {
  if (!/^\[.*\]$/.test(operand)) throw new Error('expected a list, such as [a, b].')
  const items = parseJson(operand) as unknown[] | undefined
  if (items) return (value) => items.some((item) => isSame(value, item))
  const tests = operand
    .slice(1, -1)
    .split(',')
    .map((item) => equalTo(item.trim()))
  return (value) => tests.some((test) => test(value))
}

function ordered(compare: (value: number, bound: number) => boolean): (operand: string) => Test {
  const numberOf = (value: unknown): number => (typeof value === 'object' || value === '' ? Number.NaN : Number(value))
  return (operand) => {
    if (Number.isNaN(numberOf(operand))) throw new Error('expected a number.')
    return (value) => compare(numberOf(value), numberOf(operand))
  }
}

/** Scalars compare as text. Guard 1 dropped YAML's tags, so its rules write `"Name"` for `!Ref Name`. */
function isSame(value: unknown, expected: unknown): boolean {
  if (typeof expected !== 'object' || expected === null) {
    const scalar = isRecord(value) && 'Ref' in value ? value.Ref : value
    return (typeof scalar !== 'object' || scalar === null) && String(scalar) === String(expected)
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value) !== Array.isArray(expected)) return false
  const entries = Object.entries(expected)
  const isMatched = ([key, item]: [string, unknown]): boolean =>
    isSame(own(value as Record<string, unknown>, key), item)
  return entries.length === Object.keys(value).length && entries.every(isMatched)
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
