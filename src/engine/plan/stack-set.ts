import { isEmpty, NO_CHANGES, nameOf } from '../../changes/change.ts'
import { removalsOf } from '../../changes/data-loss.ts'
import { type Deployed, evaluateDeployed } from '../../changes/deployed.ts'
import { type Prediction, predict } from '../../changes/predict.ts'
import { among, type InstanceTarget, targetOf } from '../../project/instances.ts'
import type { StackTree } from '../../providers/stack.ts'
import type { Permissions, StackInstance, StackSet } from '../../providers/stack-sets.ts'
import { own } from '../../support/data.ts'
import { MASK } from '../../template/document.ts'
import type { Context } from '../context/context.ts'
import { compare, differs } from '../predict/comparison.ts'
import { hasData, holdsDataIn, predictionInput } from '../predict/stack.ts'
import type { ResolvedStackSet } from '../resolve/stack-set.ts'
import type { DeployedInstance } from '../resolve/stack-set-instance.ts'
import { upload } from '../upload/request.ts'
import type { Deployment } from '../values/choose.ts'
import type { Overrides } from '../values/overrides.ts'
import {
  byOverrides,
  type InstanceOverrides,
  isChanging,
  OVERRIDES_UNREADABLE,
  readOverrides,
  tryReadOverrides,
  withoutOverrides,
} from './overrides.ts'
import type { Proposal, StackSetRemovalRequest, StackSetUpdateRequest } from './proposal.ts'
import { stackPlan } from './stack-plan.ts'

export interface StackSetRollout extends ResolvedStackSet {
  readonly permissions: Permissions
  readonly targets: readonly InstanceTarget[]
  readonly deployed: DeployedInstance | undefined
  /** Absent if the settings have no `overrides`, so that each instance keeps its own. */
  readonly overridesFor: ((target: InstanceTarget) => Overrides) | undefined
}

/** Plans the stack set itself and its new instances. Stack sets have no change sets, so the plan is a prediction. */
export async function planStackSet(
  context: Context,
  deployment: Deployment,
  rollout: StackSetRollout,
): Promise<Proposal<StackSetUpdateRequest>> {
  const { options, set, permissions, targets } = rollout
  const { plan, isSent, newOverrides, additions } = await predictStackSet(context, deployment, rollout)
  const request = isSent ? { ...(await upload(context, deployment)), ...permissions, stack: options.name } : undefined
  const places = targets.map(({ id, region }) => `${id} ${region}`)
  return {
    context,
    subject: deployment,
    plan,
    request: { ...options, kind: 'stack-set-update', request, isNew: !set, newOverrides, additions, places },
  }
}

/** The part of the planning that only reads. `isSent` says whether the stack set itself needs a request. */
export async function predictStackSet(
  context: Context,
  deployment: Deployment,
  rollout: StackSetRollout,
): Promise<
  Pick<Proposal, 'plan'> & Pick<StackSetUpdateRequest, 'newOverrides' | 'additions'> & { readonly isSent: boolean }
> {
  const { set, instances, permissions, targets, deployed } = rollout
  const isWanted = among(targets)
  const isBehind = instances.some((instance) => instance.status === 'OUTDATED' && isWanted(targetOf(instance)))
  const hasNewPermissions = Object.entries(permissions).some(
    ([key, value]) => value !== set?.[key as keyof Permissions],
  )
  const isSent = !set || !deployed || isBehind || hasNewPermissions || mayDiffer(deployment, set, deployed)
  const { all, unreadable } = await overridesOf(context, rollout, isSent)
  const additions = byOverrides(
    all.filter(({ before }) => !before),
    permissions.isOrganizational,
  )
  const newOverrides = byOverrides(all.filter(isChanging), permissions.isOrganizational)
  const isUpdated = isSent || newOverrides.length > 0

  const { changes, incomplete = unreadable } = isUpdated
    ? await predictInstances(context, deployment, rollout, all)
    : { changes: NO_CHANGES, incomplete: undefined }
  const action = isUpdated || additions.length > 0 ? deployment.action : 'none'
  const plan = await stackPlan(context, deployment, { ...changes, action, incomplete })
  return { plan, isSent, newOverrides, additions }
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
  const deleted = options.retainStacks ? [] : instances
  // An override can decide a condition, and with it whether a resource that holds data exists or is retained.
  const matter = hasData(context, stack) && Object.keys(stack.parameters).length > 0
  const overrides = matter
    ? await tryReadOverrides(context, { options, instances: deleted })
    : deleted.map(withoutOverrides)
  const read = overrides ?? deleted.map(withoutOverrides)
  const removals = distinct(read.map(({ region, before }) => ({ region, before }))).flatMap(({ region, before }) => {
    const evaluated = evaluateDeployed({ stack: overridden(stack, before), templates }, region)
    return removalsOf({ stack, evaluated, holdsData: holdsDataIn(context) })
  })
  // A resource counts as lost if it is lost in any of the instances.
  const worstLast = removals.toSorted((a, b) => Number(a.losesData) - Number(b.losesData))
  const changes = [...new Map(worstLast.map((change) => [nameOf(change), change])).values()]
  const content = {
    ...NO_CHANGES,
    changes,
    action: 'delete',
    incomplete: deleted.length > 0 ? (unreadable ?? (overrides ? undefined : OVERRIDES_UNREADABLE)) : undefined,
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

/**
 * A region or an override can put data at risk in one instance alone, so the worst instance's prediction is the plan.
 * The stack set is updated before the overrides are, so the state between those two steps is predicted too.
 */
async function predictInstances(
  context: Context,
  deployment: Deployment,
  { deployed }: StackSetRollout,
  instances: readonly InstanceOverrides[],
): Promise<Pick<Prediction, 'changes' | 'incomplete'>> {
  const input = await predictionInput(context, deployment)
  // A new instance has nothing to lose, so new instances count only while there are no others.
  const existing = instances.filter(({ before }) => before)
  const cases = (existing.length > 0 ? existing : instances).flatMap(({ region, before, after }) =>
    [after, before ?? after].map((overrides) => ({ region, before, overrides })),
  )
  const predictions = distinct(cases).map(({ region, before, overrides }) => {
    const values = input.values.map((item) => {
      const value = own(overrides, item.input.key)
      if (value === undefined) return item
      const isSecret = item.isSecret || context.terminal.hides(value)
      return { ...item, value: value === MASK ? undefined : value, isSecret, isTakenAsNew: false }
    })
    return predict(deployed ? { ...deployed, stack: overridden(deployed.stack, before) } : {}, {
      ...input,
      region,
      values,
    })
  })
  const worst =
    predictions.find(({ changes }) => changes.changes.some(({ losesData }) => losesData)) ??
    predictions.find(({ changes }) => !isEmpty(changes)) ??
    predictions[0]
  const doubt = predictions.find(({ incomplete }) => incomplete)?.incomplete
  const incomplete = deployed?.unreadable ?? (deployed && hasData(context, deployed.stack) ? doubt : undefined)
  const changes = worst?.changes ?? NO_CHANGES
  return {
    changes: deployed?.unreadable ? { ...changes, notes: [...changes.notes, deployed.unreadable] } : changes,
    incomplete,
  }
}

function overridden(stack: StackTree, overrides: Overrides | undefined): StackTree {
  return { ...stack, parameters: { ...stack.parameters, ...overrides } }
}

function distinct<T>(items: readonly T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()]
}

/** Unless the settings manage overrides, the instances' overrides are read only where they could decide a loss of data. */
async function overridesOf(
  context: Context,
  rollout: StackSetRollout,
  isSent: boolean,
): Promise<{ all: InstanceOverrides[]; unreadable: string | undefined }> {
  const { options, targets, overridesFor, deployed } = rollout
  const [isWanted, isThere] = [among(targets), among(rollout.instances.map(targetOf))]
  const instances = rollout.instances.filter((instance) => isWanted(targetOf(instance)))
  const read = overridesFor ? readOverrides : isSent && deployed && hasData(context, deployed.stack) && tryReadOverrides
  const existing = read ? await read(context, { options, instances }) : instances.map(withoutOverrides)
  const added = targets.filter((target) => !isThere(target)).map((target) => ({ ...target, after: {} }))
  const all = [...(existing ?? instances.map(withoutOverrides)), ...added]
  return {
    all: overridesFor ? all.map((instance) => ({ ...instance, after: overridesFor(instance) })) : all,
    unreadable: existing ? undefined : OVERRIDES_UNREADABLE,
  }
}
