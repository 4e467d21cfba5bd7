import { callOf } from '../template/functions.ts'
import { logicalId, type Name } from './names.ts'
import { interpolate } from './sub.ts'
import type { Intrinsic, List, Numeric, Scalar, Test, Text } from './values.ts'

/** A test, or the name of a condition. */
type Operand = Test | Name

function operand(test: Operand): unknown {
  return callOf(test) ? test : { Condition: logicalId(test as Name) }
}

function pseudo(name: string): Intrinsic {
  return Object.freeze({ Ref: `AWS::${name}` })
}

/** As a template tag, `sub` takes references directly: fn.sub`${bucket.attr('Arn')}/*`. */
function sub(strings: TemplateStringsArray, ...values: Scalar[]): Intrinsic
function sub(source: string, variables?: Readonly<Record<string, Scalar>>): Intrinsic
function sub(source: string | TemplateStringsArray, ...rest: unknown[]): Intrinsic {
  if (typeof source !== 'string') return interpolate(source, rest as Scalar[])
  return { 'Fn::Sub': rest[0] ? [source, rest[0]] : source }
}

/** CloudFormation's functions and pseudo parameters. Names are respelled; keys and attributes are not. */
export const fn = {
  ref: (name: Name): Intrinsic => ({ Ref: logicalId(name) }),
  getAtt: (resource: Name, attribute: Text): Intrinsic => ({ 'Fn::GetAtt': [logicalId(resource), attribute] }),
  sub,
  join: (separator: string, items: List<Scalar>): Intrinsic => ({ 'Fn::Join': [separator, items] }),
  split: (separator: string, text: Text): Intrinsic => ({ 'Fn::Split': [separator, text] }),
  select: (index: Numeric, items: List<unknown>): Intrinsic => ({ 'Fn::Select': [index, items] }),
  base64: (text: Text): Intrinsic => ({ 'Fn::Base64': text }),
  cidr: (block: Text, count: Numeric, hostBits: Numeric): Intrinsic => ({ 'Fn::Cidr': [block, count, hostBits] }),
  getAZs: (region: Text = ''): Intrinsic => ({ 'Fn::GetAZs': region }),
  importValue: (exportName: Text): Intrinsic => ({ 'Fn::ImportValue': exportName }),
  getStackOutput: (output: { StackName: Text; OutputName: Text; Region?: Text; RoleArn?: Text }): Intrinsic => ({
    'Fn::GetStackOutput': output,
  }),
  /** `fallback` needs the transform AWS::LanguageExtensions. */
  findInMap: (mapping: Name | Intrinsic, topKey: Scalar, secondKey: Scalar, fallback?: unknown): Intrinsic => ({
    'Fn::FindInMap': [
      callOf(mapping) ? mapping : logicalId(mapping as Name),
      topKey,
      secondKey,
      ...(fallback === undefined ? [] : [{ DefaultValue: fallback }]),
    ],
  }),
  transform: (Name: string, Parameters?: object): Intrinsic => ({ 'Fn::Transform': { Name, Parameters } }),

  // `length`, `toJsonString` and `forEach` need the transform AWS::LanguageExtensions.
  length: (items: List<unknown>): Intrinsic => ({ 'Fn::Length': items }),
  toJsonString: (value: object): Intrinsic => ({ 'Fn::ToJsonString': value }),
  forEach: (loop: string, identifier: string, items: List<Text>, fragment: object): Record<string, unknown> => ({
    [`Fn::ForEach::${loop}`]: [identifier, items, fragment],
  }),

  /** With no `whenFalse`, the property or list item is left out. */
  if: (condition: Name, whenTrue: unknown, whenFalse: unknown = pseudo('NoValue')): Intrinsic => ({
    'Fn::If': [logicalId(condition), whenTrue, whenFalse],
  }),
  condition: (name: Name): Test => ({ Condition: logicalId(name) }),
  equals: (first: unknown, second: unknown): Test => ({ 'Fn::Equals': [first, second] }),
  not: (test: Operand): Test => ({ 'Fn::Not': [operand(test)] }),
  and: (...tests: Operand[]): Test => ({ 'Fn::And': tests.map(operand) }),
  or: (...tests: Operand[]): Test => ({ 'Fn::Or': tests.map(operand) }),

  // The functions from `contains` to `valueOfAll` are for a template's `Rules`.
  contains: (items: List<Text>, item: Text): Test => ({ 'Fn::Contains': [items, item] }),
  eachMemberEquals: (items: List<Text>, item: Text): Test => ({ 'Fn::EachMemberEquals': [items, item] }),
  eachMemberIn: (items: List<Text>, allowed: List<Text>): Test => ({ 'Fn::EachMemberIn': [items, allowed] }),
  refAll: (parameterType: string): Intrinsic => ({ 'Fn::RefAll': parameterType }),
  valueOf: (parameter: Name, attribute: string): Intrinsic => ({ 'Fn::ValueOf': [logicalId(parameter), attribute] }),
  valueOfAll: (parameterType: string, attribute: string): Intrinsic => ({
    'Fn::ValueOfAll': [parameterType, attribute],
  }),

  accountId: pseudo('AccountId'),
  notificationArns: pseudo('NotificationARNs'),
  noValue: pseudo('NoValue'),
  partition: pseudo('Partition'),
  region: pseudo('Region'),
  stackId: pseudo('StackId'),
  stackName: pseudo('StackName'),
  urlSuffix: pseudo('URLSuffix'),
} as const
