import { everyTarget, type InstanceTarget, targetOf } from '../../project/instances.ts'
import type { Permissions } from '../../providers/stack-sets.ts'
import { badInput } from '../../support/errors.ts'
import type { ResolvedStackSet } from './stack-set.ts'

/** What is not named stays as it is. The service wants a custom administration role again with each update. */
export function permissionsFor({ options: { name }, wanted, set, instances }: ResolvedStackSet): Permissions {
  const { accounts, organizationalUnits, administrationRole, executionRole, autoDeploy } = wanted
  if (accounts && organizationalUnits) {
    throw badInput(
      'USAGE',
      'A stack set goes to accounts or to organisational units, but not to both.',
      'Leave one out.',
    )
  }
  const isOrganizational = organizationalUnits !== undefined || (!accounts && Boolean(set?.isOrganizational))
  if (instances.length > 0 && isOrganizational !== set?.isOrganizational) {
    const kind = isOrganizational ? 'accounts' : 'organisational units'
    throw badInput(
      'USAGE',
      `${name} goes to ${kind}, which cannot change while it has instances.`,
      'Destroy it first, or use another name.',
    )
  }
  if (isOrganizational ? (administrationRole ?? executionRole) : autoDeploy) {
    const message =
      'The administration and execution roles are for accounts, and auto-deploy is for organisational units.'
    throw badInput('USAGE', message, 'Leave out the one that does not fit.')
  }
  if (isOrganizational) {
    return {
      isOrganizational,
      autoDeploy: autoDeploy ?? set?.autoDeploy ?? false,
      autoDeployRules: set?.autoDeployRules,
    }
  }
  const kept = set?.isOrganizational ? undefined : set
  return {
    isOrganizational,
    administrationRole: administrationRole ?? kept?.administrationRole,
    executionRole: executionRole ?? kept?.executionRole,
  }
}

/** The accounts and regions that the stack set is going to have instances in. */
export function targetsFor({ wanted, set, instances }: ResolvedStackSet): InstanceTarget[] {
  const existing = instances.map(targetOf)
  const named = wanted.accounts ?? wanted.organizationalUnits
  if (set && !named && !wanted.regions) return existing
  const ids = named ?? [...new Set(existing.map(({ id }) => id))]
  const regions = wanted.regions ?? [...new Set(existing.map(({ region }) => region))]
  if (ids.length > 0 && regions.length > 0) return everyTarget(ids, regions)
  const fix = ids.length > 0 ? 'Add --regions.' : 'Add --accounts or --organizational-units, and --regions.'
  throw badInput('USAGE', 'The stack set has nowhere to go.', fix)
}
