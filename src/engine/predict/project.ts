import { NO_CHANGES } from '../../changes/change.ts'
import { deployedOutputs, predictOutputs } from '../../changes/outputs.ts'
import type { StackPlan } from '../../changes/plan.ts'
import type { Order } from '../../project/order.ts'
import { isFailure } from '../../providers/status.ts'
import type { Context } from '../context/context.ts'
import { stackPlan } from '../plan/stack-plan.ts'
import { forEachStack } from '../resolve/project.ts'
import { chooseValues, type Deployment } from '../values/choose.ts'
import { compareStack, differs, reasonFor } from './comparison.ts'
import type { Member } from './members.ts'
import { predictStack } from './stack.ts'
import { type Supplier, undeployed, unresolved, upstreamOf } from './upstream.ts'

export interface PredictedMember extends Member {
  readonly plan: StackPlan
  /** Why the stack will change, or what could not be compared, in a few words. */
  readonly reason: string | undefined
}

type Predicted = PredictedMember & { readonly supplier: Supplier }

/** The types through which deploying a stack can store a value that a resolver then reads. */
const STORES_VALUES: RegExp = /^Custom::|^AWS::(?:SSM::Parameter|SecretsManager::|CloudFormation::CustomResource)/

/** The predict step for a project. Each stack is predicted with the outputs that were predicted for those it needs. */
export function predictProject(context: Context, members: readonly Member[], order: Order): Promise<PredictedMember[]> {
  const byName = new Map(members.map((member) => [member.stackName, member]))
  const suppliers = new Map<string, Promise<Supplier>>()
  // The stacks start in dependency order, so every supplier is in the map before a stack waits for it.
  return forEachStack(context, [...order.keys()], (own, name) => {
    const member = byName.get(name) as Member
    const needs = Promise.all(order.get(name)?.flatMap((need) => suppliers.get(need) ?? []) ?? [])
    const predicting = needs.then((run) => predictMember(own, member, run))
    suppliers.set(
      name,
      predicting.then(
        ({ supplier }) => supplier,
        () => undeployed(member.deployment),
      ),
    )
    return predicting
  })
}

async function predictMember(context: Context, member: Member, run: readonly Supplier[]): Promise<Predicted> {
  const upstream = upstreamOf(context, new Map(run.map((supplier) => [supplier.stackName, supplier])))
  const deployment: Deployment = member.awaitsOthers
    ? await chooseValues(context, member.deployment, {
        defaults: true,
        upstream: { ...upstream, onFailure: unresolved },
      })
    : member.deployment
  const { stackName, stack, tree } = deployment
  const comparison = stack && (await compareStack(context, deployment, stack))
  const isWaiting = [...deployment.choices.values()].some(({ source }) => source.kind === 'unknown')
  const reason = comparison && (isWaiting ? 'if the outputs that it takes change' : reasonFor(comparison))

  // After a failure with rollback off, the stack has the new template but not the resources that it describes.
  if (stack && comparison && !differs(comparison) && !isFailure(stack.status)) {
    const plan = await stackPlan(context, deployment, { ...NO_CHANGES, action: 'none' })
    const supplier = { stackName, tree, outputs: deployedOutputs(stack), mayStoreValues: false }
    return { ...member, deployment, plan, reason, supplier }
  }
  const prediction = await predictStack(context, deployment)
  const { changes, incomplete } = prediction
  const plan = await stackPlan(context, deployment, { ...changes, action: deployment.action, incomplete })
  const mayStoreValues = changes.changes.some(({ type }) => STORES_VALUES.test(type))
  const supplier = tree.dialect
    ? undeployed(deployment)
    : { stackName, tree, outputs: predictOutputs(prediction), mayStoreValues }
  return { ...member, deployment, plan, reason, supplier }
}
