import { Document, Pair, Scalar, type ScalarTag, YAMLMap, YAMLSeq } from 'yaml'
import { isRecord, type Path } from '../support/data.ts'
import { unicodeEscape } from '../support/names.ts'
import { callOf, SHORT_FORMS } from './functions.ts'
import type { Numerals } from './parsed.ts'

export interface WriteOptions {
  /** The numerals that were unquoted in the document's source, to be written unquoted again. */
  readonly numerals?: Numerals | undefined
  readonly compact?: boolean
}

export function writeJson(document: unknown, { numerals, compact = false }: WriteOptions = {}): string {
  if (!numerals) return JSON.stringify(document, null, compact ? 0 : 2)
  const block = (open: string, items: string[], close: string, depth: number): string => {
    if (compact || items.length === 0) return `${open}${items.join(',')}${close}`
    const margin = `\n${'  '.repeat(depth)}`
    return `${open}${items.map((item) => `${margin}  ${item}`).join(',')}${margin}${close}`
  }
  const write = (value: unknown, path: Path): string => {
    if (typeof value === 'string' && numerals.stoodUnquoted(value, path)) return value
    if (Array.isArray(value)) {
      const items = value.map((item, index) => write(item, [...path, index]))
      return block('[', items, ']', path.length)
    }
    if (!isRecord(value)) return JSON.stringify(value ?? null)
    const members = presentEntries(value).map(
      ([key, item]) => `${JSON.stringify(key)}:${compact ? '' : ' '}${write(item, [...path, key])}`,
    )
    return block('{', members, '}', path.length)
  }
  return write(document, [])
}

class Verbatim {
  readonly spelling: string
  constructor(spelling: string) {
    this.spelling = spelling
  }
}

const VERBATIM: ScalarTag = {
  tag: '!verbatim',
  default: true,
  identify: (value: unknown): boolean => value instanceof Verbatim,
  resolve: (source: string): string => source,
  stringify: ({ value }: Scalar): string => (value as Verbatim).spelling,
}
const TAGS: ReadonlyMap<string, string> = new Map([...SHORT_FORMS].map(([tag, name]) => [name, tag]))

type YamlNode = Scalar | YAMLMap | YAMLSeq

/** Writes short-form tags, and quotes whatever YAML 1.1 or 1.2 would read as something else. */
export function writeYaml(document: unknown, { numerals }: WriteOptions = {}): string {
  const build = (value: unknown, path: Path): YamlNode => {
    if (typeof value === 'string') {
      return numerals?.stoodUnquoted(value, path) ? new Scalar(new Verbatim(value)) : text(value)
    }
    if (typeof value === 'number') return new Scalar(new Verbatim(String(value)))
    if (Array.isArray(value)) {
      const list = new YAMLSeq()
      list.items = value.map((item, index) => build(item, [...path, index]))
      return list
    }
    if (!isRecord(value)) return new Scalar(value ?? null)
    const entries = presentEntries(value).map(([key, item]) => new Pair(text(key), build(item, [...path, key])))
    const map = new YAMLMap()
    map.items = entries
    return shortForm(value, entries[0]?.value) ?? map
  }
  const output = new Document(null, { schema: 'yaml-1.1', compat: 'core', customTags: [VERBATIM] })
  output.contents = build(document, [])
  return output.toString({ lineWidth: 0 })
}

function shortForm(value: unknown, written: YamlNode | null | undefined): YamlNode | undefined {
  const call = callOf(value)
  const tag = call && TAGS.get(call.name)
  // The long form stays where the short form cannot work: a node takes only one tag, and a tagged scalar is always
  // text.
  if (!call || !tag || !written || written.tag || call.name === 'Condition') return undefined
  if (written instanceof Scalar && (typeof written.value !== 'string' || call.name === 'Fn::GetAtt')) {
    return undefined
  }
  const node = call.name === 'Fn::GetAtt' ? (dotted(call.argument) ?? written) : written
  node.tag = tag
  return node
}

function dotted(argument: unknown): Scalar | undefined {
  if (!Array.isArray(argument) || argument.length !== 2) return undefined
  const [id, attribute] = argument
  const fits = typeof id === 'string' && typeof attribute === 'string' && /^\w+$/.test(id)
  return fits ? text(`${id}.${attribute}`) : undefined
}

/** Characters that YAML 1.1 forbids or treats as line breaks, and controls that reorder the text around them. */
const UNSAFE: RegExp = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069\ufeff\ufffe\uffff]/g

function text(value: string): Scalar {
  // The library leaves the `UNSAFE` characters unescaped, and `<<` and `=` (keywords in YAML 1.1) unquoted.
  if (value === '<<' || value === '=' || value.search(UNSAFE) >= 0) {
    return new Scalar(new Verbatim(JSON.stringify(value).replace(UNSAFE, unicodeEscape)))
  }
  const scalar = new Scalar(value)
  // Quotes are forced on white space, which block style would lose, and on text that would be read back as a number.
  if (/^\s*$|^[-+]?[\d._]+(?:[eE][-+]?\d+)?$|^[-+]?0[xob]/.test(value)) scalar.type = 'QUOTE_DOUBLE'
  return scalar
}

function presentEntries(record: Record<string, unknown>): [string, unknown][] {
  return Object.entries(record).filter(([, value]) => value !== undefined)
}
