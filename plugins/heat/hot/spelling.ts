import type { Entry, Spelling } from 'sfn-ts'
import { callOf } from './document.ts'
import { fn, snakeCase } from './functions.ts'
import { RESOURCE_TYPES } from './resource-types.ts'

type IdOf = (name: unknown) => string

/** A condition may be a name, a handle, a test or a constant. */
function withCondition({ condition, ...rest }: Entry, idOf: IdOf): Entry {
  if (condition === undefined) return rest
  const isNamed = condition !== null && typeof condition !== 'boolean' && !callOf(condition)
  return { ...rest, condition: isNamed ? idOf(condition) : condition }
}

export const SPELLING: Spelling = {
  // The Rocky release's version is old enough for any cloud in service, and has all of HOT's functions.
  preamble: { heat_template_version: '2018-08-31' },
  functions: fn,
  types: RESOURCE_TYPES,
  plainParameter: { type: 'string' },
  logicalId: snakeCase,
  resource: (_, type) => ({ type }),
  details: (properties, { depends_on: needs, ...attributes }, idOf) => ({
    ...(properties ? { properties } : {}),
    ...(needs === undefined ? {} : { depends_on: needs && [needs].flat().map(idOf) }),
    ...withCondition(attributes, idOf),
  }),
  output: (value, options, idOf) => ({ ...withCondition(options, idOf), value }),
  parameterRef: (id) => ({ get_param: id }),
  resourceRef: (id) => ({ get_resource: id }),
  attribute: (id, name) => ({ get_attr: [id, name] }),
}
