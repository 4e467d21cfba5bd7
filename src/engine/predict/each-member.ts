import { NO_CHANGES } from '../../changes/change.ts'
import { deployedOutputs } from '../../changes/outputs.ts'
import type { Order } from '../../project/order.ts'
import { isFailure } from '../../providers/status.ts'
import type { Context } from '../context/context.ts'
import { stackPlan } from '../plan/stack-plan.ts'
import { forEachStack } from '../resolve/project.ts'
import { chooseValues, type Deployment } from '../values/choose.ts'
import { assessStack, withProjectTags } from './assess.ts'
import { differs, reasonFor } from './comparison.ts'
import type { PlannedStack } from './exports.ts'
import { notesOnFiles } from './kept.ts'
import type { Member } from './members.ts'
import { predictStack } from './stack.ts'
import { exportsAndImports, supplierOf } from './supplier.ts'
import { type Supplier, undeployed, upstreamOf } from './upstream.ts'

export interface PredictedMember extends Member, PlannedStack {
  /** Why the stack will change, or what could not be compared, in a few words. */
  readonly reason: string | undefined
  /** Whether the stack needs a value that does not exist yet, so that the service cannot plan the stack now. */
  readonly lacksInputs: boolean
  /** The imports and SSM values that the prediction used. */
  readonly externalValues: ReadonlyMap<string, string>
  /** The notes of the plan on resources that another stack of the run seems to take over. */
  readonly likelyMoves?: readonly string[]
}

type Predicted = PredictedMember & { readonly supplier: Supplier }

/** The predict step for a project. Each stack is predicted with the outputs that were predicted for those it needs. */
export function predictMembers(context: Context, members: readonly Member[], order: Order): Promise<PredictedMember[]> {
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
        upstream: { ...upstream, excusesFailures: true },
      })
    : member.deployment
  const { stackName, stack, tree } = deployment
  const assessment = stack && (await assessStack(context, deployment, stack, run))
  const unknowns = [...deployment.choices.values()].filter(({ source }) => source.kind === 'unknown')
  const isWaiting = unknowns.some(({ failure }) => !failure)
  const reason = assessment && (isWaiting ? 'if the outputs that it takes change' : reasonFor(assessment))
  const common = {
    ...member,
    context,
    stack,
    deployment,
    reason,
    lacksInputs: unknowns.length > 0,
    externalValues: assessment?.prediction?.external?.values ?? new Map(),
  }

  if (stack && assessment && !differs(assessment) && !isFailure(stack.status)) {
    const { changes = NO_CHANGES, mayChange } = assessment.prediction ?? {}
    const notes = [...changes.notes, ...notesOnFiles(deployment)]
    const plan = await stackPlan(context, deployment, { ...NO_CHANGES, action: 'none', notes, mayChange })
    return { ...common, plan, supplier: { stackName, tree, outputs: deployedOutputs(stack), mayStoreValues: false } }
  }
  const tagged = await withProjectTags(context, deployment, assessment)
  const prediction = (tagged === deployment && assessment?.prediction) || (await predictStack(context, tagged, run))
  const { changes, incomplete, external } = prediction
  const plan = await stackPlan(context, deployment, {
    ...{ ...changes, action: deployment.action, incomplete },
    notes: [...changes.notes, ...notesOnFiles(deployment)],
    mayChange: stack && isFailure(stack.status) ? [{ resource: '*', because: 'failure' }] : prediction.mayChange,
  })
  const supplier = supplierOf(deployment, prediction, plan.region, run)
  const lacksInputs = common.lacksInputs || Boolean(external?.usesFuture)
  const externalValues = external?.values ?? common.externalValues
  return { ...common, plan, supplier, lacksInputs, externalValues, after: exportsAndImports(supplier, prediction) }
}
