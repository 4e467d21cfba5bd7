import { isRecord } from '../support/data.ts'
import { cidrBlocks } from './cidr.ts'
import { LIMITS } from './limits.ts'

/** An expression that cannot be right, whatever the unknown values turn out to be. */
export class EvaluationError extends Error {}

export function asText(value: unknown): string {
  if (['string', 'number', 'boolean'].includes(typeof value)) return String(value)
  throw new EvaluationError(`expected text but found ${kindOf(value)}`)
}

export function asList(value: unknown, length?: number): unknown[] {
  if (!Array.isArray(value)) throw new EvaluationError(`expected a list but found ${kindOf(value)}`)
  if (length === undefined || value.length === length) return value
  throw new EvaluationError(`expected a list of ${length} but found ${value.length}`)
}

export function asBoolean(value: unknown): boolean {
  if (value === true || value === 'true') return true
  if (value === false || value === 'false') return false
  throw new EvaluationError(`expected true or false but found ${kindOf(value)}`)
}

/**
 * Joins text up to the size limit of a template, because nested functions could otherwise multiply text without end.
 */
export function joined(items: readonly unknown[], separator: string): string {
  const texts = items.map(asText)
  checkLength(texts.reduce((length, text) => length + text.length + separator.length, 0))
  return texts.join(separator)
}

function checkLength(length: number): void {
  if (length > LIMITS.uploadedBody) throw new EvaluationError('the result is too large')
}

function bounded(text: string): string {
  checkLength(text.length)
  return text
}

function kindOf(value: unknown): string {
  if (value === undefined || value === null) return 'no value'
  return Array.isArray(value) ? 'a list' : isRecord(value) ? 'a map' : 'text'
}

// The service holds every scalar as text, so 1 equals "1" and true equals "true".
function same(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((item, i) => same(item, b[i]))
  return typeof a === 'object' || typeof b === 'object' ? JSON.stringify(a) === JSON.stringify(b) : `${a}` === `${b}`
}

function contains(list: unknown, value: unknown): boolean {
  return asList(list).some((item) => same(item, value))
}

function members(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [value]
}

function binary(apply: (first: unknown, second: unknown) => unknown): (argument: unknown) => unknown {
  return (argument: unknown): unknown => {
    const [first, second] = asList(argument, 2)
    return apply(first, second)
  }
}

/** The functions whose result depends on nothing but their fully known argument. */
export const PURE_FUNCTIONS: Readonly<Record<string, (argument: unknown) => unknown>> = {
  'Fn::Base64': (text: unknown): string => bounded(Buffer.from(asText(text)).toString('base64')),
  'Fn::Cidr': (argument: unknown): string[] => {
    const [block, count, hostBits] = asList(argument, 3).map(asText)
    const blocks = cidrBlocks(block ?? '', Number(count), Number(hostBits))
    if (!blocks) throw new EvaluationError(`${block} does not hold ${count} blocks of ${hostBits} bits`)
    return blocks
  },
  'Fn::Join': binary((separator, items) => joined(asList(items), asText(separator))),
  'Fn::Split': binary((separator, text) => asText(text).split(asText(separator))),
  'Fn::ToJsonString': (value: unknown): string => bounded(JSON.stringify(value ?? null)),
  'Fn::Equals': binary(same),
  'Fn::Not': (argument: unknown): boolean => !asBoolean(asList(argument, 1)[0]),
  'Fn::Contains': binary(contains),
  'Fn::EachMemberEquals': binary((list, value) => members(list).every((item) => same(item, value))),
  'Fn::EachMemberIn': binary((list, allowed) => members(list).every((item) => contains(members(allowed), item))),
}
