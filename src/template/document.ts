import { eachMap, isRecord, listOf } from '../support/data.ts'

/** A CloudFormation template as plain data, with every function in its long form. */
export interface Template {
  AWSTemplateFormatVersion?: string
  Description?: string
  Transform?: unknown
  Metadata?: Record<string, unknown>
  Parameters?: Record<string, ParameterDeclaration>
  Rules?: Record<string, Rule>
  Mappings?: Record<string, Record<string, Record<string, unknown>>>
  Conditions?: Record<string, unknown>
  Resources: Record<string, Resource>
  Outputs?: Record<string, Output>
  [section: string]: unknown
}

type Scalar = string | number | boolean

export interface ParameterDeclaration {
  Type: string
  Default?: Scalar
  Description?: string
  NoEcho?: boolean | string
  AllowedValues?: readonly Scalar[]
  AllowedPattern?: string
  ConstraintDescription?: string
  MinLength?: number | string
  MaxLength?: number | string
  MinValue?: number | string
  MaxValue?: number | string
}

export interface Rule {
  RuleCondition?: unknown
  Assertions: readonly { Assert: unknown; AssertDescription?: string }[]
}

export interface Resource {
  Type: string
  Properties?: Record<string, unknown>
  Condition?: string
  DependsOn?: string | string[]
  Metadata?: Record<string, unknown>
  [attribute: string]: unknown
}

export interface Output {
  Value: unknown
  Description?: string
  Condition?: string
  Export?: { Name: unknown }
}

export const NESTED_STACK = 'AWS::CloudFormation::Stack'

export const SERVERLESS_APPLICATION = 'AWS::Serverless::Application'

/** Whether a resource of a type is a nested stack, or becomes one when SAM's transform runs. */
export function isNestedStack(type: unknown): boolean {
  return type === NESTED_STACK || type === SERVERLESS_APPLICATION
}

/** What the service shows in place of a `NoEcho` value. */
export const MASK = '****'

export function isSecret(declaration: ParameterDeclaration): boolean {
  return String(declaration.NoEcho).toLowerCase() === 'true'
}

export function isListType(type: string): boolean {
  return type === 'CommaDelimitedList' || type.startsWith('List<')
}

/** For these types the value given is a key in Parameter Store, and the service looks it up. */
export function isSsmType(type: string): boolean {
  return type.startsWith('AWS::SSM::Parameter::Value<')
}

/** A parameter's text as `Ref` returns it. */
export function parameterValue(type: string, text: string): string | string[] {
  return isListType(type) ? text.split(',').map((item) => item.trim()) : text
}

/** Whether a key of a section is a call that a macro expands, such as `Fn::ForEach::Topics`, and not a logical ID. */
export function isMacroKey(key: string): boolean {
  return key.startsWith('Fn::')
}

function entriesOf<T>(section: Record<string, T> | undefined): [string, T][] {
  if (!isRecord(section)) return []
  return Object.entries(section).filter(([key, entry]) => !isMacroKey(key) && isRecord(entry))
}

export function resourcesOf(template: Template): [string, Resource][] {
  return entriesOf(template.Resources)
}

export function parametersOf(template: Template): [string, ParameterDeclaration][] {
  return entriesOf(template.Parameters)
}

export function outputsOf(template: Template): [string, Output][] {
  return entriesOf(template.Outputs)
}

/** The logical IDs of a template's modules. */
export function modulesOf(template: Template): string[] {
  return resourcesOf(template).flatMap(([id, { Type }]) => (String(Type).endsWith('::MODULE') ? [id] : []))
}

/**
 * The module that may supply a name which the template does not declare. What the module `Store` calls `Bucket`, be it
 * a resource, a condition or an output, is `StoreBucket` or `Store.Bucket` in the template.
 */
export function moduleSupplying(template: Template, name: string): string | undefined {
  const candidates = modulesOf(template).filter((id) => name.startsWith(id) && name !== id)
  return candidates.sort((a, b) => b.length - a.length)[0]
}

/** Whether the service may add an output to a template that does not declare the output. */
export function mayGainOutput(template: Template, name: string): boolean {
  return transformsOf(template).length > 0 || moduleSupplying(template, name) !== undefined
}

/** The names of the macros that a template runs, from its `Transform` section and from each `Fn::Transform`. */
export function transformsOf(template: Template): string[] {
  const nameOf = (transform: unknown): string => String(isRecord(transform) ? transform.Name : transform)
  const transforms = listOf(template.Transform)
  eachMap(template, (map) => transforms.push(...listOf(map['Fn::Transform'])))
  return [...new Set(transforms.map(nameOf))]
}
