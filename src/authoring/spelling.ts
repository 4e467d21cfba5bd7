import { TYPE_NAMES } from '../generated/type-names.ts'
import { defined, isRecord } from '../support/data.ts'
import type { Entry, Spelling } from '../template/dialect.ts'
import { fn } from './functions.ts'
import { upperCamel } from './names.ts'

/** Replaces the names and handles in a resource's attributes, such as `DependsOn`, with logical IDs. */
function withIds(attributes: Entry, idOf: (name: unknown) => string): Entry {
  const { Condition, DependsOn } = attributes
  const needs = Array.isArray(DependsOn) ? DependsOn.map(idOf) : DependsOn && idOf(DependsOn)
  return { ...attributes, ...defined({ Condition: Condition && idOf(Condition), DependsOn: needs }) }
}

export const CLOUDFORMATION_SPELLING: Spelling = {
  preamble: {},
  functions: fn,
  types: TYPE_NAMES,
  plainParameter: { Type: 'String' },
  logicalId: upperCamel,
  resource: (_, Type) => ({ Type }),
  details: (Properties, attributes, idOf) => ({ Properties, ...withIds(attributes, idOf) }),
  output(Value, { Description, ...options }, idOf): Entry {
    if (!isRecord(Value) || !('Value' in Value)) return { Description, Value, ...withIds(options, idOf) }
    throw new TypeError('t.output takes the value itself, then the rest: t.output(name, value, { Description }).')
  },
  parameterRef: (Ref) => ({ Ref }),
  resourceRef: (Ref) => ({ Ref }),
  attribute: (id, name) => ({ 'Fn::GetAtt': [id, name] }),
}
