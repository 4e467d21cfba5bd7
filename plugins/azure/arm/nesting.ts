import type { Dialect, Entry } from 'sfn-ts'
import { field, isSame } from '../data.ts'
import { call, get, isExpression } from './expressions.ts'
import { mentionsOf, waitingFor } from './finish.ts'
import { isSecureType } from './parameters.ts'

export const DEPLOYMENT = 'Microsoft.Resources/deployments'

const URL_SCHEME: RegExp = /^[a-z][a-z\d+.-]+:\/\//i
/** A deployment's name has up to 64 characters, and the suffix takes 14. */
const LONGEST_STEM = 50

/**
 * All deployments of a resource group share one namespace, so a nested deployment's name must differ between stacks.
 */
function deploymentName(id: string): string {
  return call('format', `${id.slice(0, LONGEST_STEM)}-{0}`, call('uniqueString', get(call('deployment'), 'name')))
}

function localLink({ type, properties }: Entry): string | undefined {
  const { relativePath, uri } = properties?.templateLink ?? {}
  const link = relativePath ?? uri
  const isLocal = typeof link === 'string' && !URL_SCHEME.test(link) && !isExpression(link)
  return isSame(type, DEPLOYMENT) && isLocal ? link : undefined
}

function linked(resource: Entry, { document }: { readonly document: Entry }): Entry {
  const { templateLink, ...properties } = resource.properties
  // In the outer scope a nested template could not see its own parameters.
  const embedded = { ...properties, expressionEvaluationOptions: { scope: 'inner' }, template: document }
  const awaited = mentionsOf(resource).filter((id) => JSON.stringify(properties).includes(`('${id}').outputs`))
  return waitingFor({ ...resource, properties: embedded }, awaited)
}

function carrier(like: Entry, { secret, description }: { secret: boolean; description?: string }): Entry {
  const type = String(field(like, 'type') ?? 'object')
  const canBeSecured = secret && !isSecureType(type) && /^(?:string|object)$/i.test(type)
  return {
    type: canBeSecured ? `secure${type.toLowerCase()}` : type,
    ...(description ? { metadata: { description } } : {}),
  }
}

export const NESTING: Dialect['nesting'] = {
  inRequest: true,
  embeds: true,
  linkAt: ['properties', 'templateLink', 'uri'],
  argumentsAt: ['properties', 'parameters'],
  resource: (id, uri) => ({
    type: DEPLOYMENT,
    apiVersion: '2022-09-01',
    name: deploymentName(id),
    properties: { mode: 'Incremental', templateLink: { uri } },
  }),
  localLink,
  linked,
  argument: (value) => ({ value }),
  parameterValue: (name) => call('parameters', name),
  outputValue: (id, name) => get(call('reference', id), 'outputs', name, 'value'),
  carrier,
  lifted: (parameter) => parameter,
  relay: (like, value) => ({ type: field(like, 'type') ?? 'object', value }),
}
