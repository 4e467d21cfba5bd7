import { randomBytes } from 'node:crypto'
import { withAssetNames } from '../../changes/assets.ts'
import { NO_CHANGES } from '../../changes/change.ts'
import type { StackPlan } from '../../changes/plan.ts'
import { asPlanned, reconcile } from '../../changes/reconcile.ts'
import { abilityOf } from '../../providers/abilities.ts'
import type { PlanId } from '../../providers/discard-plan.ts'
import type { Plan, PlanRequest } from '../../providers/planner.ts'
import { badInput, messageOf, SfnError } from '../../support/errors.ts'
import { isSecret } from '../../template/document.ts'
import { STACK_NAME } from '../../template/limits.ts'
import { howToGrant, withCapabilities } from '../approve/capabilities.ts'
import type { CompiledStack } from '../compile/stack.ts'
import type { Context } from '../context/context.ts'
import { holdsDataIn, likelyRenames, type Proposed, predictStack, secretAddresses } from '../predict/stack.ts'
import { howToImport } from '../transfer/already-exists.ts'
import { upload } from '../upload/request.ts'
import type { Deployment } from '../values/choose.ts'
import type { ChangeSetRequest, NoUpdateRequest, Proposal } from './proposal.ts'
import { protectionChange } from './protection.ts'
import { stackPlan } from './stack-plan.ts'

const CLEANUP_MILLISECONDS = 30_000

export function checkPlanName(name: string | undefined): void {
  if (name === undefined || STACK_NAME.test(name)) return
  const fix = 'Start with a letter, and use up to 128 letters, digits and hyphens.'
  throw badInput('USAGE', `"${name}" is not a valid name for a plan.`, fix)
}

/** Has the service plan a deployment. The caller applies, saves or discards the change set that the proposal holds. */
export async function planByChangeSet(
  context: Context,
  deployment: Deployment,
  { name = generatedName(context), note }: { readonly name?: string | undefined; readonly note: string },
): Promise<Proposal<ChangeSetRequest | NoUpdateRequest>> {
  const { stackName, stack, options } = deployment
  const planner = abilityOf(await context.providers.planning(context.settings.location), 'planner')
  const request = { ...(await upload(context, deployment)), name, note, isNewStack: !stack }
  context.terminal.info(`Planning ${stackName}…`)
  const attempt = async (granted: PlanRequest): Promise<Proposal<ChangeSetRequest> | undefined> => {
    const begun = await planner.begin(granted)
    if (!begun) return undefined
    try {
      const changeSet = await planner.read(begun.id)
      if (changeSet.status === 'failed') throw planFailure(stackName, changeSet)
      if (changeSet.status !== 'empty') {
        const plan = await changeSetPlan(context, deployment, changeSet)
        return {
          context,
          subject: deployment,
          plan,
          request: { kind: 'change-set', changeSet, options, isSaved: false },
        }
      }
    } catch (error) {
      await discardChangeSet(context, stackName, { ...begun, name })
      throw error
    }
    await discardChangeSet(context, stackName, { ...begun, name })
    return undefined
  }
  return (await withCapabilities(context, deployment, request, attempt)) ?? unchanged(context, deployment)
}

export function generatedName({ runtime }: Context): string {
  const time = new Date(runtime.clock.now()).toISOString().replace(/\D/g, '').slice(0, 14)
  return `sfn-${time}-${randomBytes(2).toString('hex')}`
}

/** The proposal for a stack that needs no update. Its termination protection may still have to change. */
export async function unchanged(context: Context, stack: CompiledStack): Promise<Proposal<NoUpdateRequest>> {
  const isSame = protectionChange(stack) === undefined
  const plan = await stackPlan(context, stack, { ...NO_CHANGES, action: isSame ? 'none' : 'update' })
  return { context, subject: stack, plan, request: { kind: isSame ? 'none' : 'protection' } }
}

/** The change set says which resources change. The prediction adds outputs and IAM, and masks what comes of secrets. */
export async function changeSetPlan(context: Context, proposed: Proposed, changeSet: Plan): Promise<StackPlan> {
  const { tree, inputs, stack } = proposed
  const hasSecrets =
    inputs.some(({ declaration }) => isSecret(declaration)) || secretAddresses(context, proposed).length > 0
  const prediction = tree.dialect ? undefined : await predictStack(context, proposed, [])
  const planned = prediction
    ? reconcile(changeSet.changes, prediction, holdsDataIn(context))
    : asPlanned(changeSet.changes, hasSecrets, holdsDataIn(context))
  // Without the deployed templates, every output would seem to be new.
  const changes = prediction?.unreadable ? { ...planned, outputs: [], notes: [prediction.unreadable] } : planned
  return stackPlan(
    context,
    proposed,
    {
      ...changes,
      changes: withAssetNames(changes.changes, tree),
      notes: [...changes.notes, ...likelyRenames(context, proposed, changes.changes)],
      action: stack ? 'update' : 'create',
      source: 'service',
    },
    { stackId: changeSet.stackId },
  )
}

export function planFailure(
  stackName: string,
  { reason = 'No reason was given.', requiredCapabilities }: Plan,
): SfnError {
  const message = `The plan for ${stackName} failed: ${reason}${howToImport(reason)}`
  if (requiredCapabilities)
    return new SfnError('CAPABILITIES_REQUIRED', message, {
      fix: howToGrant(requiredCapabilities),
      details: { requiredCapabilities },
    })
  const fix = /nested/i.test(reason)
    ? 'Nothing was changed. Fix that and try again. A template that needs a value from another nested stack can fail only in a plan: `sfn diff` and `sfn update --no-plan` go round that.'
    : 'Nothing was changed. Fix that and try again.'
  return new SfnError('PLAN_FAILED', message, { fix })
}

/** Runs `work`, and deletes the proposals' unsaved change sets if `work` throws. */
export async function discardingOnFailure<T>(proposals: readonly Proposal[], work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    for (const proposal of proposals) await discardProposal(proposal)
    throw error
  }
}

export async function discardProposal({ context, plan, request }: Proposal): Promise<void> {
  if ('changeSet' in request && !request.isSaved) await discardChangeSet(context, plan.name, request.changeSet)
}

/** The deletion outlives Ctrl-C. Its own failure is only a warning, which must not hide the failure that led here. */
export async function discardChangeSet(
  context: Context,
  stackName: string,
  changeSet: PlanId & { name: string },
): Promise<void> {
  const signal = AbortSignal.timeout(CLEANUP_MILLISECONDS)
  try {
    await context.providers.discardPlan(context.settings.location, changeSet, signal)
  } catch (error) {
    const reason = signal.aborted ? 'It took too long.' : messageOf(error)
    const command = `sfn plan ${stackName} --discard ${changeSet.name}`
    context.terminal.warn(`The plan could not be deleted. ${reason}\nDelete it with \`${command}\`.`)
  }
}
