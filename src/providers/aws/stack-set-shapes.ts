import type * as Sdk from '@aws-sdk/client-cloudformation'
import type { Rollout, StackInstance, StackSet, StackSetRequest, Targets } from '../stack-sets.ts'
import { parametersInput, templateInput, toParameters } from './shapes.ts'

export function toStackSet(set: Sdk.StackSet): StackSet {
  const { Parameters, Tags = [] } = set
  const { Enabled: autoDeploy, ...autoDeployRules } = set.AutoDeployment ?? {}
  return {
    name: set.StackSetName ?? '',
    id: set.StackSetId ?? '',
    arn: set.StackSetARN,
    templateBody: set.TemplateBody ?? '',
    parameters: toParameters(Parameters),
    tags: Object.fromEntries(Tags.map((item) => [item.Key, item.Value ?? ''])),
    capabilities: set.Capabilities ?? [],
    isOrganizational: set.PermissionModel === 'SERVICE_MANAGED',
    administrationRole: set.AdministrationRoleARN || undefined,
    executionRole: set.ExecutionRoleName || undefined,
    autoDeploy,
    autoDeployRules,
  }
}

export function toInstance(summary: Sdk.StackInstanceSummary | Sdk.StackSetOperationResultSummary): StackInstance {
  const gate = 'AccountGateResult' in summary ? summary.AccountGateResult : undefined
  return {
    account: summary.Account ?? '',
    region: summary.Region ?? '',
    organizationalUnit: summary.OrganizationalUnitId || undefined,
    status: summary.Status ?? '',
    reason: summary.StatusReason || (gate?.Status === 'FAILED' ? gate.StatusReason : undefined),
  }
}

/** The fields that `CreateStackSet` and `UpdateStackSet` share. */
export function stackSetInput(request: StackSetRequest): Omit<Sdk.UpdateStackSetInput, 'StackSetName'> {
  const { template, tags, isOrganizational, autoDeploy: Enabled } = request
  const AutoDeployment = Enabled
    ? { Enabled, RetainStacksOnAccountRemoval: false, ...request.autoDeployRules }
    : { Enabled }
  return {
    ...(template ? templateInput(template) : { UsePreviousTemplate: true }),
    Parameters: parametersInput(request),
    Capabilities: [...request.capabilities],
    Tags: tags && Object.entries(tags).map(([Key, Value]) => ({ Key, Value })),
    PermissionModel: isOrganizational ? 'SERVICE_MANAGED' : 'SELF_MANAGED',
    AutoDeployment: Enabled === undefined ? undefined : AutoDeployment,
    AdministrationRoleARN: request.administrationRole,
    ExecutionRoleName: request.executionRole,
  }
}

type InstancesInput = Omit<Sdk.CreateStackInstancesInput, 'StackSetName'>

export function targetsInput({ isOrganizational, ids, regions, accounts }: Targets, rollout: Rollout): InstancesInput {
  const filter = accounts && { Accounts: [...accounts], AccountFilterType: 'INTERSECTION' as const }
  const regionOrder = rollout.regionOrder.filter((region) => regions.includes(region))
  return {
    ...(isOrganizational
      ? { DeploymentTargets: { OrganizationalUnitIds: [...ids], ...filter } }
      : { Accounts: [...ids] }),
    Regions: [...regions],
    ...preferencesInput({ ...rollout, regionOrder }),
  }
}

export function preferencesInput(rollout: Rollout): Pick<InstancesInput, 'OperationPreferences'> {
  const { concurrency, failureTolerance: tolerance, parallelRegions, regionOrder } = rollout
  return {
    OperationPreferences: {
      RegionConcurrencyType: parallelRegions ? 'PARALLEL' : 'SEQUENTIAL',
      RegionOrder: parallelRegions || regionOrder.length === 0 ? undefined : [...regionOrder],
      [concurrency?.isPercentage ? 'MaxConcurrentPercentage' : 'MaxConcurrentCount']: concurrency?.amount,
      [tolerance?.isPercentage ? 'FailureTolerancePercentage' : 'FailureToleranceCount']: tolerance?.amount,
      // By default the service holds the concurrency to the tolerance plus one, whatever was asked for.
      ConcurrencyMode: concurrency ? 'SOFT_FAILURE_TOLERANCE' : undefined,
    },
  }
}
