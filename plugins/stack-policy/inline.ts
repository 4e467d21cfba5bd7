import type { StackResource, TemplateFacts } from 'sfn-ts'
import * as z from 'zod/mini'
import { type Selector, select, takeAttribute } from '../shared/attributes.ts'
import { badInput } from '../shared/errors.ts'
import { checked, oneOrMore, section } from '../shared/schema.ts'
import { type Grant, policyOf } from './document.ts'

const LONGEST_POLICY = 16_384

const action = z.pipe(
  z.transform((value: unknown) => (typeof value === 'string' ? value.replace(/^Update:/, '') : value)),
  z.enum(['Modify', 'Replace', 'Delete', '*'], 'expected Modify, Replace, Delete or *'),
)
const actions = z._default(oneOrMore(action), [])
const attribute = section({ Allow: actions, Deny: actions })

export type InlinePolicy = Selector & z.infer<typeof attribute>

/**
 * The inline policies of each template in a tree, by `keyOf` its nest path. A template that no hook saw has no entry.
 */
export type InlinePolicies = Map<string, InlinePolicy[]>

export function keyOf(nestPath: readonly string[]): string {
  return `/${nestPath.join('/')}`
}

/** Takes the `Policy` attributes out of a template. */
export function takePolicies({ template, templateName }: TemplateFacts): InlinePolicy[] {
  const policies = takeAttribute(template, 'Policy').map(({ value, ...selector }) => {
    const where = (): string => `The Policy of ${selector.logicalId} in ${templateName}`
    return { ...selector, ...checked(attribute, value, 'POLICY_INVALID', where) }
  })
  const size = Buffer.byteLength(policyOf(policies.flatMap((policy) => grantsOf(policy, policy.logicalId))))
  if (size <= LONGEST_POLICY) return policies
  const message = `The stack policy of ${templateName} is ${size} bytes, and the limit is ${LONGEST_POLICY}.`
  throw badInput('POLICY_INVALID', message, 'Move some of the protected resources into a nested stack.')
}

/**
 * Matches policies to the resources that exist, because CloudFormation refuses a statement about a missing resource.
 */
export function grantsFor(policies: readonly InlinePolicy[], resources: readonly StackResource[]): Grant[] {
  return policies.flatMap((policy) => select(policy, resources).flatMap(({ logicalId }) => grantsOf(policy, logicalId)))
}

function grantsOf(policy: InlinePolicy, logicalId: string): Grant[] {
  return (['Allow', 'Deny'] as const).flatMap((effect) =>
    policy[effect].length > 0 ? [{ effect, actions: policy[effect], logicalId }] : [],
  )
}

export function isEmpty(policies: InlinePolicies | undefined): boolean {
  return [...(policies?.values() ?? [])].flat().length === 0
}
