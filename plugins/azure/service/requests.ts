import { isDeepStrictEqual } from 'node:util'
import type { DeploymentParameter, DeploymentStack } from '@azure/arm-resourcesdeploymentstacks'
import type { Entry, StackRequest, TemplateLocation, Ui } from 'sfn-ts'
import { parse } from 'yaml'
import { badInput } from '../../shared/errors.ts'
import { Parameter } from '../arm/parameters.ts'
import { field, mapValues, stringsIn } from '../data.ts'
import type { AzureAccount } from './account.ts'

const LARGEST_TEMPLATE = 4 * 1024 * 1024
const LONGEST_DESCRIPTION = 4096
const CHANGES_BY_ITSELF: RegExp = /"(?:templateLink|keyVault)"|\b(?:utcNow|newGuid)\(/i
const OTHER_SCOPE: RegExp = /\/(subscription|managementGroup|tenant)DeploymentTemplate\.json/i

export function documentAt(location: TemplateLocation): Entry {
  if (!('body' in location)) throw badInput('PROVIDER_UNSUPPORTED', 'The provider azure takes no template by URL.')
  const document: Entry = /^\s*\{\s*"/.test(location.body) ? JSON.parse(location.body) : parse(location.body)
  const [, scope] = OTHER_SCOPE.exec(document.$schema) ?? []
  if (scope) {
    const message = `The template's $schema is for the scope ${scope}, and sfn deploys to a resource group.`
    throw badInput('TEMPLATE_INVALID', message, 'Use a template for a resource group.')
  }
  if (Buffer.byteLength(JSON.stringify(document)) > LARGEST_TEMPLATE) {
    const message = 'The template and those nested in it come to more than the 4 MB that Azure takes.'
    throw badInput('TEMPLATE_TOO_LARGE', message, 'Split it into stacks of their own, joined with --apply-stack.')
  }
  return document
}

/**
 * Converts each value to its declared type. A kept secret must be a Key Vault reference, since Azure returns no secret.
 */
export function parametersFor(
  template: Entry,
  { parameters, keptParameters }: StackRequest,
  existing: DeploymentStack | undefined,
  ui: Ui,
): Record<string, DeploymentParameter> {
  const declared = Parameter.allOf(template)
  const given = mapValues(parameters, (text, name) => {
    const parameter = declared.get(name)
    const value = parameter?.read(text)
    if (!parameter || value === undefined)
      throw badInput('PARAMETER_INVALID', `The value of ${name} does not fit its type in the template.`)
    // Each string of a secure object is hidden, because an error may quote a single part of the object.
    if (parameter.isSecure) for (const secret of stringsIn(value)) ui.hide(secret)
    return { value, type: parameter.type }
  })
  const kept = keptParameters.map((name) => {
    const reference = field(existing?.properties?.parameters, name)?.reference
    if (reference) return [name, { reference }]
    throw badInput('PARAMETERS_MISSING', `Azure cannot keep the secret ${name}.`, `Pass --parameters ${name}=…`)
  })
  return { ...given, ...Object.fromEntries(kept) }
}

/**
 * A request replaces the whole stack, so each property that the settings do not give is resent with its current value.
 */
export function stackFor(
  account: AzureAccount,
  content: { template: Entry; parameters: Record<string, DeploymentParameter>; tags?: StackRequest['tags'] },
  existing?: DeploymentStack,
): DeploymentStack {
  const { template, parameters, tags = existing?.tags } = content
  const before = existing?.properties
  const description = field(field(template, 'metadata'), 'description')
  return {
    tags,
    properties: {
      template,
      parameters,
      description: typeof description === 'string' ? description.slice(0, LONGEST_DESCRIPTION) : before?.description,
      actionOnUnmanage: actionFor(account, existing),
      denySettings: account.denySettings ?? before?.denySettings ?? { mode: 'none' },
    },
  }
}

export function actionFor(
  { actionOnUnmanage }: AzureAccount,
  existing: DeploymentStack | undefined,
): NonNullable<DeploymentStack['properties']>['actionOnUnmanage'] {
  const before = existing?.properties?.actionOnUnmanage
  if (before && [undefined, before.resources].includes(actionOnUnmanage)) return before
  // Resource groups are only detached, because a group may hold resources that the stack did not create.
  return { resources: actionOnUnmanage ?? 'delete', resourceGroups: 'detach', managementGroups: 'detach' }
}

/**
 * Whether a request equals what is deployed. With a secret, a linked template or a generated value, the answer is no.
 */
export function isDeployed(wanted: DeploymentStack, existing: DeploymentStack, template: Entry | undefined): boolean {
  const essence = ({ tags, properties }: DeploymentStack): unknown => ({
    tags: tags ?? {},
    values: mapValues(properties?.parameters ?? {}, ({ value }) => value),
    action: properties?.actionOnUnmanage,
    denied: Object.entries(properties?.denySettings ?? {})
      .filter(([, value]) => value && value.length !== 0)
      .sort(),
  })
  const hasReferences = Object.values(wanted.properties?.parameters ?? {}).some(({ reference }) => reference)
  return (
    !hasReferences &&
    isDeepStrictEqual(wanted.properties?.template, template) &&
    !CHANGES_BY_ITSELF.test(JSON.stringify(template)) &&
    isDeepStrictEqual(essence(wanted), essence(existing))
  )
}
