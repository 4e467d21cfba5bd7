import { basename, dirname, extname, resolve } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { matching } from '../parameters/addresses.ts'
import { listOf } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'
import type { Entry, Sections, Spelling } from '../template/dialect.ts'
import type { Template } from '../template/document.ts'
import { withValueAt } from '../template/outline.ts'
import { NOT_UPLOADED } from '../template/tree.ts'
import type { CompileState } from './compile-parameters.ts'
import { checkOptions, isDefinition } from './definitions.ts'
import type { Author, Draft, Pass } from './draft.ts'
import { fn } from './functions.ts'
import type {
  Block,
  CompileValue,
  Env,
  MappingHandle,
  NestOptions,
  ResourceAttributes,
  TemplateBuilder,
  Untyped,
} from './language.ts'
import type { Library } from './library.ts'
import type { Reference } from './lineage.ts'
import { asHandle } from './merge.ts'
import { ASSET_CALL, exact, type Identified, logicalId, type Name } from './names.ts'

/** Where a running body comes from, and which declarations the body may repeat. */
export interface BodyContext {
  readonly via: readonly string[]
  readonly file: string
  readonly pass: Pass
  readonly insertedAt?: Author['insertedAt']
}

export interface Nest {
  readonly template: Reference
  readonly compileParameters: Readonly<Record<string, CompileValue>>
}

/** The template that a `Builder` writes to, and the means to run the blocks that a body inserts. */
export interface BuildTarget {
  readonly name: string
  readonly state: CompileState
  readonly env: Env
  readonly library: Library
  readonly draft: Draft
  /** The nested templates, by the logical ID of each stack resource. */
  readonly nests: Map<string, Nest>
  author(context: BodyContext): Author
  insertDynamic(
    context: BodyContext,
    kind: string | Block<'dynamic'>,
    name: string,
    config: object,
    attributes?: ResourceAttributes,
  ): unknown
  lookUp(context: BodyContext, item: string | Block<'registry'>, args: readonly unknown[]): unknown
}

/** The `t` that one body gets. Each declaration is traced to that body and to the line that made the call. */
export class Builder implements TemplateBuilder {
  readonly #build: BuildTarget
  readonly #context: BodyContext
  readonly #spelling: Spelling

  constructor(build: BuildTarget, context: BodyContext) {
    this.#build = build
    this.#context = context
    this.#spelling = build.library.spelling
  }

  get name(): string {
    return this.#build.name
  }

  get env(): Env {
    return this.#build.env
  }

  get document(): Template {
    return this.#build.draft.document
  }

  get fn(): Untyped {
    return this.#spelling.functions
  }

  description(text: string): void {
    this.merge({ [this.#section('description')]: text })
  }

  metadata(metadata: object): void {
    this.merge({ [this.#section('metadata')]: metadata })
  }

  transform(...macros: readonly unknown[]): void {
    const section = this.#section('transform')
    const earlier = listOf(this.#build.draft.sectionOf(section))
    const all = [...earlier, ...macros.filter((macro) => !earlier.some((other) => isDeepStrictEqual(macro, other)))]
    this.merge({ [section]: all.length === 1 && typeof all[0] === 'string' ? all[0] : all })
  }

  parameter(name: Name, declaration: object = this.#spelling.plainParameter): Untyped {
    const id = this.#declare('parameters', name, declaration)
    return asHandle({ id, ref: this.#spelling.parameterRef(id) })
  }

  mapping(name: Name, table: object): MappingHandle {
    const id = this.#declare('mappings', name, table)
    return { id, find: (topKey, secondKey) => fn.findInMap(exact(id), topKey, secondKey) }
  }

  condition(name: Name, test: unknown): Identified {
    return exact(this.#declare('conditions', name, test))
  }

  rule(name: Name, rule: object): void {
    this.#declare('rules', name, rule)
  }

  resource(name: Name, type: string, ...[properties, attributes]: Untyped[]): Untyped {
    const entry = { ...this.#spelling.resource(this.#idOf(name), type), ...this.#details(properties, attributes) }
    return this.#handle(this.#declare('resources', name, entry))
  }

  output(name: Name, value: unknown, options: object = {}): void {
    this.#declare('outputs', name, this.#spelling.output(value, options, this.#idOf))
  }

  find(name: Name, type?: string): Untyped {
    const id = this.#idOf(name)
    const found = this.#resources.get(id)
    if (!found)
      throw badInput(
        'RESOURCE_UNKNOWN',
        `No resource ${id} has been declared yet.`,
        didYouMean(id, this.#resources.keys()),
      )
    const actual = found.Type ?? found.type
    if (type && actual !== type) throw badInput('RESOURCE_UNKNOWN', `${id} is of the type ${actual}, not ${type}.`)
    return this.#handle(id)
  }

  merge(fragment: object): void {
    this.#build.draft.merge(fragment, this.#build.author(this.#context))
  }

  dynamic(kind: string | Block<'dynamic'>, name: string, ...[config = {}, attributes]: Untyped[]): Untyped {
    if (typeof name === 'string') return this.#build.insertDynamic(this.#context, kind, name, config, attributes)
    throw new TypeError("t.dynamic takes a name after the kind: t.dynamic('s3_bucket', 'logs').")
  }

  registry(item: string | Block<'registry'>, ...args: unknown[]): Untyped {
    return this.#build.lookUp(this.#context, item, args)
  }

  nest(template: Reference, ...rest: (string | NestOptions | undefined)[]): Untyped {
    const { nesting } = this.#build.library.dialect
    const suffix = rest.find((argument) => typeof argument === 'string')
    const options = rest.find((argument) => typeof argument === 'object') ?? {}
    checkOptions('t.nest', options, ['parameters', 'compileParameters', 'id'])
    const { parameters = {}, compileParameters = {}, id: chosen } = options
    const written = isDefinition(template, 'template') ? (template.name ?? '') : String(template)
    const name = (written.startsWith('.') ? basename(written) : written).slice(0, -extname(written).length || undefined)
    const id = this.#idOf(chosen ?? [...name.split(/\/|__/), ...listOf(suffix)].join('_'))
    const entry = Object.entries(parameters).reduce(
      (resource, [key, value]) =>
        withValueAt(resource, [...nesting.argumentsAt, this.#idOf(key)], nesting.argument(value)),
      nesting.resource(id, NOT_UPLOADED),
    )
    this.#declare('resources', exact(id), entry)
    this.#build.nests.set(id, { template, compileParameters })
    return Object.assign(this.#handle(id), { output: (output: Name) => nesting.outputValue(id, this.#idOf(output)) })
  }

  asset(path: string): Untyped {
    if (typeof path !== 'string' || path === '')
      throw new TypeError("t.asset takes a path: t.asset('../functions/api').")
    return { [ASSET_CALL]: resolve(dirname(this.#build.author(this.#context).place([]).file), path) }
  }

  state(name: string): Untyped {
    const { state } = this.#build
    const [key] = matching(name, Object.keys(state))
    if (key !== undefined) return structuredClone(state[key])
    const fix = didYouMean(name, Object.keys(state)) ?? 'Declare it under compileParameters.'
    throw badInput('PARAMETER_UNKNOWN', `The template ${this.name} has no compile parameter ${name}.`, fix)
  }

  readonly #idOf = (name: unknown): string => logicalId(name as Name, this.#spelling.logicalId)

  get #resources(): ReadonlyMap<string, Entry> {
    return this.#build.draft.entriesOf(this.#section('resources')) as ReadonlyMap<string, Entry>
  }

  #section(name: keyof Sections): string {
    const { sections, provider } = this.#build.library.dialect
    const section = sections[name]
    if (section) return section
    throw new TypeError(`A template for ${provider} has no ${name} section.`)
  }

  #declare(section: keyof Sections, name: Name, value: unknown): string {
    const id = this.#idOf(name)
    this.#build.draft.declare(this.#section(section), id, value, this.#build.author(this.#context), this.#context.pass)
    return id
  }

  /** An empty `Properties` map is left out, as Ruby SparkleFormation leaves it out. */
  #details(properties: Entry = {}, attributes: Entry = {}): Entry {
    const hasAny = Object.values(properties).some((value) => value !== undefined)
    return this.#spelling.details(hasAny ? properties : undefined, attributes, this.#idOf)
  }

  #handle(id: string): object {
    const handle: object = asHandle({
      id,
      ref: this.#spelling.resourceRef(id, this.#resources.get(id) ?? {}),
      attr: (name: string) => this.#spelling.attribute(id, name),
      merge: (properties: Entry, attributes?: Entry) => {
        this.merge({ [this.#section('resources')]: { [id]: this.#details(properties, attributes) } })
        return handle
      },
    })
    return handle
  }
}
