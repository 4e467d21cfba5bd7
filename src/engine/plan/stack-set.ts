import { NO_CHANGES, nameOf } from '../../changes/change.ts'
import { removalsOf } from '../../changes/data-loss.ts'
import { type Deployed, evaluateDeployed } from '../../changes/deployed.ts'
import { type Prediction, predict } from '../../changes/predict.ts'
import { among, type InstanceTarget, inOperations, targetOf } from '../../project/instances.ts'
import type { Permissions, StackInstance, StackSet } from '../../providers/stack-sets.ts'
import type { Context } from '../context/context.ts'
import { compare, differs } from '../predict/comparison.ts'
import { hasData, holdsDataIn, predictionInput } from '../predict/stack.ts'
import type { ResolvedStackSet } from '../resolve/stack-set.ts'
import type { DeployedInstance } from '../resolve/stack-set-instance.ts'
import { upload } from '../upload/request.ts'
import type { Deployment } from '../values/choose.ts'
import type { Proposal, StackSetRemovalRequest, StackSetUpdateRequest } from './proposal.ts'
import { stackPlan } from './stack-plan.ts'

export interface StackSetRollout extends ResolvedStackSet {
  readonly permissions: Permissions
  readonly targets: readonly InstanceTarget[]
  readonly deployed: DeployedInstance | undefined
}

/** Plans the stack set itself and its new instances. Stack sets have no change sets, so the plan is a prediction. */
export async function planStackSet(
  context: Context,
  deployment: Deployment,
  rollout: StackSetRollout,
): Promise<Proposal<StackSetUpdateRequest>> {
  const { options, set, permissions, targets } = rollout
  const { plan, isSent, additions } = await predictStackSet(context, deployment, rollout)
  const request = isSent ? { ...(await upload(context, deployment)), ...permissions, stack: options.name } : undefined
  const places = targets.map(({ id, region }) => `${id} ${region}`)
  return {
    context,
    subject: deployment,
    plan,
    request: { ...options, kind: 'stack-set-update', request, isNew: !set, additions, places },
  }
}

/** The part of the planning that only reads. `isSent` says whether the stack set itself needs a request. */
export async function predictStackSet(
  context: Context,
  deployment: Deployment,
  rollout: StackSetRollout,
): Promise<Pick<Proposal, 'plan'> & Pick<StackSetUpdateRequest, 'additions'> & { readonly isSent: boolean }> {
  const { set, instances, permissions, targets, deployed } = rollout
  const [isWanted, isThere] = [among(targets), among(instances.map(targetOf))]
  const additions = inOperations(
    targets.filter((target) => !isThere(target)),
    permissions.isOrganizational,
  )
  const isBehind = instances.some((instance) => instance.status === 'OUTDATED' && isWanted(targetOf(instance)))
  const hasNewPermissions = Object.entries(permissions).some(
    ([key, value]) => value !== set?.[key as keyof Permissions],
  )
  const isSent = !set || !deployed || isBehind || hasNewPermissions || mayDiffer(deployment, set, deployed)

  const { changes, incomplete } = isSent
    ? await predictInstances(context, deployment, rollout)
    : { changes: NO_CHANGES, incomplete: undefined }
  const action = isSent || additions.length > 0 ? deployment.action : 'none'
  const plan = await stackPlan(context, deployment, { ...changes, action, incomplete })
  return { plan, isSent, additions }
}

/** Plans the removal of instances. The plan lists what each of them holds. */
export async function planInstanceRemoval(
  context: Context,
  {
    options,
    set,
    deployed,
  }: Pick<StackSetRollout, 'options'> & { readonly set: StackSet; readonly deployed: DeployedInstance },
  instances: readonly StackInstance[],
  deletesSet: boolean,
): Promise<Proposal<StackSetRemovalRequest>> {
  const { stack, templates, unreadable } = deployed
  const regions = options.retainStacks ? [] : [...new Set(instances.map(({ region }) => region))]
  const removals = regions.flatMap((region) => {
    const evaluated = evaluateDeployed({ stack, templates }, region)
    return removalsOf({ stack, evaluated, holdsData: holdsDataIn(context) })
  })
  // A resource counts as lost if it is lost in any of the regions.
  const worstLast = removals.toSorted((a, b) => Number(a.losesData) - Number(b.losesData))
  const changes = [...new Map(worstLast.map((change) => [nameOf(change), change])).values()]
  const content = {
    ...NO_CHANGES,
    changes,
    action: 'delete',
    incomplete: regions.length > 0 ? unreadable : undefined,
  } as const
  return {
    context,
    // The stack set's own account has none of the resources, so a plugin must not be sent to look for them there.
    subject: {
      action: 'destroy',
      stackName: options.name,
      stack: { ...stack, resources: [], nested: [] } as typeof stack,
    },
    plan: await stackPlan(context, { stackName: options.name, stack, stackSet: set }, content),
    request: { ...options, kind: 'stack-set-removal', instances, isOrganizational: set.isOrganizational, deletesSet },
    pendingBefore: {},
  }
}

function mayDiffer(deployment: Deployment, set: StackSet, { stack }: Deployed): boolean {
  // A stack set has neither notification topics nor a service role.
  const options = { ...deployment.options, notificationTopics: undefined, serviceRole: undefined }
  const comparison = compare({ ...deployment, options }, stack, new Map([['', set.templateBody]]))
  return differs(comparison) || comparison.unseen !== undefined || deployment.tree.children.size > 0
}

/** A condition on the region can put data at risk in one region alone, so the worst region's prediction is the plan. */
async function predictInstances(
  context: Context,
  deployment: Deployment,
  { targets, deployed }: StackSetRollout,
): Promise<Omit<Prediction, 'pairs'>> {
  const input = await predictionInput(context, deployment)
  const regions = new Set(targets.map(({ region }) => region))
  const predictions = [...regions].map((region) => predict(deployed ?? {}, { ...input, region }))
  const worst = predictions.find(({ changes }) => changes.changes.some(({ losesData }) => losesData)) ?? predictions[0]
  const incomplete =
    deployed?.unreadable ?? (deployed && hasData(context, deployed.stack) ? worst?.incomplete : undefined)
  return { changes: worst?.changes ?? NO_CHANGES, incomplete }
}
