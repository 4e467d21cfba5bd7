import { matching } from '../parameters/addresses.ts'
import { BOUNDS } from '../support/bounds.ts'
import type { Path } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import type { ModuleLoader } from '../support/modules.ts'
import { didYouMean, plural } from '../support/names.ts'
import { formatPlace, type Place } from '../support/place.ts'
import { CLOUDFORMATION } from '../template/cloudformation.ts'
import type { Dialect, Entry } from '../template/dialect.ts'
import { transformsOf } from '../template/document.ts'
import { Outline, valueAt, withValueAt } from '../template/outline.ts'
import { NOT_UPLOADED, type TemplateNode } from '../template/tree.ts'
import type { Nest } from './builder.ts'
import type { Catalogue } from './catalogue.ts'
import type { CompileRequest, CompileState } from './compile-parameters.ts'
import type { Part } from './draft.ts'
import { withIncludes } from './includes.ts'
import type { Env } from './language.ts'
import type { Library } from './library.ts'
import { type ReadySource, refuseCycle, type Source, Sources } from './lineage.ts'
import { type DocumentSource, linkNested, runLoader } from './loaded.ts'

export interface CompiledNode extends TemplateNode {
  readonly children: Map<string, CompiledNode>
  readonly state: CompileState
  /** The history of each section and entry. A JSON or YAML template has no such history. */
  readonly parts?: readonly Part[]
}

export interface CompileContext {
  readonly catalogue: Catalogue
  readonly modules: ModuleLoader
  env(): Env
  stateFor(request: CompileRequest): Promise<CompileState>
  dialectNamed(provider: string): Promise<Dialect>
  /** Finds the dialect of a JSON or YAML document. `expected` is the dialect of the parent template. */
  dialectOf(document: Entry, expected: Dialect | undefined): Promise<Dialect>
}

/** Where in the tree a template is compiled. */
interface Position {
  readonly nestPath: readonly string[]
  readonly parents: readonly Source[]
  readonly dialect?: Dialect
  readonly fromParent: Nest['compileParameters']
  readonly nestedAt?: Place
}

/** A template that `t.nest` names, or that a loader has made along with its parent. */
type Nested = Nest | DocumentSource

type Compiled = Omit<CompiledNode, 'children' | 'nestPath'> & { nestAt(id: string, link: unknown): Nested | undefined }

/** Turns a template and all that it nests into a tree of plain documents. */
export class Compiler {
  readonly #context: CompileContext
  readonly #sources: Sources
  readonly #libraries = new Map<Dialect, Library>()
  #templates = 0

  constructor(context: CompileContext) {
    this.#context = context
    this.#sources = new Sources(context.catalogue, context.modules)
  }

  async compile(root: string | Source): Promise<CompiledNode> {
    const source = typeof root === 'string' ? await this.#sources.read(root) : root
    this.#templates = 0
    return this.#tree(source, { nestPath: [], parents: [], fromParent: {} })
  }

  async #tree(source: Source, position: Position): Promise<CompiledNode> {
    const { nestPath, parents } = position
    // A loader's tree is finite already, and several of its templates may come from one file.
    if (!('node' in source && source.loaded)) refuseCycle('nests', source, parents)
    checkTreeSize(parents[0] ?? source, nestPath, ++this.#templates)
    const { nestAt, ...written } = await this.#one(source, position)
    const compiled = written.dialect || written.storedAt ? written : await withIncludes(written)
    const node = { ...compiled, nestPath, children: new Map<string, CompiledNode>() }
    const outline = new Outline(node)
    const { dialect } = outline
    for (const [id, resource] of outline.entries('resources')) {
      const nest = nestAt(id, valueAt(resource, dialect.nesting.linkAt))
      const link = nest ?? dialect.nesting.localLink(resource)
      if (!link) continue
      const from = node.locate([dialect.sections.resources, id, ...dialect.nesting.linkAt])
      const { nested, fromParent } = await this.#follow(link, from)
      const below = { nestPath: [...nestPath, id], parents: [...parents, source], dialect }
      const child = await this.#tree(nested, { ...below, nestedAt: from, fromParent })
      if (nest) respellArguments(outline, id, child, from)
      node.children.set(id, child)
    }
    return node
  }

  async #follow(link: Nested | string, from: Place): Promise<{ nested: Source } & Pick<Position, 'fromParent'>> {
    if (typeof link === 'string') return { nested: await this.#sources.follow(link, from, true), fromParent: {} }
    if ('node' in link) return { nested: link, fromParent: {} }
    return { nested: await this.#sources.follow(link.template, from), fromParent: link.compileParameters }
  }

  async #one(given: Source, { nestPath, fromParent, nestedAt, dialect: above }: Position): Promise<Compiled> {
    const lineage: ReadySource[] = []
    for (const link of await this.#sources.lineage(given)) {
      // What the parent passes is meant for the template that it nests, and not for the templates below that one.
      const at = { nestPath, nestedAt, fromParent: link === given ? fromParent : {} }
      lineage.push('load' in link ? await runLoader(link, at, (request) => this.#context.stateFor(request)) : link)
    }
    const [base, source] = [lineage[0], lineage.at(-1)] as [ReadySource, ReadySource]
    const loaded = 'node' in base ? base.loaded : undefined
    const dialect = await this.#dialectOf(lineage, above)
    if ('node' in base) linkNested(base, dialect)
    const declarations = lineage.map((link) => ('definition' in link ? link.definition.options.compileParameters : {}))
    const { name, file } = source
    const chosen = source === base ? loaded?.state : undefined
    const declaredState =
      chosen ??
      (await this.#context.stateFor({
        file,
        nestPath,
        declared: Object.assign({}, ...declarations),
        fromParent,
        nestedAt,
      }))
    const state = { ...loaded?.state, ...declaredState }
    const common = { state, dialect: dialect === CLOUDFORMATION ? undefined : dialect }
    if ('node' in source) return { ...source.node, ...common, nestAt: (id) => loaded?.nested.get(id) }

    // The template language is imported lazily, so that a project of JSON and YAML never loads it.
    const [{ Build }, { loadLibrary }] = await Promise.all([import('./build.ts'), import('./library.ts')])
    const library =
      this.#libraries.get(dialect) ??
      (await loadLibrary(dialect, this.#context.catalogue.layers, this.#context.modules))
    this.#libraries.set(dialect, library)
    const build = new Build(name, file, state, this.#context.env(), library)
    for (const link of lineage) await build.apply(link)
    const { document, parts } = build.finish()
    const locate = (path: Path): Place => build.draft.locate(path) ?? { file }
    const finished = library.spelling.finish?.(document, (path) => formatPlace(locate(path))) ?? document
    const prefix = ('fragments' in source && source.logicalNamePrefix) || ''
    const written = { template: finished as typeof document, parts, locate }
    const named = prefix ? (await import('./rename.ts')).prefixed(written, prefix) : written
    // A higher layer may have replaced a nested stack with another resource of the same logical ID.
    const nestAt = (id: string, link: unknown): Nested | undefined =>
      link === NOT_UPLOADED ? (build.nests.get(id.slice(prefix.length)) ?? loaded?.nested.get(id)) : undefined
    return { name, file, ...named, ...common, nestAt }
  }

  /** A template that names no provider takes the provider of the template that it inherits from, or of its parent. */
  async #dialectOf(lineage: readonly Source[], above: Dialect | undefined): Promise<Dialect> {
    let dialect = above
    for (const link of lineage) {
      const provider = 'definition' in link ? link.definition.options.provider : undefined
      const own =
        'node' in link
          ? await this.#context.dialectOf(link.node.template, dialect)
          : provider && (await this.#context.dialectNamed(provider))
      if (own && dialect && own.provider !== dialect.provider) {
        const message = `${link.file} is for ${own.provider}, but it is combined with a template for ${dialect.provider}.`
        throw badInput('WRONG_PROVIDER', message, 'Make them separate stacks, joined with --apply-stack.')
      }
      dialect = own || dialect
    }
    return dialect ?? CLOUDFORMATION
  }
}

/** Limits the size of the tree: ten templates that each nest the next ten times would make ten billion stacks. */
function checkTreeSize({ file }: Source, nestPath: readonly string[], templates: number): void {
  const fix = 'Split the tree into stacks of their own, joined with --apply-stack.'
  if (nestPath.length > BOUNDS.stackDepth) {
    throw badInput('TOO_DEEP', `${file} nests stacks more than ${BOUNDS.stackDepth} deep, under ${nestPath[0]}.`, fix)
  }
  if (templates > BOUNDS.templatesInTree) {
    throw badInput('TOO_LARGE', `${file} comes to more than ${plural(BOUNDS.templatesInTree, 'stack')}.`, fix)
  }
}

/** Renames the parameters that `t.nest` or a loader passes to the spelling that the nested template declares. */
function respellArguments(parent: Outline, id: string, child: CompiledNode, from: Place): void {
  const passed = Object.entries(parent.argumentsOf(id) ?? {})
  if (passed.length === 0 || transformsOf(child.template).length > 0) return
  const declared = new Outline(child).parameters.map(([name]) => name)
  const entries = passed.map(([key, value]) => {
    const [match] = matching(key, declared)
    if (match) return [match, value]
    const isCompileParameter = matching(key, Object.keys(child.state)).length > 0
    const fix = isCompileParameter
      ? 'It is a compile parameter: pass it under compileParameters.'
      : didYouMean(key, declared)
    throw badInput(
      'PARAMETER_UNKNOWN',
      `${formatPlace(from)}: the template ${child.name} has no parameter ${key}.`,
      fix,
    )
  })
  parent.set(
    'resources',
    id,
    withValueAt(parent.get('resources', id), parent.dialect.nesting.argumentsAt, Object.fromEntries(entries)),
  )
}
