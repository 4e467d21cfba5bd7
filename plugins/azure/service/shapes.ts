import type { DeploymentStack } from '@azure/arm-resourcesdeploymentstacks'
import type { Entry, Stack, StackResource, StackSummary } from 'sfn-ts'
import { isSecureType, Parameter, textOf } from '../arm/parameters.ts'
import { field, isMap, isSame, MASK, mapValues } from '../data.ts'
import { causeOf } from './errors.ts'

export type Verb = 'CREATE' | 'UPDATE' | 'DELETE'

export const STACK_TYPE = 'Microsoft.Resources/deploymentStacks'

export const BARE: Omit<Stack, keyof StackSummary> = {
  parameters: {},
  outputs: {},
  tags: {},
  capabilities: [],
  terminationProtection: false,
}

/**
 * Turns a provisioning state into a CloudFormation status. Only three states are final, and the rest are in progress.
 */
export function statusOf(verb: Verb, state: string | undefined): string {
  if (isSame(state, 'succeeded')) return `${verb}_COMPLETE`
  return isSame(state, 'failed') || isSame(state, 'canceled') ? `${verb}_FAILED` : `${verb}_IN_PROGRESS`
}

export function isInProgress(status: string): boolean {
  return status.endsWith('_IN_PROGRESS')
}

/** Infers a stack's last operation from its state and timestamps, because Azure does not record the operation. */
export function verbOf({ properties, systemData }: DeploymentStack): Verb {
  const { provisioningState, resources } = properties ?? {}
  const isRemnant = resources?.length && resources.every(({ status }) => isSame(status, 'deleteFailed'))
  if (isSame(provisioningState, 'deleting') || (isSame(provisioningState, 'failed') && isRemnant)) return 'DELETE'
  const { createdAt = 0, lastModifiedAt = 0 } = systemData ?? {}
  return lastModifiedAt > createdAt ? 'UPDATE' : 'CREATE'
}

export function summaryOf(stack: DeploymentStack, verb: Verb): StackSummary {
  const { id = '', name = '', properties, systemData } = stack
  const canceled = isSame(properties?.provisioningState, 'canceled') ? 'The deployment was canceled.' : undefined
  return {
    id,
    name,
    status: statusOf(verb, properties?.provisioningState),
    statusReason: properties?.error ? causeOf(properties.error) : canceled,
    isRetryable: true,
    description: properties?.description ?? undefined,
    createdAt: systemData?.createdAt ?? new Date(0),
    updatedAt: verb === 'CREATE' ? undefined : systemData?.lastModifiedAt,
  }
}

/**
 * Reads the parameters and outputs of a stack or a deployment. `template` identifies secrets that the reply may not
 * mark.
 */
export function valuesOf(
  properties: { readonly parameters?: Entry; readonly outputs?: Entry } | undefined,
  template: Entry = {},
): Pick<Stack, 'parameters' | 'forgottenParameters' | 'outputs'> {
  const secure = [...Parameter.allOf(template)].filter(([, { isSecure }]) => isSecure).map(([name]) => name)
  const isHidden = (name: string, held: Entry): boolean =>
    held.value === undefined || isSecureType(held.type) || secure.some((other) => isSame(other, name))
  const given = Object.entries<Entry>(properties?.parameters ?? {}).filter(
    ([name, held]) => held.value !== null || held.reference || isHidden(name, held),
  )
  // Azure may change a name's case, and sfn looks values up by the template's spelling.
  const spelled = (name: string): string =>
    Object.keys(template.parameters ?? {}).find((key) => isSame(key, name)) ?? name
  return {
    parameters: Object.fromEntries(
      given.map(([name, held]) => [spelled(name), held.reference || isHidden(name, held) ? MASK : textOf(held.value)]),
    ),
    forgottenParameters: given
      .filter(([name, held]) => !held.reference && isHidden(name, held))
      .map(([name]) => spelled(name)),
    outputs: mapValues(properties?.outputs ?? {}, outputText),
  }
}

/** A list of plain words is joined by commas, as other providers' list parameters take it. */
function outputText(output: unknown): string {
  if (isSecureType(field(output, 'type'))) return MASK
  const value = isMap(output) && 'type' in output ? (output.value ?? '') : output
  const isWord = (item: unknown): boolean => typeof item === 'string' && /^[^\s,[][^\s,]*$/.test(item)
  return Array.isArray(value) && value.every(isWord) ? value.join(',') : textOf(value)
}

/** Reads a resource's type and name from an ID such as `…/providers/Microsoft.Sql/servers/main/databases/shop`. */
export function resourceAt(id: string): Omit<StackResource, 'status'> {
  const [, afterProviders] = /^.*\/providers\/(.+)$/i.exec(id) ?? []
  const [namespace, ...pairs] = afterProviders?.split('/') ?? ['Microsoft.Resources', ...id.split('/').slice(-2)]
  const every = (parity: number): string[] => pairs.filter((_, index) => index % 2 === parity)
  return { logicalId: every(1).join('/'), physicalId: id, type: [namespace, ...every(0)].join('/') }
}
