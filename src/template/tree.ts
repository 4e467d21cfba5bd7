import { isDeepStrictEqual } from 'node:util'
import type { Path } from '../support/data.ts'
import type { Place } from '../support/place.ts'
import type { Dialect } from './dialect.ts'
import type { Template } from './document.ts'
import { fitsInline } from './limits.ts'
import { Outline } from './outline.ts'
import type { Format, ParsedDocument } from './parsed.ts'
import { parseTemplate } from './read.ts'
import { writeJson, writeYaml } from './write.ts'

/** The placeholder URL of a nested stack until its template is uploaded. */
export const NOT_UPLOADED = 'https://example.invalid/not-uploaded.template'

export interface AssetContent {
  /** The file or folder that the template names, from the project's folder. */
  readonly label: string
  /** Gives `work` a file with the bytes to upload. The file is gone once `work` ends. */
  withFile<T>(work: (file: string) => Promise<T>): Promise<T>
}

/** Local files whose future location in S3 a template already names. */
export interface LinkedAsset {
  /** Where the template names the location. */
  readonly path: Path
  readonly key: string
  readonly content: AssetContent
}

/** A template, with the templates of its nested stacks as children. */
export interface TemplateNode {
  readonly name: string
  readonly file: string
  /** The logical IDs that lead here from the root. */
  readonly nestPath: readonly string[]
  template: Template
  /** Absent for CloudFormation. */
  readonly dialect?: Dialect | undefined
  /** The nested templates, by the logical ID of each stack resource. */
  readonly children: Map<string, TemplateNode>
  /** Present when the template was read from JSON or YAML, in a file or in a loader's output. */
  readonly source?: { readonly text: string; readonly parsed: ParsedDocument }
  /** Present when the template was read from the provider's storage: the URL at which the service finds `source`. */
  readonly storedAt?: string
  /** Present when a deployed template does not parse, and says why. `template` is then made from the stack's details. */
  readonly unreadable?: string
  /** Present once local paths have been replaced. The upload step stores these before it sends the template. */
  assets?: readonly LinkedAsset[]
  locate(path: Path): Place
}

export function nodeFromText(
  text: string,
  file: string,
  name: string,
  parse: typeof parseTemplate = parseTemplate,
): TemplateNode {
  const parsed = parse(text, file)
  const template = structuredClone(parsed.value)
  return { name, file, nestPath: [], template, children: new Map(), source: { text, parsed }, locate: parsed.locate }
}

/** The URL of a stored template that nothing has changed, so that the template needs no upload. */
export function storedUrl({ storedAt, source }: TemplateNode, body: string): string | undefined {
  return body === source?.text ? storedAt : undefined
}

/** Every template of a tree, parents first. */
export function nodesOf(root: TemplateNode): TemplateNode[] {
  return [root, ...[...root.children.values()].flatMap(nodesOf)]
}

/** A copy whose documents can be changed without changing the original's. */
export function copyTree(node: TemplateNode): TemplateNode {
  const children = new Map([...node.children].map(([id, child]) => [id, copyTree(child)]))
  return { ...node, template: structuredClone(node.template), children }
}

export function nodeAt<Node extends { readonly children: ReadonlyMap<string, Node> }>(
  root: Node,
  nestPath: readonly string[],
): Node | undefined {
  return nestPath.reduce<Node | undefined>((node, id) => node?.children.get(id), root)
}

/** What is sent to the service: the author's own text, unless something changed the document. */
export function bodyOf(node: TemplateNode): string {
  const { source, template } = node
  if (source && !source.parsed.usesAliases && isDeepStrictEqual(template, source.parsed.value)) return source.text
  const format = source?.parsed.format ?? 'json'
  const body = writeNode(node, format)
  if (format === 'yaml' || fitsInline(body)) return body
  return writeJson(template, { numerals: source?.parsed.numerals, compact: true })
}

export function writeNode({ source, template }: TemplateNode, format: Format): string {
  const parsed = source?.parsed
  // Every JSON numeral is valid YAML, but YAML's `012` is not valid JSON, so it cannot stay unquoted there.
  if (format === 'yaml') return writeYaml(template, { numerals: parsed?.numerals })
  return writeJson(template, { numerals: parsed?.format === 'json' ? parsed.numerals : undefined })
}

/** A copy of a node whose stack resources point at their templates. `links` is keyed by logical ID. */
export function withLinks(
  node: TemplateNode,
  links: ReadonlyMap<string, { url: string; document: Template }>,
): TemplateNode {
  const copy = { ...node, template: { ...node.template } }
  const outline = new Outline(copy)
  for (const [id, link] of links)
    outline.set('resources', id, outline.dialect.nesting.linked(outline.get('resources', id) ?? {}, link))
  return copy
}
