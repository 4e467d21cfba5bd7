import { isDeepStrictEqual } from 'node:util'
import { mapValues, own } from '../../support/data.ts'
import { NESTED_STACK } from '../../template/document.ts'
import { factsOf } from '../../template/resource-facts.ts'
import { type CallContext, download } from './context.ts'
import type { DesiredStack } from './desired-stack.ts'
import type { Request, ResourceRecord, StackRecord } from './state.ts'

const INPUTS = ['parameters', 'tags', 'notificationTopics', 'serviceRole', 'rollbackConfiguration'] as const

export type Change = 'create' | 'modify' | 'replace'

// The service compares scalars as text, so 1 equals "1". Undefined keys are dropped, as they are in the state file.
function comparable(value: unknown): unknown {
  if (value === undefined) return undefined
  const asText = (_: string, item: unknown): unknown =>
    typeof item === 'number' || typeof item === 'boolean' ? String(item) : item
  return JSON.parse(JSON.stringify(value, asText))
}

export function differs(a: unknown, b: unknown): boolean {
  return !isDeepStrictEqual(comparable(a), comparable(b))
}

export function changedProperties(before: ResourceRecord, after: ResourceRecord): string[] {
  const names = new Set([...Object.keys(before.properties), ...Object.keys(after.properties)])
  return [...names].filter((name) => differs(own(before.properties, name), own(after.properties, name)))
}

export function changeOf(before: ResourceRecord | undefined, after: ResourceRecord): Change | undefined {
  if (!before?.physicalId || before.deleted) return 'create'
  const changed = changedProperties(before, after)
  if (changed.some((name) => factsOf(after.type)?.replacedBy.includes(name))) return 'replace'
  return changed.length > 0 || differs(before.metadata, after.metadata) ? 'modify' : undefined
}

/** Whether the service would start an update. It does not for a new description or a reformatted template. */
export function hasUpdates(stack: StackRecord, desired: DesiredStack): boolean {
  const inputsOf = (request: Request): unknown => INPUTS.map((key) => request[key])
  const attributes = (record?: ResourceRecord): unknown => [record?.deletionPolicy, record?.updateReplacePolicy]
  if (differs(inputsOf(stack.revision), inputsOf(desired.revision))) return true
  if (Object.keys(stack.resources).some((id) => !desired.resources.has(id))) return true
  try {
    const isChanging = (id: string): boolean => {
      const [before, after] = [own(stack.resources, id), desired.resource(id)]
      return changeOf(before, after) !== undefined || differs(attributes(before), attributes(after))
    }
    return desired.waves.flat().some(isChanging) || differs(stack.revision.outputs, desired.outputs())
  } catch {
    // An expression that cannot be evaluated counts as a change, so that the update reports the error in an event.
    return true
  }
}

/** The request that an `AWS::CloudFormation::Stack` resource makes. A nested stack inherits tags and capabilities. */
export function nestedRequest(
  context: CallContext,
  parent: Request,
  { type, properties }: ResourceRecord,
): Request | undefined {
  if (type !== NESTED_STACK) return undefined
  const {
    TemplateURL,
    Parameters = {},
    Tags = [],
  } = properties as {
    TemplateURL?: string
    Parameters?: Record<string, unknown>
    Tags?: { Key: string; Value: string }[]
  }
  return {
    body: download(context, String(TemplateURL)),
    parameters: mapValues(Parameters, (value, name) => {
      if (typeof value !== 'object') return String(value)
      throw new Error(`Value of property Parameters must be an object with String (or simple type) properties: ${name}`)
    }),
    tags: { ...parent.tags, ...Object.fromEntries(Tags.map(({ Key, Value }) => [Key, Value])) },
    capabilities: parent.capabilities,
    notificationTopics: parent.notificationTopics,
    serviceRole: parent.serviceRole,
  }
}
