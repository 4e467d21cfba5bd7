import type { BuiltInDynamics, BuiltInName, ResourceTypes } from '../generated/resource-types.js'
import type { ParameterDeclaration, Template } from '../template/document.ts'
import type { fn } from './functions.ts'
import type { Identified, Name } from './names.ts'
import type { Intrinsic, Patch, Scalar, Test, Text, Value } from './values.ts'

// biome-ignore lint/suspicious/noExplicitAny: what is found by name at run time has to fit wherever its author puts it.
export type Untyped = any

export type Env = Readonly<Record<string, Untyped>>

/** Makes an editor suggest the known strings, while any other string is accepted too. */
type OrOther<Known> = Known | (string & {})

/** Equals `Table[Key]`, but plain indexing would make the compiler evaluate every resource type. */
type LookUp<Table, Key, Otherwise> = Table extends Record<Key & string, infer Found> ? Found : Otherwise

type FactsOf<Type> = LookUp<ResourceTypes, Type, { properties: Record<string, unknown>; attributes: string }>
type PropertiesOf<Type> = FactsOf<Type> extends { properties: infer Properties } ? Properties : never
type AttributeOf<Type> = FactsOf<Type> extends { attributes: infer Names } ? Names : never

/** The `properties` argument is optional only for a type that has no required property. */
type Declaration<Properties> =
  Record<never, never> extends Properties
    ? [properties?: Properties, attributes?: ResourceAttributes]
    : [properties: Properties, attributes?: ResourceAttributes]

type Loose<Text extends string> = Text extends `${infer Head}${'_' | '-'}${infer Rest}`
  ? Loose<`${Head}${Rest}`>
  : Lowercase<Text>
type WithoutAws<Text> = Text extends `aws${infer Rest}` ? Rest : Text
type BuiltInType<Kind extends string> = LookUp<BuiltInDynamics, WithoutAws<Loose<Kind>>, string>

type DynamicArguments<Type> = string extends Type
  ? [config?: object, attributes?: ResourceAttributes]
  : Declaration<PropertiesOf<Type> & { readonly resourceSuffixName?: string | null }>

type UpdateAction = 'Modify' | 'Replace' | 'Delete' | '*'

export interface ResourceAttributes {
  readonly Condition?: Name
  readonly DependsOn?: Name | readonly Name[]
  readonly DeletionPolicy?: Value<'Delete' | 'Retain' | 'RetainExceptOnCreate' | 'Snapshot'>
  readonly UpdateReplacePolicy?: Value<'Delete' | 'Retain' | 'Snapshot'>
  readonly CreationPolicy?: object
  readonly UpdatePolicy?: object
  readonly Metadata?: object
  /** The resource's stack policy, which the stack-policy plugin reads. */
  readonly Policy?: { readonly [Effect in 'Allow' | 'Deny']?: UpdateAction | readonly UpdateAction[] }
  /** The specs to run on the resource's instances, which the serverspec plugin reads. */
  readonly Serverspec?: object
}

export interface ParameterHandle extends Identified {
  readonly ref: Intrinsic
}

export interface MappingHandle extends Identified {
  find(topKey: Scalar, secondKey: Scalar): Intrinsic
}

export interface ResourceHandle<Type = string> extends Identified {
  readonly ref: Intrinsic
  attr(name: AttributeOf<Type>): Intrinsic
  /** Changes the resource. Maps are merged, any other value replaces the old value, and `null` removes a key. */
  merge(properties: Patch<PropertiesOf<Type>>, attributes?: Patch<ResourceAttributes>): this
}

export interface NestedStackHandle extends ResourceHandle<'AWS::CloudFormation::Stack'> {
  output(name: Name): Intrinsic
}

export type CompileValue = string | number | readonly string[] | readonly number[]

export interface NestOptions {
  /** Values for the nested template's parameters. A value given here wins over an output of the same name. */
  readonly parameters?: Readonly<Record<string, Scalar>>
  readonly compileParameters?: Readonly<Record<string, CompileValue>>
  /** The whole logical ID, in place of the template's name and the suffix. */
  readonly id?: Name
}

export interface OutputOptions {
  readonly Description?: string
  readonly Condition?: Name
  readonly Export?: { readonly Name: Text }
}

export interface RuleDeclaration {
  readonly RuleCondition?: Test
  readonly Assertions: readonly { readonly Assert: Test; readonly AssertDescription?: string }[]
}

/** What `template`, `dynamic` and `registry` return, as far as a builder needs to know. */
export interface Block<Kind, Run = unknown> {
  readonly kind: Kind
  readonly run: Run
}

/** The `t` of a template, a component or a dynamic. */
export interface TemplateBuilder<State = Record<never, never>> {
  /** The name of the template being compiled. */
  readonly name: string
  /** The values of the environment that `--env` selects, and its `name`. */
  readonly env: Env
  /** The template as it has been built so far. */
  readonly document: Readonly<Template>
  /** The functions of the template's provider. For AWS, the same as the export `fn`. */
  readonly fn: typeof fn

  description(text: string): void
  metadata(metadata: object): void
  transform(...macros: readonly (string | { readonly Name: string; readonly Parameters?: object })[]): void
  /** Declares a parameter. With no declaration, the parameter is a required string. */
  parameter(name: Name, declaration?: ParameterDeclaration): ParameterHandle
  mapping(name: Name, table: Readonly<Record<string, Readonly<Record<string, unknown>>>>): MappingHandle
  condition(name: Name, test: Test): Identified
  rule(name: Name, rule: RuleDeclaration): void
  resource<Type extends OrOther<keyof ResourceTypes>>(
    name: Name,
    type: Type,
    ...declaration: Declaration<PropertiesOf<Type>>
  ): ResourceHandle<Type>
  output(name: Name, value: Scalar, options?: OutputOptions): void

  /**
   * Finds a resource that was declared earlier, as by a parent or a block. With `type`, the type is checked and the
   * handle is typed.
   */
  find<Type extends OrOther<keyof ResourceTypes> = string>(name: Name, type?: Type): ResourceHandle<Type>
  /**
   * Adds any part of a template as it is written. Maps are merged, any other value replaces the old value, and `null`
   * removes a key.
   */
  merge(fragment: object): void

  /** Inserts an imported dynamic. */
  dynamic<Config extends unknown[], Result>(
    block: Block<'dynamic', (t: never, name: string, ...config: Config) => Result>,
    name: string,
    ...config: Config | (Record<never, never> extends Config[0] ? [] : never)
  ): Result
  /** Inserts a dynamic of the project or a pack, or else a resource whose type ends in `kind`. */
  dynamic<Kind extends OrOther<BuiltInName>>(
    kind: Kind,
    name: string,
    ...config: DynamicArguments<BuiltInType<Kind>>
  ): ResourceHandle<BuiltInType<Kind>>
  registry<Args extends unknown[], Result>(
    item: Block<'registry', (t: never, ...args: Args) => Result>,
    ...args: Args
  ): Result
  registry<Result = Untyped>(name: string, ...args: unknown[]): Result
  /** Takes a template's name, a path that starts with a dot, or an imported template. */
  nest(template: string | Block<'template'>, suffix?: string, options?: NestOptions): NestedStackHandle
  nest(template: string | Block<'template'>, options: NestOptions): NestedStackHandle

  /** A local file or folder, for a property such as `Code`. The path starts at the file that makes this call. */
  asset(path: string): Intrinsic

  /** The value of a compile parameter. */
  state<Key extends keyof State>(name: Key): State[Key]
  state<Result extends CompileValue = Untyped>(name: string): Result
}
