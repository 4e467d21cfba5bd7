import { isAlias, isMap, isScalar, isSeq, type ParsedNode, type Scalar, type YAMLMap } from 'yaml'
import { isRecord, listOf, type Path, put } from '../support/data.ts'
import { didYouMean } from '../support/names.ts'
import { type Place, placesIn } from '../support/place.ts'
import { SHORT_FORMS, splitAttribute } from './functions.ts'
import { duplicateKey, Numerals, type ParsedDocument, pasteHint, syntaxError } from './parsed.ts'
import { isSentAsText } from './sent-as-text.ts'
import { SizeCounter } from './size-counter.ts'
import { offsetIn, yamlTree } from './yaml-tree.ts'

/**
 * What a document is, which decides how its scalars are read. In a `template`, `yes` and `off` are booleans, as in YAML
 * 1.1. In `settings` they stay text. In a file of parameter `values` or tags, `True` stays text too.
 * A `deployed` template is a template that the service has already accepted, so sfn refuses as little of it as it can.
 */
export type DocumentKind = 'template' | 'deployed' | 'settings' | 'values'

const YAML_1_1 = {
  yes: /^(?:[Tt]rue|TRUE|[Yy]es|YES|[Oo]n|ON)$/,
  no: /^(?:[Ff]alse|FALSE|[Nn]o|NO|[Oo]ff|OFF)$/,
} as const
const BOOLEANS: Readonly<Record<DocumentKind, { yes: RegExp; no: RegExp }>> = {
  template: YAML_1_1,
  deployed: YAML_1_1,
  settings: { yes: /^(?:[Tt]rue|TRUE)$/, no: /^(?:[Ff]alse|FALSE)$/ },
  values: { yes: /^true$/, no: /^false$/ },
}
const NULL: RegExp = /^(?:~|[Nn]ull|NULL|)$/
const NUMERAL: RegExp = /^[-+]?(?:0[xob][\da-fA-F_]+|(?:\d[\d_]*(?:\.[\d_]*)?|\.\d+)(?:[eE][-+]?\d+)?)$/
const STANDARD_TAG: RegExp = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/

export function readYaml(text: string, file: string, kind: DocumentKind): ParsedDocument {
  const at = placesIn(file, text)
  const reader = new YamlReader(text, at, kind)
  const value = reader.read(yamlTree(text, at), [])
  const { numerals, usesAliases } = reader
  return { value, format: 'yaml', numerals, usesAliases, locate: locator(text, at) }
}

/** YAML 1.2 ends a block of text with a line break even where the file has none. The service's YAML 1.1 does not. */
function dropAddedLineBreak(scalar: Scalar.Parsed): void {
  if (scalar.type?.startsWith('BLOCK')) scalar.source = scalar.source.replace(/\n$/, '')
}

/**
 * The syntax tree is many times the size of its value, and places are seldom needed, so the text is parsed again on
 * demand.
 */
function locator(text: string, at: (offset: number) => Place): (path: Path) => Place {
  let root: ParsedNode | null | undefined
  return (path: Path): Place => {
    root ??= yamlTree(text, at)
    return at(offsetIn(root, path))
  }
}

/** Turns a syntax tree into plain data. The library leaves every scalar as text, and this class gives each its type. */
class YamlReader {
  readonly numerals: Numerals = new Numerals()
  usesAliases = false
  readonly #at: (offset: number) => Place
  readonly #kind: DocumentKind
  readonly #isTemplate: boolean
  /** The text's length, if its last line has content and no line break. */
  readonly #unterminatedEnd: number | undefined
  readonly #size: SizeCounter
  readonly #anchors = new Map<string, ParsedNode>()
  readonly #targets = new Map<ParsedNode, ParsedNode>()
  /** The anchored nodes that are being read, to detect an alias inside its own anchor. */
  readonly #open = new Set<ParsedNode>()
  #depth = 0
  /** The outermost alias that is being expanded. */
  #alias: ParsedNode | undefined

  constructor(text: string, at: (offset: number) => Place, kind: DocumentKind) {
    this.#at = at
    this.#kind = kind
    this.#isTemplate = kind === 'template' || kind === 'deployed'
    this.#unterminatedEnd = text.slice(text.lastIndexOf('\n') + 1).trim() ? text.length : undefined
    this.#size = new SizeCounter(at)
  }

  read(node: ParsedNode | null, path: Path): unknown {
    if (!node) return null
    if (isAlias(node)) return this.#expand(node, node.source, path)
    this.#count(node)
    if (this.#isTemplate && isScalar(node) && node.range[1] === this.#unterminatedEnd) dropAddedLineBreak(node)
    if (node.anchor && !this.#alias) this.#anchors.set(node.anchor, node)
    if (node.anchor) this.#open.add(node)
    this.#depth++
    const value = node.tag && node.tag !== '!' ? this.#tagged(node, node.tag, path) : this.#content(node, path)
    this.#depth--
    if (node.anchor) this.#open.delete(node)
    return value
  }

  // A few lines of nested aliases can expand to billions of values.
  #count(node: ParsedNode): void {
    const offset = (this.#alias ?? node).range[0]
    this.#size.value(offset, this.#depth)
    if (isScalar(node)) this.#size.text(offset, node.source)
  }

  #expand(alias: ParsedNode, name: string, path: Path): unknown {
    const target = this.#targets.get(alias) ?? this.#anchors.get(name)
    if (!target) {
      const problem = `the alias ${this.#shown(`*${name}`)} has no anchor before it.`
      throw syntaxError(this.#at(alias.range[0]), problem, 'Quote text that starts with *.')
    }
    if (this.#open.has(target)) throw syntaxError(this.#at(alias.range[0]), `*${name} contains itself.`)
    this.#targets.set(alias, target)
    this.usesAliases = true
    const outer = this.#alias
    this.#alias ??= alias
    const value = this.read(target, path)
    this.#alias = outer
    return value
  }

  #tagged(node: ParsedNode, tag: string, path: Path): unknown {
    if (STANDARD_TAG.test(tag)) {
      if (!isScalar(node)) return this.#content(node, path)
      return tag.endsWith(':str') ? node.source : this.#plainScalar(node.source, path)
    }
    // The service may know a function that is newer than sfn.
    const name = SHORT_FORMS.get(tag) ?? (this.#kind === 'deployed' ? `Fn::${tag.slice(1)}` : undefined)
    if (!name) {
      const fix = didYouMean(tag, SHORT_FORMS.keys()) ?? 'Quote text that starts with !.'
      throw syntaxError(this.#at(node.range[0]), `unknown tag ${this.#shown(tag)}.`, fix)
    }
    if (!isScalar(node)) return { [name]: this.#content(node, [...path, name]) }
    return { [name]: name === 'Fn::GetAtt' ? splitAttribute(node.source) : node.source }
  }

  /** Outside a template, a stray `*word` or `!word` is likely a password that should have been in quotes. */
  #shown(word: string): string {
    return this.#isTemplate ? word : `${word[0]}…`
  }

  #content(node: ParsedNode, path: Path): unknown {
    if (isSeq(node)) return node.items.map((item, index) => this.read(item, [...path, index]))
    if (isMap(node)) return this.#map(node, path)
    const { type, source, tag } = node as Scalar.Parsed
    // `key:` and a no-break space look like a map entry but are text. A template's description may really start so.
    if (!this.#isTemplate && type === 'PLAIN' && /^[\w.-]+:\u00a0/.test(source)) {
      throw syntaxError(this.#at(node.range[0]), 'a no-break space follows the colon.', pasteHint(source, 0))
    }
    return type === 'PLAIN' && !tag ? this.#plainScalar(source, path) : source
  }

  #plainScalar(source: string, path: Path): unknown {
    const { yes, no } = BOOLEANS[this.#kind]
    if (NULL.test(source)) return null
    if (yes.test(source) || no.test(source)) {
      const value = yes.test(source)
      return this.#kind === 'settings' && source !== String(value) && isSentAsText(path) ? source : value
    }
    return NUMERAL.test(source) ? this.numerals.read(source, path) : source
  }

  #map(node: YAMLMap.Parsed, path: Path): Record<string, unknown> {
    const entries: Record<string, unknown> = {}
    const written = new Map<string, number>()
    for (const { key, value } of node.items) {
      const offset = key.range[0]
      if (!isScalar(key) || (key.tag && SHORT_FORMS.has(key.tag))) {
        throw syntaxError(this.#at(offset), 'a key must be plain text.', 'Quote text that starts with { or [.')
      }
      // A no-break space looks like indentation, but would become part of the key and put the key on another level.
      if (this.#kind !== 'deployed' && key.type === 'PLAIN' && key.source.startsWith('\u00a0')) {
        throw syntaxError(this.#at(offset), 'the line is indented with a no-break space.', pasteHint(key.source, 0))
      }
      this.#size.text((this.#alias ?? key).range[0], key.source)
      if (key.anchor && !this.#alias) this.#anchors.set(key.anchor, key)
      if (key.source === '<<' && key.type === 'PLAIN') {
        this.#merge(entries, this.read(value, path), offset)
        continue
      }
      // A key with no value has no value node, so the key is counted toward the size limit in its place.
      if (!value) this.#count(key)
      const first = written.get(key.source)
      if (first !== undefined && this.#kind !== 'deployed')
        throw duplicateKey(key.source, this.#at(offset), this.#at(first))
      written.set(key.source, offset)
      put(entries, key.source, this.read(value, [...path, key.source]))
    }
    return entries
  }

  #merge(entries: Record<string, unknown>, merged: unknown, offset: number): void {
    this.usesAliases = true
    for (const map of listOf(merged)) {
      if (!isRecord(map)) throw syntaxError(this.#at(offset), 'the merge key << takes a map or a list of maps.')
      for (const [key, value] of Object.entries(map)) if (!Object.hasOwn(entries, key)) put(entries, key, value)
    }
  }
}
