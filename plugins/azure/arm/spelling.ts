import type { Entry, Spelling } from 'sfn-ts'
import { isMap } from '../data.ts'
import { isExpression } from './expressions.ts'
import { finish } from './finish.ts'
import { fn, lowerCamel } from './functions.ts'
import { API_VERSIONS, hasLocation } from './resource-types.ts'

/** A type may name its API version as Bicep does: `Microsoft.Cdn/profiles@2024-02-01`. */
function resource(name: string, written: string): Entry {
  const [type = '', apiVersion = API_VERSIONS.get(type)] = written.split('@')
  return { type, apiVersion, name, location: hasLocation(type) ? fn.resourceGroup('location') : undefined }
}

function details(properties: Entry | undefined, attributes: Entry, idOf: (name: unknown) => string): Entry {
  const { dependsOn, ...rest } = attributes
  const needs = dependsOn && [dependsOn].flat().map((other) => (isExpression(other) ? other : idOf(other)))
  return { ...rest, dependsOn: needs, properties }
}

/** Infers an output's type. An expression is assumed to give text, unless the author states a type. */
function typeOf(value: unknown): string {
  if (Array.isArray(value)) return 'array'
  if (isMap(value)) return 'object'
  if (typeof value === 'number') return 'int'
  return typeof value === 'boolean' ? 'bool' : 'string'
}

export const ARM_SPELLING: Spelling = {
  preamble: {
    $schema: 'https://schema.management.azure.com/schemas/2019-04-01/deploymentTemplate.json#',
    // In language version 2.0, resources are a map, and so have logical IDs.
    languageVersion: '2.0',
    contentVersion: '1.0.0.0',
  },
  functions: fn,
  types: [...API_VERSIONS.keys()],
  plainParameter: { type: 'string' },
  logicalId: lowerCamel,
  resource,
  details,
  output: (value, { description, ...options }) => ({
    type: typeOf(value),
    value,
    metadata: description && { description },
    ...options,
  }),
  parameterRef: (id) => fn.parameter({ id }),
  resourceRef: (id) => fn.ref({ id }),
  attribute: (id, name) => fn.attr({ id }, name),
  finish,
}
