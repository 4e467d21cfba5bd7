import type { Stack, StackResource, StackSummary } from 'sfn-ts'

export interface HeatStack {
  readonly id: string
  readonly stack_name: string
  readonly stack_status: string
  readonly stack_status_reason?: string
  readonly description?: string
  readonly parent?: string | null
  readonly creation_time: string
  readonly updated_time?: string | null
  readonly disable_rollback?: boolean
  readonly timeout_mins?: number | null
  readonly tags?: readonly string[] | null
  readonly parameters?: Readonly<Record<string, string>>
  readonly outputs?: readonly { output_key: string; output_value: unknown; output_error?: string }[]
}

export interface HeatResource {
  readonly resource_name: string
  readonly physical_resource_id?: string | null
  readonly resource_type: string
  readonly resource_status: string
  readonly resource_status_reason?: string
  readonly links?: readonly { readonly rel: string }[]
}

export interface HeatEvent extends Omit<HeatResource, 'resource_type'> {
  readonly id: string
  readonly event_time: string
}

export const HEAT_MASK = '******'
const MASK = '****'

const NOTHING_TO_TELL: RegExp = /^(?:state changed|Stack [A-Z]+ (?:started|completed successfully)(?: at .*)?)?$/
const NESTS: RegExp = /\.(?:yaml|template)$|^OS::Heat::(?:AutoScalingGroup|InstanceGroup|ResourceChain|ResourceGroup)$/

/** Heat's times are in UTC, and older releases do not say so. */
export function timeOf(text: string): Date {
  return new Date(/Z$|[+-]\d\d:\d\d$/.test(text) ? text : `${text}Z`)
}

export function reasonOf(text: string | undefined): string | undefined {
  return NOTHING_TO_TELL.test(text ?? '') ? undefined : text
}

/** `status` is the stack's status, already converted to CloudFormation's form. */
export function summaryOf(stack: HeatStack, status: string): StackSummary {
  return {
    name: stack.stack_name,
    id: stack.id,
    status,
    isRetryable: true,
    statusReason: reasonOf(stack.stack_status_reason),
    description: stack.description === 'No description' ? undefined : stack.description,
    parentId: stack.parent ?? undefined,
    createdAt: timeOf(stack.creation_time),
    updatedAt: stack.updated_time ? timeOf(stack.updated_time) : undefined,
  }
}

export function stackOf(stack: HeatStack, status: string): Stack {
  const parameters = Object.entries(stack.parameters ?? {}).filter(([name]) => !name.startsWith('OS::'))
  const outputs = (stack.outputs ?? []).filter(({ output_value }) => output_value !== null)
  return {
    ...summaryOf(stack, status),
    parameters: Object.fromEntries(parameters.map(([name, value]) => [name, value === HEAT_MASK ? MASK : value])),
    outputs: Object.fromEntries(outputs.map(({ output_key, output_value }) => [output_key, textOf(output_value)])),
    tags: Object.fromEntries((stack.tags ?? []).map((tag) => /^(.+?)=(.+)$/s.exec(tag)?.slice(1) ?? [tag, ''])),
    capabilities: [],
    terminationProtection: false,
  }
}

/** Writes an output as text. A plain list is joined by commas, as list parameters take it in Heat and on AWS. */
function textOf(value: unknown): string {
  if (typeof value !== 'object') return String(value)
  const isPlain = (item: unknown): boolean => typeof item !== 'object' && !String(item).includes(',')
  return Array.isArray(value) && value.every(isPlain) ? value.join(',') : JSON.stringify(value)
}

/**
 * Whether a resource is a nested stack. For a type from the resource registry, that shows only once the stack exists.
 */
export function nests({ resource_type, links = [] }: HeatResource): boolean {
  return NESTS.test(resource_type) || links.some(({ rel }) => rel === 'nested')
}

export function resourceOf(resource: HeatResource): StackResource {
  return {
    logicalId: resource.resource_name,
    physicalId: resource.physical_resource_id || null,
    type: resource.resource_type,
    isStack: nests(resource),
    status: resource.resource_status,
    statusReason: reasonOf(resource.resource_status_reason),
  }
}
