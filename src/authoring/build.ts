import { isRecord } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { userCodeError } from '../support/modules.ts'
import { didYouMean } from '../support/names.ts'
import { formatPlace } from '../support/place.ts'
import { nothingBelow } from './blocks.ts'
import { type BodyContext, Builder, type BuildTarget, type Nest } from './builder.ts'
import { refuseClashes } from './clashes.ts'
import { COMPILE_STATE, type CompileState } from './compile-parameters.ts'
import { callSite, type Definition, isDefinition, type Layering, type TemplateDefinition } from './definitions.ts'
import { type Author, Draft, type Pass } from './draft.ts'
import type { Fragment } from './fragments.ts'
import type { Block, Env, ResourceAttributes, ResourceHandle } from './language.ts'
import type { Library } from './library.ts'
import { placeOf, type ReadySource } from './lineage.ts'
import { isHandle } from './merge.ts'

/** Runs the bodies and blocks of one template, in their order, on one draft. */
export class Build implements BuildTarget {
  readonly name: string
  readonly state: CompileState
  readonly env: Env
  readonly library: Library
  readonly draft: Draft
  readonly nests: Map<string, Nest> = new Map()
  readonly #file: string
  readonly #loaded = new Set<Definition>()
  readonly #pending: Promise<unknown>[] = []
  #isFinished = false

  constructor(name: string, file: string, state: CompileState, env: Env, library: Library) {
    this.name = name
    this.state = state
    this.env = env
    this.library = library
    this.#file = file
    this.draft = new Draft(library.dialect)
    this.draft.merge(library.spelling.preamble, {
      via: [`provider ${library.dialect.provider}`],
      place: () => ({ file }),
    })
  }

  /** Records the compile parameters in an output, for the next update to read. */
  finish(): Draft {
    this.#isFinished = true
    if (Object.keys(this.state).length === 0) return this.draft
    const { dialect, spelling } = this.library
    const output = spelling.output(JSON.stringify(this.state), {}, String)
    const fragment = { [dialect.sections.outputs]: { [spelling.logicalId(COMPILE_STATE)]: output } }
    this.draft.merge(fragment, { via: ['compile parameters'], place: () => ({ file: this.#file }) })
    return this.draft
  }

  /** Applies a template on top of the templates that it inherits from, which have already been applied. */
  async apply(source: ReadySource): Promise<void> {
    if ('fragments' in source) return this.#applyFragments(source.fragments)
    const via = [`template ${source.name}`]
    try {
      if ('node' in source) this.draft.merge(source.node.template, { via, place: source.node.locate })
      else await this.#run(source.definition, via, source.file)
    } catch (error) {
      throw userCodeError('TEMPLATE_FAILED', error, source.file)
    }
  }

  author({ via, file, insertedAt }: BodyContext): Author {
    const site = callSite()
    if (this.#isFinished) {
      const message = `${formatPlace(placeOf(site, file))}: this ran after the template ${this.name} was finished.`
      throw badInput(
        'TEMPLATE_FAILED',
        message,
        'Await it in the body. forEach does not wait for an async function: use for…of.',
      )
    }
    return { via, insertedAt, place: () => placeOf(site, file) }
  }

  insertDynamic(
    context: BodyContext,
    kind: string | Block<'dynamic'>,
    name: string,
    config: object,
    attributes?: ResourceAttributes,
  ): unknown {
    const { blocks, builtIns } = this.library
    const label = isDefinition(kind, 'dynamic') ? (kind.name ?? '') : String(kind)
    const stack = this.#stackOf('dynamic', kind)
    const began = this.draft.declarationCount
    const inserting =
      context.insertedAt || stack.length === 0 ? context : { ...context, insertedAt: this.author(context).place }
    let result: unknown
    if (!stack[0] || stack[0].options.layering) {
      const type = builtIns.typeOf(label)
      if (!type && stack[0]) throw nothingBelow('dynamic', label, formatPlace(placeOf(stack[0].site, context.file)))
      if (!type) throw unknownBlock('dynamic', label, blocks.names('dynamic'), builtIns.names)
      const { resourceSuffixName: suffix = label, ...properties } = config as { resourceSuffixName?: string | null }
      const t = new Builder(this, { ...context, via: [...context.via, `built-in ${label}`] })
      result = t.resource([name, suffix].filter(Boolean).join('_'), type, properties)
    }
    for (const definition of stack) {
      result = andThen(result, (previousLayerResult) => {
        const t = this.#builderFor(inserting, `dynamic ${label}`, definition, began)
        return definition.run(t, name, definition.options.layering ? { ...config, previousLayerResult } : { ...config })
      })
    }
    if (attributes) result = andThen(result, (resource) => withAttributes(label, resource, attributes))
    // An async dynamic has to finish before the template does, even if the author does not await the dynamic.
    if (result instanceof Promise)
      this.#pending.push(
        result.then(
          () => undefined,
          (error: unknown) => ({ error }),
        ),
      )
    return result
  }

  lookUp(context: BodyContext, item: string | Block<'registry'>, args: readonly unknown[]): unknown {
    const definition = this.#stackOf('registry', item).at(-1)
    if (!definition) throw unknownBlock('registry item', String(item), this.library.blocks.names('registry'))
    return definition.run(
      this.#builderFor(context, `registry ${definition.name}`, definition, this.draft.declarationCount),
      ...args,
    )
  }

  async #applyFragments(fragments: readonly Fragment[]): Promise<void> {
    for (const { name, file, definition } of fragments) {
      const via = [`fragment ${name}`]
      try {
        const running = definition.run(this.env, new Builder(this, { via, file, pass: this.#passOver(0) }))
        await this.#awaitDynamics(running)
        const part = await running
        if (part === undefined || isHandle(part)) continue
        if (!isRecord(part)) throw new TypeError('A fragment returns part of a template, such as { Resources: { … } }.')
        this.draft.merge(part, { via, place: () => placeOf(definition.site, file) })
      } catch (error) {
        throw userCodeError('TEMPLATE_FAILED', error, file)
      }
    }
    refuseClashes(this.draft.parts, this.library.dialect)
  }

  async #run(definition: TemplateDefinition, via: string[], file: string): Promise<void> {
    const context = { via, file, pass: this.#passOver(0, definition.options.layering) }
    await this.#awaitDynamics(definition.run(new Builder(this, context)))
    for (const component of [definition.options.load ?? []].flat()) {
      const stack = this.#stackOf('component', component)
      if (stack.length === 0) {
        const { message, fix } = unknownBlock('component', String(component), this.library.blocks.names('component'))
        throw badInput('TEMPLATE_FAILED', `${formatPlace(placeOf(definition.site, file))}: ${message}`, fix)
      }
      const began = this.draft.declarationCount
      for (const layer of stack.filter((candidate) => !this.#loaded.has(candidate))) {
        this.#loaded.add(layer)
        const label = `component ${layer.name ?? (typeof component === 'string' ? component : '')}`.trim()
        await this.#awaitDynamics(layer.run(this.#builderFor(context, label, layer, began)))
      }
    }
    for (const body of definition.lastWords) {
      await this.#awaitDynamics(body(new Builder(this, { via: [...via, 'overrides'], file, pass: this.#passOver(0) })))
    }
  }

  #stackOf(kind: 'component' | 'dynamic' | 'registry', block: string | Block<string>): Definition[] {
    if (typeof block === 'string') return this.library.blocks.stackOf(kind, block)
    if (!isDefinition(block, kind)) throw new TypeError(`Expected a ${kind}, or the name of one.`)
    // An imported block is used as it is. Only a block with `layering` is looked up by name, to find the layers below.
    return block.options.layering ? this.library.blocks.stackOf(kind, block.name ?? '') : [block]
  }

  #builderFor(context: BodyContext, label: string, { options: { layering } }: Definition, began: number): Builder {
    const pass = layering ? this.#passOver(began, layering, context.pass) : context.pass
    return new Builder(this, { ...context, via: [...context.via, label], pass })
  }

  /** Starts a pass that may declare again the entries that were declared since the count `began`. */
  #passOver(began: number, layering?: Layering, outer?: Pass): Pass {
    const now = this.draft.declarationCount
    const mayReopen = (declaredAt: number): boolean =>
      (declaredAt >= began && declaredAt < now) || Boolean(outer?.mayReopen(declaredAt))
    return { replaces: layering === 'override', unanchored: [], mayReopen }
  }

  async #awaitDynamics(running: unknown): Promise<void> {
    await running
    while (this.#pending.length > 0) {
      const failure = await this.#pending.shift()
      if (failure) throw (failure as { error: unknown }).error
    }
  }
}

/**
 * Chains like `then`, but stays synchronous when `value` is not a promise, so that synchronous dynamics need no await.
 */
function andThen(value: unknown, next: (value: unknown) => unknown): unknown {
  return value instanceof Promise ? value.then(next) : next(value)
}

function withAttributes(dynamic: string, result: unknown, attributes: ResourceAttributes): unknown {
  const resource = result as Partial<ResourceHandle> | undefined
  if (!resource?.merge) throw new TypeError(`The dynamic ${dynamic} returns no resource to put the attributes on.`)
  return resource.merge({}, attributes)
}

function unknownBlock(
  kind: string,
  name: string,
  defined: readonly string[],
  builtIn: readonly string[] = [],
): ReturnType<typeof badInput> {
  const all = defined.length > 0 ? `There are: ${[...new Set(defined)].slice(0, 12).join(', ')}.` : undefined
  return badInput(
    'BLOCK_NOT_FOUND',
    `There is no ${kind} named ${name}.`,
    didYouMean(name, defined) ?? didYouMean(name, builtIn) ?? all,
  )
}
