import { own } from '../support/data.ts'
import { resourcesOf, type Template, transformsOf } from './document.ts'
import { expandServerless } from './serverless/expand.ts'

export const CAPABILITIES = ['CAPABILITY_IAM', 'CAPABILITY_NAMED_IAM', 'CAPABILITY_AUTO_EXPAND'] as const
export type Capability = (typeof CAPABILITIES)[number]

/**
 * The types that need `CAPABILITY_IAM`. Setting the property in `name` makes a resource need `CAPABILITY_NAMED_IAM`.
 */
const IAM_TYPES: Readonly<Record<string, { name?: string }>> = {
  'AWS::IAM::AccessKey': {},
  'AWS::IAM::Group': { name: 'GroupName' },
  'AWS::IAM::InstanceProfile': { name: 'InstanceProfileName' },
  'AWS::IAM::ManagedPolicy': { name: 'ManagedPolicyName' },
  'AWS::IAM::Policy': {},
  'AWS::IAM::Role': { name: 'RoleName' },
  'AWS::IAM::User': { name: 'UserName' },
  'AWS::IAM::UserToGroupAddition': {},
}

export interface CapabilityNeed {
  readonly capability: Capability
  /** The resource or macro that needs the capability. */
  readonly reason: string
}

/** What a template needs, with the roles that SAM will add to it. */
export function capabilityNeeds(template: Template): CapabilityNeed[] {
  return capabilitiesAsWritten(expandServerless(template).template)
}

/** What a template needs before any transform has run. */
export function capabilitiesAsWritten(template: Template): CapabilityNeed[] {
  const iam = resourcesOf(template).flatMap(([id, { Type, Properties }]): CapabilityNeed[] => {
    const type = own(IAM_TYPES, Type)
    if (!type) return []
    const isNamed = type.name !== undefined && Properties?.[type.name] !== undefined
    return [{ capability: isNamed ? 'CAPABILITY_NAMED_IAM' : 'CAPABILITY_IAM', reason: `${id} (${Type})` }]
  })
  const macros = transformsOf(template).map(
    (name): CapabilityNeed => ({ capability: 'CAPABILITY_AUTO_EXPAND', reason: `the transform ${name}` }),
  )
  return [...iam, ...macros]
}

/** The smallest set that, added to `granted`, covers `needed`. Named IAM covers plain IAM. */
export function missingCapabilities(needed: readonly Capability[], granted: readonly string[]): Capability[] {
  const missing = CAPABILITIES.filter((capability) => needed.includes(capability) && !granted.includes(capability))
  const hasNamed = [...granted, ...missing].includes('CAPABILITY_NAMED_IAM')
  return missing.filter((capability) => !(capability === 'CAPABILITY_IAM' && hasNamed))
}
