import { basename } from 'node:path'
import type { Severity } from '../settings/lint-types.ts'
import { isRecord, own, type Path } from '../support/data.ts'
import { resourcesOf } from '../template/document.ts'
import type { RuleDescription } from './checker.ts'
import { type Checker, type Subject, shown, type UnplacedFinding } from './checker.ts'
import { readLines } from './lines.ts'
import { foreignPattern, isTypeName } from './patterns.ts'

// cfn-lint's custom rules. They behave exactly as in cfn-lint, oddities included, so that a team's file keeps its
// meaning.

interface Reached {
  readonly path: Path
  readonly value: unknown
}

interface CustomRule {
  readonly id: string
  readonly type: string
  readonly severity: Severity
  offenders(properties: Reached): Reached[]
  describe(value: unknown): string
}

type Test = (value: unknown) => boolean

const FORM = 'A rule reads: AWS::EC2::Instance InstanceType != "p3.2xlarge" WARN an optional message'
/** The functions that the operator `IS` counts as a defined value. `IS` ignores any other function. */
const DEFINING: RegExp = /^(?:Ref|Fn::(?:GetAtt|FindInMap|Split|Join|ImportValue|Sub))$/

export function customRuleSet(name: string, text: string, file: string): Checker & { readonly size: number } {
  const rules = readLines(text, file, FORM, parseRule)
  const check = ({ node }: Subject): UnplacedFinding[] =>
    resourcesOf(node.template).flatMap(([id, { Type, Properties }]) =>
      rules
        .filter(({ type }) => type === Type && isRecord(Properties))
        .flatMap(({ id: rule, severity, offenders, describe }) =>
          offenders({ path: ['Resources', id, 'Properties'], value: Properties }).map(
            ({ path, value }): UnplacedFinding => ({ rule, severity, message: describe(value), path }),
          ),
        ),
    )
  const describe = (): RuleDescription[] =>
    rules.map(({ id, type, severity }) => ({ rule: id, severity, summary: `A rule for ${type} in ${basename(file)}.` }))
  return { name, describe, check, size: rules.length }
}

function parseRule(text: string, line: number): CustomRule {
  const [, type, property = '', operator = '', rest = ''] = /^(\S+)\s+(\S+)\s+(\S+)\s+(.+)$/.exec(text) ?? []
  if (!isTypeName(type)) throw new Error('expected a resource type, a property, an operator and a value.')
  const [, written = rest, level, ending = ''] = /^(.*?)\s+(WARN|ERROR)(?:\s+(.*))?$/.exec(rest) ?? []
  const operand = unquoted(level === undefined && !operator.endsWith('IN') ? asJsonText(written) : written)
  const message = unquoted(ending)
  const rule = {
    id: `${level === 'WARN' ? 'W' : 'E'}${9000 + line}`,
    type,
    severity: level === 'WARN' ? 'warning' : 'error',
  } as const
  const keys = keysOf(property)

  if (operator === 'IS') {
    if (operand !== 'DEFINED' && operand !== 'NOT_DEFINED') throw new Error('IS takes DEFINED or NOT_DEFINED.')
    const offenders = (properties: Reached): Reached[] =>
      follow(properties, keys, true).filter(({ value }) => (value === undefined) === (operand === 'DEFINED'))
    const describe = (): string => message || `${property} must ${operand === 'DEFINED' ? '' : 'not '}be defined`
    return { ...rule, offenders, describe }
  }
  const holds = own(OPERATORS, operator)?.(operand)
  if (!holds) throw new Error(`${operator} is not one of the operators ${Object.keys(OPERATORS).join(' ')} IS.`)
  return {
    ...rule,
    offenders: (properties) =>
      follow(properties, keys, false).filter(({ value }) => value !== undefined && !holds(value)),
    describe: (value) => message || `${property} is ${shown(value)}, which fails ${operator} ${written}`,
  }
}

/** Splits a property path into keys. Every item of a list is checked anyway, so `[*]` is dropped. */
function keysOf(property: string): string[] {
  const keys = property.replace(/\.?\[\*?\]/g, '').split('.')
  if (keys.some((key) => /[[\]]/.test(key)))
    throw new Error(`${property} cannot pick an item. Write [*] for each item.`)
  return keys
}

function unquoted(text: string): string {
  return text.trim().replace(/^"+|"+$/g, '')
}

function asJsonText(written: string): string {
  try {
    return written.startsWith('"') ? JSON.parse(written) : written
  } catch {
    return written
  }
}

/** Finds the values at the end of `keys`. A missing value gives a result with a path and no value. */
function follow({ path, value }: Reached, [key, ...rest]: readonly string[], intoCalls: boolean): Reached[] {
  if (key === undefined) return [{ path, value }]
  const inner = { path: [...path, key], value: (isRecord(value) ? own(value, key) : undefined) ?? undefined }
  if (inner.value === undefined) return [inner]
  if (intoCalls && rest.length === 0 && Object.keys(value as object).length === 1 && isNoValue(inner.value)) {
    return path.length > 3 ? [{ path, value: undefined }] : []
  }
  return possibilities(inner).flatMap((reached) => {
    const name = functionOf(reached.value)
    if (name === undefined) return follow(reached, rest, intoCalls)
    if (!intoCalls || !DEFINING.test(name)) return []
    const argument = (reached.value as Record<string, unknown>)[name]
    return follow({ path: [...reached.path, name], value: argument }, rest, intoCalls)
  })
}

/** Expands a list into its items, and an `Fn::If` into its branches. */
function possibilities({ path, value }: Reached): Reached[] {
  if (Array.isArray(value)) {
    return value.flatMap((item, index) => {
      const reached = { path: [...path, index], value: item }
      return Array.isArray(item) ? [reached] : possibilities(reached)
    })
  }
  const branches = functionOf(value) === 'Fn::If' && (value as Record<string, unknown>)['Fn::If']
  if (!Array.isArray(branches)) return isNoValue(value) || value === null ? [] : [{ path, value }]
  return [1, 2].flatMap((index) => possibilities({ path: [...path, 'Fn::If', index], value: branches[index] ?? null }))
}

function functionOf(value: unknown): string | undefined {
  const [name, another] = isRecord(value) ? Object.keys(value) : []
  return another === undefined && (name === 'Ref' || name?.startsWith('Fn::')) ? name : undefined
}

function isNoValue(value: unknown): boolean {
  return isRecord(value) && value.Ref === 'AWS::NoValue'
}

const OPERATORS: Readonly<Record<string, (operand: string) => Test>> = {
  EQUALS: equalTo,
  '==': equalTo,
  NOT_EQUALS: negated(equalTo),
  '!=': negated(equalTo),
  IN: among,
  NOT_IN: negated(among),
  REGEX_MATCH: (operand) => {
    const pattern = foreignPattern(operand.trim())
    return (value) => pattern.exec(asPythonText(value))?.index === 0
  },
  '<': ordered((value, bound) => value < bound),
  '<=': ordered((value, bound) => value <= bound),
  '>': ordered((value, bound) => value > bound),
  '>=': ordered((value, bound) => value >= bound),
}

function asPythonText(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False'
  return typeof value === 'object' ? JSON.stringify(value) : String(value).trim()
}

function negated(operator: (operand: string) => Test): (operand: string) => Test {
  return (operand) => {
    const test = operator(operand)
    return (value) => !test(value)
  }
}

function equalTo(operand: string): Test {
  return (value) => asPythonText(value).toLowerCase() === operand.trim().toLowerCase()
}

/** The test for `IN`. The listed items are text, so a number or a boolean equals none of them. */
function among(operand: string): Test {
  const items = /^\[(.*)\]$/.exec(operand)?.[1]?.split(',')
  const haystack = items?.map((item) => item.trim().replace(/^["']+|["']+$/g, '')) ?? operand
  return (value) => typeof value === 'string' && haystack.includes(value)
}

function ordered(compare: (value: bigint, bound: bigint) => boolean): (operand: string) => Test {
  const isInteger = (text: string): boolean => /^[-+]?\d+$/.test(text)
  return (operand) => {
    if (!isInteger(operand)) throw new Error(`${operand} is not a whole number.`)
    return (value) => isInteger(asPythonText(value)) && compare(BigInt(asPythonText(value)), BigInt(operand))
  }
}
