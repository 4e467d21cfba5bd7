import {
  type Capability,
  capabilitiesAsWritten,
  capabilityNeeds,
  missingCapabilities,
} from '../../template/capabilities.ts'
import type { Template } from '../../template/document.ts'
import { ServiceError } from './errors.ts'

/** Refuses a request that lacks a capability which the template, as written, needs. */
export function checkCapabilities(template: Template, granted: readonly string[]): void {
  const reason = reasonIfMissing(neededBy(template, capabilitiesAsWritten), granted)
  if (reason) throw new ServiceError('InsufficientCapabilitiesException', reason)
}

/** The failure that the service reports once the transforms have run, when their result needs a missing capability. */
export function lateCapabilityFailure(template: Template, granted: readonly string[]): string | undefined {
  const needed = neededBy(template).filter((capability) => capability !== 'CAPABILITY_AUTO_EXPAND')
  return reasonIfMissing(needed, granted)
}

function neededBy(template: Template, needs: typeof capabilityNeeds = capabilityNeeds): Capability[] {
  return needs(template).map(({ capability }) => capability)
}

function reasonIfMissing(needed: readonly Capability[], granted: readonly string[]): string | undefined {
  const missing = missingCapabilities(needed, granted)
  return missing.length > 0 ? `Requires capabilities : [${missing.join(', ')}]` : undefined
}
