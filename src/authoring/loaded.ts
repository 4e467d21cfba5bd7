import { basename, extname } from 'node:path'
import { addressOf } from '../parameters/addresses.ts'
import { isRecord } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { decodeText } from '../support/text.ts'
import type { Dialect } from '../template/dialect.ts'
import type { Template } from '../template/document.ts'
import { valueAt, withValueAt } from '../template/outline.ts'
import { NOT_UPLOADED, nodeFromText, type TemplateNode } from '../template/tree.ts'
import type { CompileRequest, CompileState } from './compile-parameters.ts'
import type { LoadedTemplate, LoadRequest } from './loader-contract.ts'

/** A file that a loader has yet to turn into a template. */
export interface LoaderSource {
  readonly name: string
  readonly file: string
  load(compileParameters: LoadRequest['compileParameters']): Promise<string | LoadedTemplate>
}

export interface DocumentSource {
  readonly name: string
  readonly file: string
  readonly node: TemplateNode
  /** Present when a loader made the document. */
  readonly loaded?: {
    /** Absent if the loader did not ask for compile parameters. */
    readonly state: CompileState | undefined
    readonly nested: ReadonlyMap<string, DocumentSource>
  }
}

type Position = Pick<CompileRequest, 'nestPath' | 'fromParent' | 'nestedAt'>

/** Runs a loader, answers its questions for compile parameters, and reads its output by the rules of any template. */
export async function runLoader(
  source: LoaderSource,
  at: Position,
  stateFor: (request: CompileRequest) => Promise<CompileState>,
): Promise<DocumentSource> {
  const states = new Map<string, CompileState>()
  const ask: LoadRequest['compileParameters'] = async ({ declared, nestPath = [], file = source.file, fromParent }) => {
    const isTop = nestPath.length === 0
    // The values of the flags are read when the root asks, so the root asks first.
    if (!isTop && !states.has(addressOf([], ''))) await ask({ declared: {} })
    const passed = isTop ? at : { fromParent: fromParent ?? {}, nestPath: [...at.nestPath, ...nestPath] }
    const state = await stateFor({ ...passed, file, declared })
    states.set(addressOf(nestPath, ''), state)
    return state
  }
  const read = (output: LoadedTemplate, parentFile: string, nestPath: readonly string[]): DocumentSource => {
    const file = output?.file ?? parentFile
    const name = nestPath.length === 0 ? source.name : basename(file, extname(file))
    const node = nodeFromOutput(output?.template, file, name)
    const nested = Object.entries(output.nested ?? {}).map(
      ([id, child]) => [id, read(child, file, [...nestPath, id])] as const,
    )
    return { name, file, node, loaded: { state: states.get(addressOf(nestPath, '')), nested: new Map(nested) } }
  }
  const output = await source.load(ask)
  return read(typeof output === 'string' ? { template: output } : output, source.file, [])
}

/** Gives each stack resource whose template the loader made the placeholder for its URL, as `t.nest` does. */
export function linkNested({ node, loaded }: DocumentSource, dialect: Dialect): void {
  for (const id of loaded?.nested.keys() ?? []) {
    const path = [dialect.sections.resources, id]
    if (!isRecord(valueAt(node.template, path))) {
      throw badInput('LOADER_FAILED', `The loader of ${node.file} nests a template under ${id}, which is no resource.`)
    }
    node.template = withValueAt(node.template, [...path, ...dialect.nesting.linkAt], NOT_UPLOADED) as Template
  }
}

function nodeFromOutput(template: unknown, file: string, name: string): TemplateNode {
  if (typeof template !== 'string' && !isRecord(template)) {
    const fix = 'A loader returns JSON or YAML text, or { template }.'
    throw badInput('LOADER_FAILED', `The loader of ${file} returned no template.`, fix)
  }
  const origin = `the output of ${file}`
  const text = decodeText(Buffer.from(typeof template === 'string' ? template : JSON.stringify(template)), origin)
  if (text.trim() === '') {
    throw badInput('LOADER_EMPTY', `The loader of ${file} printed nothing.`, 'Print the template on stdout.')
  }
  // A line of the output is no line of the file, so the places in the template are the file as a whole.
  return { ...nodeFromText(text, origin, name), file, locate: () => ({ file }) }
}
