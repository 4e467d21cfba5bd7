import { basename, dirname, extname, relative } from 'node:path'
import { amend, asSfnError, badInput } from '../support/errors.ts'
import { type ModuleLoader, userPlace } from '../support/modules.ts'
import { formatPlace, type Place } from '../support/place.ts'
import { readText } from '../support/text.ts'
import { nodeFromText } from '../template/tree.ts'
import { nothingBelow } from './blocks.ts'
import { type Catalogue, isModule } from './catalogue.ts'
import { type CallSite, isDefinition, type TemplateDefinition } from './definitions.ts'
import type { Fragment } from './fragments.ts'
import type { Block } from './language.ts'
import { layerOf } from './layers.ts'
import type { DocumentSource, LoaderSource } from './loaded.ts'

/** A template that is ready to be applied: code to run, a JSON or YAML document, or fragments to merge. */
export type ReadySource = { readonly name: string; readonly file: string } & (
  | { readonly definition: TemplateDefinition }
  | DocumentSource
  | { readonly fragments: readonly Fragment[]; readonly logicalNamePrefix: string | undefined }
)

/** A template before it is compiled. */
export type Source = ReadySource | LoaderSource

export type Reference = string | Block<'template'>

export function placeOf({ stack }: CallSite, fallback: string): Place {
  return userPlace(stack) ?? { file: fallback }
}

/** Reads templates, and finds the templates that each inherits from or is layered on. */
export class Sources {
  readonly #catalogue: Catalogue
  readonly #modules: ModuleLoader

  constructor(catalogue: Catalogue, modules: ModuleLoader) {
    this.#catalogue = catalogue
    this.#modules = modules
  }

  async read(file: string): Promise<Source> {
    const { loaders, layers } = this.#catalogue
    const name = basename(loaders.withoutExtension(file))
    const loader = loaders.for(file)
    if (loader) {
      const request = { file, layers: layers.map(({ directory }) => directory) }
      return { name, file, load: (compileParameters) => loader.load({ ...request, compileParameters }) }
    }
    if (!isModule(file)) return { name, file, node: nodeFromText(await readText(file), file, name) }
    const exported = await this.#modules.defaultExport(file)
    if (isDefinition(exported, 'template'))
      return { name: exported.name ?? name, file, definition: exported as TemplateDefinition }
    throw badInput(
      'TEMPLATE_INVALID',
      `${file} does not export a template.`,
      `Write: export default template('${name}', (t) => { … })`,
    )
  }

  /**
   * Reads the template that another template refers to. If it is missing, the error names the place of the reference.
   */
  async follow(reference: Reference, from: Place, isPath = /^\.\.?[/\\]/.test(String(reference))): Promise<Source> {
    if (isDefinition(reference, 'template')) {
      const { file } = placeOf(reference.site, from.file)
      return {
        name: reference.name ?? basename(file, extname(file)),
        file,
        definition: reference as TemplateDefinition,
      }
    }
    const finding = this.#catalogue.require(String(reference), isPath ? [dirname(from.file)] : [])
    return this.read(
      await finding.catch((thrown: unknown) => {
        const error = asSfnError(thrown)
        throw amend(error, { message: `${formatPlace(from)}: ${error.message}` })
      }),
    )
  }

  /** Lists every template that `source` inherits from or is layered on, the base first, and then `source` itself. */
  async lineage(source: Source, descendants: readonly Source[] = []): Promise<Source[]> {
    refuseCycle('inherits from', source, descendants)
    const parent = 'definition' in source && (await this.#parentOf(source))
    return [...(parent ? await this.lineage(parent, [...descendants, source]) : []), source]
  }

  async #parentOf({
    name,
    file,
    definition,
  }: Source & { definition: TemplateDefinition }): Promise<Source | undefined> {
    const { inherit, layering } = definition.options
    const from = placeOf(definition.site, file)
    const below = (inherit ?? name) === name && (inherit || layering) ? await this.#below(name, file) : undefined
    if (below) return this.read(below)
    if (inherit) return this.follow(inherit, from)
    if (layering) throw nothingBelow('template', name, formatPlace(from))
    return undefined
  }

  async #below(name: string, file: string): Promise<string | undefined> {
    const { layers } = this.#catalogue
    const own = layerOf(file, layers)
    const lower = own ? layers.slice(0, layers.indexOf(own)) : layers
    const path = own && relative(own.directory, file).slice(0, -extname(file).length)
    return (path && (await this.#catalogue.named(path, lower))) || this.#catalogue.named(name, lower)
  }
}

export function refuseCycle(relation: string, source: Source, chain: readonly Source[]): void {
  const start = chain.findIndex(({ file, name }) => file === source.file && name === source.name)
  if (start < 0) return
  const cycle = [...chain.slice(start), source].map(({ name }) => name).join(' → ')
  throw badInput('TEMPLATE_CYCLE', `${source.file}: ${source.name} ${relation} itself: ${cycle}.`, 'Break the cycle.')
}
