import { createHash } from 'node:crypto'
import type * as Sdk from '@aws-sdk/client-cloudformation'
import { invalid, notModelled } from './errors.ts'
import type { InstanceRecord, StackSetRecord } from './state.ts'

type Target = Pick<InstanceRecord, 'account' | 'region' | 'organizationalUnit'>
type TargetsInput = Pick<Sdk.UpdateStackSetInput, 'Accounts' | 'DeploymentTargets' | 'Regions'>

/** Every combination of a request's accounts and regions. */
export function resolveTargets(
  set: StackSetRecord,
  { Accounts, DeploymentTargets, Regions = [] }: TargetsInput,
): Target[] {
  if (Accounts && DeploymentTargets) throw invalid('Exactly one of Accounts or DeploymentTargets must be specified')
  if (DeploymentTargets?.AccountsUrl) throw notModelled('AccountsUrl')
  if (Regions.length === 0) throw invalid('Regions must be specified')
  const accounts =
    set.permissionModel === 'SERVICE_MANAGED' ? inUnits(DeploymentTargets) : listed(DeploymentTargets ?? { Accounts })
  return [...new Set(Regions)].flatMap((region) => accounts.map((account) => ({ ...account, region })))
}

export function findInstance(set: StackSetRecord, { account, region }: Target): InstanceRecord | undefined {
  return set.instances.find((instance) => instance.account === account && instance.region === region)
}

function listed({ Accounts = [], OrganizationalUnitIds }: Sdk.DeploymentTargets): Omit<Target, 'region'>[] {
  if (OrganizationalUnitIds || Accounts.length === 0) {
    throw invalid('StackSets with the SELF_MANAGED permission model can only have accounts as targets')
  }
  const malformed = Accounts.find((account) => !/^\d{12}$/.test(account))
  if (malformed !== undefined) throw invalid(`Value '${malformed}' at 'accounts' failed to satisfy constraint`)
  return [...new Set(Accounts)].map((account) => ({ account }))
}

function inUnits(targets: Sdk.DeploymentTargets = {}): Omit<Target, 'region'>[] {
  const { OrganizationalUnitIds = [], Accounts, AccountFilterType = Accounts ? 'UNION' : 'NONE' } = targets
  if (OrganizationalUnitIds.length === 0) {
    throw invalid('StackSets with the SERVICE_MANAGED permission model can only have OrganizationalUnit as target')
  }
  if (AccountFilterType === 'UNION') throw notModelled('the account filter UNION')
  const passes = (account: string): boolean =>
    AccountFilterType === 'NONE' || Boolean(Accounts?.includes(account)) === (AccountFilterType === 'INTERSECTION')
  return [...new Set(OrganizationalUnitIds)].flatMap((organizationalUnit) =>
    accountsOf(organizationalUnit)
      .filter(passes)
      .map((account) => ({ account, organizationalUnit })),
  )
}

/** The sandbox has no organisation, so each unit holds two accounts whose IDs are derived from the unit's ID. */
function accountsOf(organizationalUnit: string): string[] {
  const digits = String(createHash('sha256').update(organizationalUnit).digest().readUInt32BE()).padStart(10, '0')
  return [`${digits}01`, `${digits}02`]
}
