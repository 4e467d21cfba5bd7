import { relative, resolve } from 'node:path'
import type { StackPlan } from '../../changes/plan.ts'
import { abilityOf } from '../../providers/abilities.ts'
import type { PlanStore } from '../../providers/planner.ts'
import type { Stack } from '../../providers/stack.ts'
import { UNDER_REVIEW } from '../../providers/status.ts'
import { own } from '../../support/data.ts'
import { amend, asSfnError, badInput, hasCode } from '../../support/errors.ts'
import { isFile } from '../../support/files.ts'
import { apply } from '../apply.ts'
import { checkTarget } from '../approve/target.ts'
import { runBefore } from '../before.ts'
import { type CompiledStack, prepareStack, readTemplate } from '../compile/stack.ts'
import type { Context } from '../context/context.ts'
import { runAfter } from '../hooks.ts'
import { checkPlanName, discardingOnFailure, discardProposal, planByChangeSet } from '../plan/change-set.ts'
import { digestOf, type PlanNote, writeNote } from '../plan/note.ts'
import type { Proposal } from '../plan/proposal.ts'
import { planTransfers } from '../plan/transfer.ts'
import { runPlanned } from '../plan-hooks.ts'
import { withProjectTags } from '../predict/assess.ts'
import { secretAddresses } from '../predict/stack.ts'
import { choosePlan, savedPlans } from '../resolve/saved-plans.ts'
import { findStackToChange, requireStackToChange, resolveStack } from '../resolve/stack.ts'
import { reviewDeployment } from '../review.ts'
import { about } from '../subject.ts'
import { hasTransfers } from '../transfer/transfers.ts'
import { chooseValues } from '../values/choose.ts'
import type { Deployed, StackFlags } from './stack.ts'

export interface PlanIntent {
  /** What to do with the plan once it is shown. */
  readonly next: 'offer' | 'save' | 'discard'
  readonly mustExist?: boolean
  show(plan: StackPlan): void
}

export interface PlanResult {
  readonly plan: StackPlan
  readonly planName?: string
  readonly outcome: 'empty' | 'discarded' | 'saved' | 'applied'
  readonly applied?: Deployed
}

/** Plans by change set, between the hooks of `plan`. Applying the plan then runs the create or update hooks. */
export async function planStack(
  context: Context,
  nameOrId: string,
  flags: StackFlags,
  intent: PlanIntent,
): Promise<PlanResult> {
  const provider = await context.provider()
  abilityOf(provider, 'planner')
  const store = intent.next === 'save' ? abilityOf(provider, 'planStore') : provider.planStore
  checkPlanName(flags.planName)
  const found = await (intent.mustExist ? requireStackToChange : findStackToChange)(context, nameOrId)
  const resolved = await resolveStack(
    context,
    found?.name ?? nameOrId,
    found?.status === UNDER_REVIEW ? undefined : found,
    flags,
  )
  if (found && flags.planName) await checkNameIsFree(store, found, flags.planName)
  if (!resolved.stack && resolved.options.timeoutMinutes)
    context.terminal.warn('A plan cannot carry a timeout, so none is set.')

  const { compiled, origin } = await compileWithOrigin(context, await readTemplate(context, resolved, flags), flags)
  const offered = await chooseValues(context, compiled, flags)
  if (intent.next === 'save' && hasTransfers(offered)) {
    const fix = 'Apply it now, or save the plan with `sfn deploy --dry-run --out FILE`.'
    throw badInput(
      'USAGE',
      'A plan with an import or a move has several steps, and one change set cannot hold them.',
      fix,
    )
  }
  await reviewDeployment(context, offered)
  const deployment = await runBefore(context, offered)
  const secrets = secretAddresses(context, deployment)
  const note: PlanNote = {
    ...origin,
    sent: digestOf(deployment.tree),
    secrets,
    rollback: resolved.options.onFailure !== 'nothing',
    terminationProtection: flags.terminationProtection,
  }
  const label = { name: flags.planName, note: store ? writeNote(note, store.longestNote) : '' }
  const proposal = await about(deployment, async (): Promise<Proposal> => {
    const tagged = await withProjectTags(context, deployment)
    return hasTransfers(tagged) ? planTransfers(context, tagged) : planByChangeSet(context, tagged, label)
  })
  await discardingOnFailure([proposal], () => runPlanned(proposal))
  const { plan, request } = proposal
  if (request.kind === 'none') {
    await runAfter(context, deployment)
    return { plan, outcome: 'empty' }
  }

  intent.show(plan)
  await discardingOnFailure([proposal], () =>
    runAfter(context, deployment, 'Nothing was changed, and the plan is not kept'),
  )
  const result = { plan, ...(request.kind === 'change-set' && { planName: request.changeSet.name }) }
  if (intent.next === 'discard') await discardProposal(proposal)
  if (intent.next === 'save' && request.kind === 'change-set') return { ...result, outcome: 'saved' }
  if (intent.next === 'save')
    context.terminal.warn('A change of termination protection alone cannot be saved. Make it with `sfn update`.')
  if (intent.next !== 'offer') return { ...result, outcome: 'discarded' }
  try {
    // The create or update hooks start from the template that the plan's own hooks were offered.
    const subject = {
      ...proposal.subject,
      ...(!hasTransfers(deployment) && { tree: compiled.tree }),
      isActionAlone: true,
    }
    const pending = { ...proposal, subject, request: { ...request, sentDigest: note.sent }, pendingBefore: {} }
    return {
      ...result,
      outcome: 'applied',
      applied: (await apply(pending, { isShown: true, hasRunPlanned: true, askedAs: deployment })) as Deployed,
    }
  } catch (error) {
    if (hasCode(error, 'DECLINED')) return { ...result, outcome: 'discarded' }
    if (!hasCode(error, 'CONFIRMATION_REQUIRED')) throw error
    throw amend(asSfnError(error), { fix: 'Add --yes to apply it, or --plan-only to save it for `sfn realize`.' })
  }
}

/** Deleting a saved plan runs no `before` hooks, since the `before` event of `plan` promises a template. */
export async function discardSavedPlan(context: Context, nameOrId: string, name: string): Promise<void> {
  await checkTarget(context)
  const { stack, plans } = await savedPlans(context, nameOrId)
  await context.providers.discardPlan(
    context.settings.location,
    choosePlan(stack.name, plans, name),
    context.runtime.signal,
  )
}

async function checkNameIsFree(store: PlanStore | undefined, stack: Stack, planName: string): Promise<void> {
  if (!(await store?.list(stack.id))?.some(({ name }) => name === planName)) return
  const fix = `Choose another name, or delete it with \`sfn plan ${stack.name} --discard ${planName}\`.`
  throw badInput('PLAN_EXISTS', `${stack.name} already has a plan named ${planName}.`, fix)
}

/** `origin` lets `realize` compile the same templates again. It is absent when the deployed template is kept. */
async function compileWithOrigin(
  context: Context,
  asWritten: CompiledStack,
  flags: StackFlags,
): Promise<{ compiled: CompiledStack; origin?: PlanNote }> {
  if (asWritten.isDeployedTemplate) return { compiled: asWritten }
  const { runtime, settings } = context
  const written = digestOf(asWritten.tree)
  const compiled = await prepareStack(context, asWritten, flags)
  const path = flags.file && resolve(runtime.cwd, flags.file)
  const stored = compiled.tree.storedAt && compiled.tree.file
  const named = stored ?? flags.file ?? own(settings.stacks, compiled.stackName)?.template ?? compiled.tree.name
  const template = path && isFile(path) ? relative(settings.directory, path).replaceAll('\\', '/') : named
  return {
    compiled,
    origin: { template, compileParameters: flags.compileParameters, written, prepared: digestOf(compiled.tree) },
  }
}
