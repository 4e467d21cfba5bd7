import { findNodeAtLocation, type JSONVisitor, type Node, parseTree, printParseErrorCode, visit } from 'jsonc-parser'
import { BOUNDS } from '../support/bounds.ts'
import { isRecord, type Path } from '../support/data.ts'
import { type Place, placesIn } from '../support/place.ts'
import { duplicateKey, Numerals, type ParsedDocument, pasteHint, syntaxError } from './parsed.ts'
import { SizeCounter } from './size-counter.ts'

const PROBLEMS: Readonly<Record<string, string>> = {
  PropertyNameExpected: 'expected a quoted key (is there a trailing comma?)',
  ValueExpected: 'expected a value',
  CommaExpected: 'expected a comma',
  ColonExpected: 'expected a colon',
  CloseBraceExpected: 'expected }',
  CloseBracketExpected: 'expected ]',
  EndOfFileExpected: 'unexpected text after the document',
  InvalidCommentToken: 'JSON takes no comments',
  InvalidSymbol: 'unexpected text (strings need double quotes)',
  InvalidCharacter: 'a control character in a string must be escaped',
  InvalidEscapeCharacter: 'invalid escape in a string',
  UnexpectedEndOfString: 'a string is not closed',
}

export function readJson(text: string, file: string, allowsDuplicates: boolean): ParsedDocument {
  const at = placesIn(file, text)
  const numerals = new Numerals()
  const value = readNatively(text) ?? readValue(text, numerals, at, allowsDuplicates)
  // The syntax tree is built on demand, because most documents are never asked for a place.
  let root: Node | undefined
  const locate = (path: Path): Place => {
    root ??= parseTree(text)
    const node = findNodeAtLocation(root as Node, [...path])
    if (!node) return locate(path.slice(0, -1))
    return at(node.parent?.type === 'property' ? node.parent.offset : node.offset)
  }
  return { value, format: 'json', numerals, usesAliases: false, locate }
}

const SPACE: RegExp = /[ \t\n]+/g
/** Whole numbers past 2^53, which are kept as text even when a JavaScript number could hold them exactly. */
const HUGE_NUMERAL: RegExp = /[:,[]-?(?:\d{16}|[\d.]+e\+)/

/**
 * `JSON.parse` is ten times as fast, but silently drops a duplicate key and respells a numeral. Neither has happened
 * if writing the result gives the same characters again. Any other text is left to `readValue`.
 */
function readNatively(text: string): object | undefined {
  // A value and its separator take two characters, so a text this short is within the limit on values.
  if (text.length >= 2 * BOUNDS.values) return undefined
  try {
    const [value, written] = [JSON.parse(text), text.replace(SPACE, '')]
    const isFaithful = JSON.stringify(value).replace(SPACE, '') === written && !HUGE_NUMERAL.test(written)
    return isRecord(value) && isFaithful && !isDeeperThan(value, BOUNDS.depth) ? value : undefined
  } catch {
    return undefined
  }
}

function isDeeperThan(value: unknown, depth: number): boolean {
  if (depth < 0) return true
  return (
    typeof value === 'object' && value !== null && Object.values(value).some((item) => isDeeperThan(item, depth - 1))
  )
}

/** A map or a list that is being read. */
interface Open {
  readonly items: unknown[]
  /** For a map: each key's index in `items`, and the offset where the key is written. */
  readonly keys?: Map<string, { index: number; offset: number }>
}

function readValue(
  text: string,
  numerals: Numerals,
  at: (offset: number) => Place,
  allowsDuplicates: boolean,
): unknown {
  const size = new SizeCounter(at)
  const outer: Open[] = []
  let open: Open = { items: [] }
  const begin = (inner: Open, offset: number): void => {
    size.value(offset, outer.length)
    outer.push(open)
    open = inner
  }
  const end = (): void => {
    const { items, keys } = open
    open = outer.pop() as Open
    open.items.push(keys ? Object.fromEntries([...keys].map(([key, { index }]) => [key, items[index]])) : items)
  }
  const visitor: JSONVisitor = {
    onObjectBegin: (offset) => begin({ items: [], keys: new Map() }, offset),
    onArrayBegin: (offset) => begin({ items: [] }, offset),
    onObjectEnd: end,
    onArrayEnd: end,
    onObjectProperty(key, offset): void {
      const first = open.keys?.get(key)
      if (first && !allowsDuplicates) throw duplicateKey(key, at(offset), at(first.offset))
      open.keys?.set(key, { index: open.items.length, offset })
    },
    onLiteralValue(value, offset, length, _line, _column, path): void {
      size.value(offset, outer.length)
      open.items.push(typeof value === 'number' ? numerals.read(text.slice(offset, offset + length), path()) : value)
    },
    onError(error, offset): never {
      const isTrailingComma = text[offset] === ']' && text.slice(0, offset).trimEnd().endsWith(',')
      const problem = isTrailingComma
        ? 'expected a value (is there a trailing comma?)'
        : (PROBLEMS[printParseErrorCode(error)] ?? 'malformed value')
      throw syntaxError(at(offset), `invalid JSON: ${problem}.`, pasteHint(text, offset))
    },
  }
  visit(text, visitor, { disallowComments: true })
  return open.items[0]
}
