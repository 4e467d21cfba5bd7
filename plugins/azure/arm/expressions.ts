import { isMap, stringsIn } from '../data.ts'

const IDENTIFIER: RegExp = /^[A-Za-z_]\w*$/
const QUOTED: RegExp = /'[^']*'/g
const SPLICED: RegExp = /\[(?:parameters|variables|reference|resourceInfo|resourceGroup|format|concat)\(/

/** ARM evaluates any string in square brackets, unless the opening bracket is doubled. */
export function isExpression(value: unknown): value is `[${string}]` {
  return typeof value === 'string' && /^\[(?!\[).*\]$/s.test(value)
}

/** Escapes text so that ARM does not evaluate it. */
export function literal(text: string): string {
  return /^\[.*\]$/s.test(text) ? `[${text}` : text
}

/** Undoes the escaping of literals in a value that has no expressions. */
export function unescaped(value: unknown): unknown {
  if (typeof value === 'string') return /^\[\[.*\]$/s.test(value) ? value.slice(1) : value
  if (Array.isArray(value)) return value.map(unescaped)
  return isMap(value) ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unescaped(item)])) : value
}

/** Whether an expression was joined to other text in JavaScript, in which case ARM would deploy it unevaluated. */
export function isSpliced(text: string): boolean {
  if (text.startsWith('[[') || !SPLICED.test(text)) return false
  if (!isExpression(text)) return true
  let depth = 0
  for (const character of text.replace(QUOTED, '').slice(0, -1)) {
    if (character === '[') depth++
    if (character === ']' && --depth === 0) return true
  }
  return false
}

export const SPLICED_FIX = 'Put t.fn.sub before the backticks, or use t.fn.concat.'

/** Writes a value as an argument inside an ARM expression. */
export function operand(value: unknown): string {
  if (typeof value === 'string') {
    if (isSpliced(value)) throw new TypeError(`An expression was turned into text. ${SPLICED_FIX}`)
    return isExpression(value) ? value.slice(1, -1) : `'${String(unescaped(value)).replaceAll("'", "''")}'`
  }
  if (value === null || typeof value === 'boolean') return `${value}()`
  // ARM expressions have only whole numbers, so a fraction is parsed from JSON.
  if (Number.isFinite(value)) return Number.isSafeInteger(value) ? String(value) : `json('${value}')`
  if (Array.isArray(value)) return operand(call('createArray', ...value))
  if (!isMap(value)) throw new TypeError(`An ARM function cannot take ${String(value)}.`)
  if ('id' in value && 'ref' in value)
    throw new TypeError(`An ARM function cannot take ${value.id} itself. Use its .ref.`)
  const pairs = Object.entries(value).filter(([, item]) => item !== undefined)
  return operand(call('createObject', ...pairs.flat()))
}

export function call(name: string, ...args: unknown[]): string {
  return `[${name}(${args.map(operand).join(', ')})]`
}

/** Selects a property or an item of a value, along a path of any length. */
export function get(value: unknown, ...path: (string | number)[]): string {
  const steps = path.map((step) => (IDENTIFIER.test(String(step)) ? `.${step}` : `[${operand(step)}]`))
  return `[${operand(value)}${steps.join('')}]`
}

/** Lists the names that the expressions in a value pass to the function `name`, such as `parameters`. */
export function namesGivenTo(name: string, value: unknown): string[] {
  const calls = new RegExp(`\\b${name}\\(\\s*'([^']+)'\\s*[,)]`, 'gi')
  return stringsIn(value)
    .filter(isExpression)
    .flatMap((expression) => [...expression.matchAll(calls)].map(([, given = '']) => given))
}
