import { randomBytes } from 'node:crypto'
import { type Changes, nameOf } from '../../changes/change.ts'
import { changesReport } from '../../changes/report.ts'
import { abilityOf } from '../../providers/abilities.ts'
import type { Plan } from '../../providers/planner.ts'
import { pollUntil } from '../../providers/poll.ts'
import type { Operation, Provider } from '../../providers/provider.ts'
import { DELETED, isInProgress, UNDER_REVIEW } from '../../providers/status.ts'
import { badInput, messageOf, SfnError } from '../../support/errors.ts'
import { plural } from '../../support/names.ts'
import type { RetryContext } from '../../support/retry.ts'
import { STACK_NAME } from '../../template/limits.ts'
import type { Session } from '../session/session.ts'
import { withCapabilities } from '../stacks/capabilities.ts'
import type { Deployment } from '../stacks/deployment.ts'
import { requestFor } from '../stacks/drafts.ts'
import type { RequestOptions } from '../stacks/stack-options.ts'
import { reviewerOf } from './prediction.ts'

export interface ReviewedPlan {
  readonly plan: Plan
  readonly changes: Changes
}

export interface GuardFlags {
  readonly allowDataLoss?: boolean | undefined
}

type PlanId = Pick<Plan, 'id' | 'stackId'>

const CLEANUP_MILLISECONDS = 30_000

export function checkPlanName(name: string | undefined): void {
  if (name === undefined || STACK_NAME.test(name)) return
  const fix = 'Start with a letter, and use up to 128 letters, digits and hyphens.'
  throw badInput('USAGE', `"${name}" is not a valid name for a plan.`, fix)
}

/**
 * Makes a plan and hands it to `use`, or returns `undefined` when there is nothing to update. Unless
 * `use` returns and calls the plan `kept`, nothing of it is left behind.
 */
export async function withPlan<T extends { readonly kept: boolean }>(
  session: Session,
  deployment: Deployment,
  options: RequestOptions & { readonly name: string | undefined; readonly note: string },
  use: (reviewed: ReviewedPlan) => Promise<T>,
): Promise<T | undefined> {
  const { stackName, stack } = deployment
  const planner = abilityOf(await session.provider(), 'planner')
  const name =
    options.name ?? `sfn-${new Date().toISOString().replace(/\D/g, '').slice(0, 14)}-${randomBytes(2).toString('hex')}`
  const review = await reviewerOf(session, deployment, options.tags)
  const request = { ...(await requestFor(session, deployment, options)), name, note: options.note, isNewStack: !stack }
  session.terminal.info(`Planning ${stackName}…`)
  const begun = await withCapabilities(session, request.capabilities, (capabilities) =>
    planner.begin({ ...request, capabilities }),
  )
  if (!begun) return undefined
  let result: T | undefined
  try {
    const plan = await planner.read(begun.id)
    if (plan.status === 'failed') throw planFailure(stackName, plan)
    if (plan.status !== 'empty') result = await use({ plan, changes: review(plan) })
    return result
  } finally {
    if (!result?.kept) await cleanUp(session, begun, `\`sfn plan ${stackName} --discard ${name}\``)
  }
}

export function planFailure(stackName: string, { reason = 'No reason was given.' }: Plan): SfnError {
  const fix = /nested/i.test(reason)
    ? 'Nothing was changed. Fix that and try again. A template that needs a value from another nested stack can fail only in a plan: `sfn diff` and `sfn update --no-plan` go round that.'
    : 'Nothing was changed. Fix that and try again.'
  return new SfnError('PLAN_FAILED', `The plan for ${stackName} failed: ${reason}`, { fix })
}

/** It outlives Ctrl-C, and never hides the failure that led to it. */
async function cleanUp(session: Session, plan: PlanId, command: string): Promise<void> {
  const signal = AbortSignal.timeout(CLEANUP_MILLISECONDS)
  try {
    await discardPlan(await session.providers.open(undefined, signal), plan, { clock: session.runtime.clock, signal })
  } catch (error) {
    const reason = signal.aborted ? 'It took too long.' : messageOf(error)
    session.terminal.warn(`The plan could not be deleted. ${reason}\nDelete it with ${command}.`)
  }
}

/** The last plan for a new stack takes the empty stack with it. */
export async function discardPlan(provider: Provider, { id, stackId }: PlanId, context: RetryContext): Promise<void> {
  const statusNow = async (): Promise<string> => (await provider.findStack(stackId))?.status ?? DELETED
  await abilityOf(provider, 'planner').discard(id)
  if ((await statusNow()) !== UNDER_REVIEW) return
  if ((await provider.planStore?.list(stackId))?.some((other) => other.id !== id)) return
  await provider.destroy(stackId)
  await pollUntil(statusNow, (status) => status !== UNDER_REVIEW && !isInProgress(status), context)
}

/** Asks whether to apply a plan that has been shown. `--yes` alone does not agree to the loss of data. */
export async function agreeTo(
  { terminal, tree }: Session,
  stackName: string,
  shown: Changes,
  flags: GuardFlags,
): Promise<boolean> {
  const lost = shown.changes.filter(({ losesData }) => losesData)
  if (lost.length > 0 && terminal.mode.yes && !flags.allowDataLoss) {
    const message = `This would lose the data in ${lost.map(nameOf).join(', ')}. Nothing was changed.`
    const policy = tree?.dialect ? 'a deletion policy' : 'a DeletionPolicy or UpdateReplacePolicy of Retain or Snapshot'
    const fix = `Keep it with ${policy}, or add --allow-data-loss.`
    throw badInput('DATA_LOSS', message, fix)
  }
  const loss = lost.length > 0 ? `, and lose the data in ${plural(lost.length, 'resource')}` : ''
  return terminal.confirm(`Apply this plan to ${stackName}${loss}?`)
}

export function declined(): SfnError {
  return new SfnError('DECLINED', 'The plan was declined. Nothing was changed.')
}

/** Returns `undefined` when there is nothing to update. */
export async function updateByPlan(
  session: Session,
  deployment: Deployment,
  options: RequestOptions,
  flags: GuardFlags & { readonly planName?: string | undefined },
): Promise<Operation | undefined> {
  const { stackName } = deployment
  const planner = abilityOf(await session.provider(), 'planner')
  checkPlanName(flags.planName)
  const label = { name: flags.planName, note: 'Made by sfn update.' }
  const applied = await withPlan(session, deployment, { ...options, ...label }, async ({ plan, changes }) => {
    session.terminal.info([changesReport(`Plan for ${stackName}`, changes), '\n'])
    if (!(await agreeTo(session, stackName, changes, flags))) throw declined()
    return { kept: true, operation: await planner.apply(plan, { ...options, terminationProtection: undefined }) }
  })
  return applied?.operation
}
