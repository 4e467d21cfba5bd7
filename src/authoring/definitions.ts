import type { Block, Env, ResourceHandle, TemplateBuilder, Untyped } from './language.ts'
import type { ProviderBuilder } from './provider-language.ts'

/** How a definition treats the definition of the same name in the layer below. By default the lower one is hidden. */
export type Layering = 'merge' | 'override'

export interface CompileParameter {
  readonly type: 'string' | 'number'
  /** Whether the parameter takes a list, written with commas. */
  readonly multiple?: boolean
  readonly default?: string | number | readonly string[] | readonly number[]
  readonly description?: string
  /** With `false`, sfn does not ask for the parameter when the template is nested. */
  readonly promptWhenNested?: boolean
}

export type CompileParameters = Readonly<Record<string, CompileParameter>>

type ItemOf<Parameter> = Parameter extends { type: 'number' } ? number : string
type StateOf<Parameters> = {
  [Name in keyof Parameters]: Parameters[Name] extends { multiple: true }
    ? ItemOf<Parameters[Name]>[]
    : ItemOf<Parameters[Name]>
}

export type Body<State = Record<never, never>> = (t: TemplateBuilder<State>) => unknown

type ProviderBody<Provider> = (t: ProviderBuilder<Provider>) => unknown

export interface BlockOptions {
  readonly layering?: Layering
  /** A block with no provider serves every provider. A template with none takes its parent's, or else AWS. */
  readonly provider?: string
}

type ForAws = { readonly provider?: 'aws' }
type For<Provider> = { readonly provider: Provider }

export interface TemplateOptions<Parameters = CompileParameters> extends BlockOptions {
  /** A template's name, a path that starts with a dot, or an imported template. */
  readonly inherit?: string | Block<'template'>
  /** Components to insert after the body, by name or imported. */
  readonly load?: readonly (string | Block<'component'>)[]
  readonly compileParameters?: Parameters
}

/** Where a call was made. V8 formats `stack` only when it is read, so capturing a call site is cheap. */
export interface CallSite {
  readonly stack?: string
}

export interface Definition<Kind = string, Run = (...args: Untyped[]) => unknown, Options = BlockOptions>
  extends Block<Kind, Run> {
  /** `undefined` for a definition that takes the name of its file. */
  readonly name: string | undefined
  readonly options: Options
  readonly site: CallSite
}

export interface TemplateDefinition<OwnBody = Body> extends Definition<'template', Body<Untyped>, TemplateOptions> {
  readonly lastWords: readonly Body<Untyped>[]
  /** The same template, with a body that runs after its components. */
  overrides(body: OwnBody): TemplateDefinition<OwnBody>
}

export function callSite(): CallSite {
  const site: CallSite = {}
  Error.captureStackTrace(site)
  return site
}

const KNOWN_OPTIONS: Readonly<Record<string, readonly string[]>> = {
  template: ['inherit', 'layering', 'load', 'compileParameters', 'provider'],
  component: ['layering', 'provider'],
  fragment: ['stack', 'includeAll'],
  dynamic: ['layering', 'provider'],
  registry: ['provider'],
}

export function checkOptions(subject: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key))
  if (unknown) throw new TypeError(`${subject} has no option "${unknown}". It takes: ${known.join(', ')}.`)
}

/** Reads the arguments `([name], [options], body)`. Templates run without a type check, so mistakes are caught here. */
function define(kind: string, args: readonly unknown[]): Untyped {
  const name = typeof args[0] === 'string' ? args[0] : undefined
  const options: BlockOptions = args.find((arg): arg is object => typeof arg === 'object' && arg !== null) ?? {}
  const run = args.find((arg) => typeof arg === 'function')
  if (!run && (kind !== 'template' || Object.keys(options).length === 0))
    throw new TypeError(`This ${kind} has no body.`)
  checkOptions(`A ${kind}`, options, KNOWN_OPTIONS[kind] ?? [])
  if (![undefined, 'merge', 'override'].includes(options.layering))
    throw new TypeError("layering is 'merge' or 'override'.")
  return { kind, name, options, run: run ?? ((): void => {}), site: callSite() }
}

export function template(name: string, body: Body): TemplateDefinition
export function template<Provider extends string>(
  name: string,
  options: TemplateOptions & For<Exclude<Provider, 'aws'>>,
  body?: ProviderBody<Provider>,
): TemplateDefinition<ProviderBody<Provider>>
export function template<const Parameters extends CompileParameters = Record<never, never>>(
  name: string,
  options: TemplateOptions<Parameters> & ForAws,
  body?: Body<StateOf<Parameters>>,
): TemplateDefinition<Body<StateOf<Parameters>>>
export function template(...args: unknown[]): TemplateDefinition<Untyped> {
  const definition = define('template', args)
  const endingIn = (lastWords: readonly Body[]): TemplateDefinition => ({
    ...definition,
    lastWords,
    overrides: (body) => endingIn([...lastWords, body]),
  })
  return endingIn([])
}

/** Defines a part that a template loads once. A component with no name takes the name of its file. */
export function component(body: Body): Definition<'component'>
export function component<Provider extends string>(
  name: string,
  options: BlockOptions & For<Exclude<Provider, 'aws'>>,
  body: ProviderBody<Provider>,
): Definition<'component'>
export function component(nameOrOptions: string | BlockOptions, body: Body): Definition<'component'>
export function component(name: string, options: BlockOptions, body: Body): Definition<'component'>
export function component(...args: unknown[]): Definition<'component'> {
  return define('component', args)
}

type DynamicBody<Config, Result> = (t: TemplateBuilder, name: string, config: Config) => Result

/**
 * Defines a part that a template can insert many times, each time under a new name. The body returns its main resource.
 */
export function dynamic<Config = Record<string, Untyped>, Result = unknown>(
  name: string,
  body: DynamicBody<Config, Result>,
): Definition<'dynamic', DynamicBody<Config, Result>>
export function dynamic<Provider extends string>(
  name: string,
  options: BlockOptions & For<Exclude<Provider, 'aws'>>,
  body: (t: ProviderBuilder<Provider>, name: string, config: Record<string, Untyped>) => unknown,
): Definition<'dynamic'>
export function dynamic<Config = Record<string, Untyped>, Result = unknown>(
  name: string,
  options: BlockOptions,
  body: DynamicBody<Config & { readonly previousLayerResult: ResourceHandle }, Result>,
): Definition<'dynamic', DynamicBody<Config, Result>>
export function dynamic(...args: unknown[]): Definition<'dynamic'> {
  return define('dynamic', args)
}

/** Defines a value that templates look up by name. An item in a higher layer replaces the item in a lower layer. */
export function registry<Args extends unknown[], Result>(
  name: string,
  value: (t: TemplateBuilder, ...args: Args) => Result,
): Definition<'registry', (t: TemplateBuilder, ...args: Args) => Result>
export function registry<Provider extends string>(
  name: string,
  options: For<Provider>,
  value: (t: ProviderBuilder<Provider>, ...args: Untyped[]) => unknown,
): Definition<'registry'>
export function registry(...args: unknown[]): Definition<'registry'> {
  return define('registry', args)
}

export interface FragmentOptions {
  /** The template that the fragment belongs to. The default is the template named `fragments`. */
  readonly stack?: string
  /** Adds the fragment to every template that is made of fragments. */
  readonly includeAll?: boolean
}

type FragmentBody = (env: Env, t: TemplateBuilder) => unknown

export type FragmentDefinition = Definition<'fragment', FragmentBody, FragmentOptions>

/**
 * Defines part of a template, in a file under fragments/. The body returns the part as data, or declares it with `t`.
 */
export function fragment(body: FragmentBody): FragmentDefinition
export function fragment(options: FragmentOptions, body: FragmentBody): FragmentDefinition
export function fragment(...args: unknown[]): FragmentDefinition {
  const definition: FragmentDefinition = define('fragment', args)
  const { stack, includeAll } = definition.options
  if (definition.name !== undefined)
    throw new TypeError("A fragment has no name. Write fragment({ stack: 'name' }, …).")
  if (stack !== undefined && includeAll) throw new TypeError('A fragment takes `stack` or `includeAll`, but not both.')
  if (stack !== undefined && !(typeof stack === 'string' && /^[a-z][\w-]*$/i.test(stack))) {
    throw new TypeError('`stack` is a name: a letter, then letters, digits, - and _.')
  }
  return definition
}

export function isDefinition<Kind extends string>(value: unknown, kind: Kind): value is Definition<Kind> {
  const { kind: its, run, site } = (value ?? {}) as Partial<Definition>
  return its === kind && typeof run === 'function' && site !== undefined
}
