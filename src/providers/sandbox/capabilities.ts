import { type Capability, capabilityNeeds, missingCapabilities } from '../../template/capabilities.ts'
import { resourcesOf, type Template } from '../../template/document.ts'
import { ServiceError } from './errors.ts'

const SERVERLESS_TYPES_WITH_ROLES: readonly string[] = ['AWS::Serverless::Function', 'AWS::Serverless::StateMachine']

/** Refuses a request that lacks a capability which the template, as written, needs. */
export function checkCapabilities(template: Template, granted: readonly string[]): void {
  const reason = reasonIfMissing(neededBy(template), granted)
  if (reason) throw new ServiceError('InsufficientCapabilitiesException', reason)
}

/**
 * The failure that the service reports once the transforms have run, when their result needs a missing capability.
 * SAM adds a role for each function and state machine that names none.
 */
export function lateCapabilityFailure(template: Template, granted: readonly string[]): string | undefined {
  const addsRole = resourcesOf(template).some(
    ([, { Type, Properties }]) => SERVERLESS_TYPES_WITH_ROLES.includes(Type) && Properties?.Role === undefined,
  )
  const needed = neededBy(template).filter((capability) => capability !== 'CAPABILITY_AUTO_EXPAND')
  return reasonIfMissing(addsRole ? [...needed, 'CAPABILITY_IAM'] : needed, granted)
}

function neededBy(template: Template): Capability[] {
  return capabilityNeeds(template).map(({ capability }) => capability)
}

function reasonIfMissing(needed: readonly Capability[], granted: readonly string[]): string | undefined {
  const missing = missingCapabilities(needed, granted)
  return missing.length > 0 ? `Requires capabilities : [${missing.join(', ')}]` : undefined
}
