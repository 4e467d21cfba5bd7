import { isRecord, type Path } from '../support/data.ts'
import { callOf } from '../template/functions.ts'
import { uniqueBy } from './checker.ts'
import { foreignPattern } from './patterns.ts'

export interface Match {
  readonly path: Path
  readonly value: unknown
}

type Step = (from: Match) => Match[]
/** A plain key stays text at first, because the neighbouring tokens may be part of the key: `Fn::Join` is one key. */
type Token = string | Step

/** Compiles a query such as `Resources::*::Properties::Tags::[0]`. Throws a `SyntaxError` if the query is malformed. */
export function compileQuery(query: string): (document: unknown) => Match[] {
  const tokens = split(query, '::').map(parseToken)
  return (value) => descend({ path: [], value }, tokens)
}

function descend(from: Match, tokens: readonly Token[]): Match[] {
  const [token, ...rest] = tokens
  if (token === undefined) return [from]
  if (typeof token !== 'string') return token(from).flatMap((match) => descend(match, rest))
  const [next, ...beyond] = rest
  const here = isRecord(from.value) && Object.hasOwn(from.value, token) ? descend(child(from, token), rest) : []
  return typeof next === 'string' ? [...here, ...descend(from, [`${token}::${next}`, ...beyond])] : here
}

function child({ path, value }: Match, key: string | number): Match {
  return { path: [...path, key], value: (value as Record<string, unknown>)[key] }
}

/** Splits at each separator that is outside all brackets. Inside a pattern, only parentheses count. */
function split(text: string, separator: string): string[] {
  const parts = ['']
  const depth = { '[': 0, '(': 0 }
  for (const [piece] of text.matchAll(/\\.|::|./gs)) {
    if (piece === '(' || piece === ')') depth['('] += piece === '(' ? 1 : -1
    else if (depth['('] === 0 && (piece === '[' || piece === ']')) depth['['] += piece === '[' ? 1 : -1
    if (depth['('] < 0 || depth['['] < 0) throw new SyntaxError(`a ${piece} closes nothing`)
    if (piece === separator && depth['('] + depth['['] === 0) parts.push('')
    else parts[parts.length - 1] += piece
  }
  if (depth['('] + depth['['] > 0) throw new SyntaxError(`a ${depth['('] > 0 ? '(' : '['} is never closed`)
  return parts.map((part) => part.trim())
}

function parseToken(text: string): Token {
  if (text === '*') return everything
  if (/^\[.*\]$/s.test(text)) return parseRange(text)
  const matches = parseName(text)
  if (!text.startsWith('(')) return text
  return (from) => (isRecord(from.value) ? Object.keys(from.value).filter(matches) : []).map((key) => child(from, key))
}

function everything(from: Match): Match[] {
  if (Array.isArray(from.value)) return itemsOf(from)
  return isRecord(from.value) ? Object.keys(from.value).map((key) => child(from, key)) : [from]
}

function itemsOf(list: Match): Match[] {
  return (list.value as unknown[]).map((_, index) => child(list, index))
}

function parseName(text: string): (name: string) => boolean {
  if (/^\(.*\)$/s.test(text)) {
    const pattern = foreignPattern(text.slice(1, -1))
    return (name) => pattern.test(name)
  }
  if (text === '') throw new SyntaxError('a token is empty')
  if (/[[\]()]/.test(text)) throw new SyntaxError(`${text} is not one token; put :: between tokens`)
  return (name) => name === text
}

/** A range selects from a list, or from a function's arguments, which YAML's short form shows as a list. */
function parseRange(text: string): Step {
  const inside = text.slice(1, -1).trim()
  const selectors = inside === '' ? [(list: Match): Match[] => [list]] : split(inside, ',').map(parseSelector)
  return (from) => {
    const call = callOf(from.value)
    const list = call ? child(from, call.name) : from
    const matches = Array.isArray(list.value) ? selectors.flatMap((select) => select(list)) : []
    return uniqueBy(matches, ({ path }) => path)
  }
}

function parseSelector(text: string): Step {
  if (text === '*') return itemsOf
  if (/^\d+$/.test(text)) return (list) => itemsOf(list).slice(Number(text), Number(text) + 1)
  const [bounds, start, end] = /^(\d*)\s*-\s*(\d*)$/.exec(text) ?? []
  if (bounds) return (list) => itemsOf(list).slice(Number(start), end ? Number(end) : undefined)
  if (/^\[.*\]$/s.test(text)) {
    const nested = parseRange(text)
    return (list) => itemsOf(list).flatMap(nested)
  }
  const matches = parseName(text)
  return (list) => itemsOf(list).filter(({ value }) => namesOf(value).some(matches))
}

/** The names that select an item: a map's keys, a list's scalars, or a scalar itself. */
function namesOf(item: unknown): string[] {
  if (isRecord(item)) return Object.keys(item)
  return [item]
    .flat()
    .filter((value) => typeof value !== 'object')
    .map(String)
}
