import type { Action } from '../../changes/plan.ts'
import { targetLine } from '../../changes/report.ts'
import type { StackResult } from '../../host/events.ts'
import { abilityOf } from '../../providers/abilities.ts'
import type { Provider } from '../../providers/provider.ts'
import { formatAddress } from '../../providers/refactor.ts'
import type { Operation } from '../../providers/request.ts'
import type { Stack, StackTree } from '../../providers/stack.ts'
import { requireStack } from '../../providers/stack-tree.ts'
import { DELETED, UNDER_REVIEW } from '../../providers/status.ts'
import { afterChange, badInput, hasCode } from '../../support/errors.ts'
import { plural } from '../../support/names.ts'
import type { Board } from '../../ui/board.ts'
import type { Approved } from '../approve/approve.ts'
import { withCapabilities } from '../approve/capabilities.ts'
import { targetOf } from '../approve/target.ts'
import { shouldPoll } from '../context/context.ts'
import { discardingOnFailure } from '../plan/change-set.ts'
import type {
  ChangeSetRequest,
  ImportRequest,
  MoveRequest,
  Proposal,
  RecoverRequest,
  Request,
} from '../plan/proposal.ts'
import { runApplying } from '../plan-hooks.ts'
import { readStack } from '../resolve/read-stack.ts'
import { about } from '../subject.ts'
import { executeOnStackSet } from './stack-set.ts'
import { howToFollow, watch } from './watch.ts'

export interface Execution {
  /** The stack as the operation left it. Absent for a stack set. */
  readonly stack?: StackTree
  /** `false` when there was nothing to update. */
  readonly changed: boolean
  /** `false` under `--no-poll`: the request was accepted, and the operation goes on. */
  readonly settled: boolean
}

type RequestForStack = Exclude<Request, { kind: 'stack-set-update' | 'stack-set-removal' }>

const RESULTS: Readonly<Record<Action, StackResult['result']>> = {
  create: 'created',
  update: 'updated',
  delete: 'deleted',
  rollback: 'rolled-back',
  none: 'unchanged',
}

/** The execute step: sends an approved request and follows it. `board` shows the progress among other stacks. */
export async function execute({ proposal }: Approved, board?: Board): Promise<Execution> {
  const { context, plan } = proposal
  if (plan.action !== 'none' && !proposal.continues) await discardingOnFailure([proposal], () => runApplying(proposal))
  const execution = await sendAndFollow(proposal, board)
  const { settled } = execution
  const changed = execution.changed || proposal.continues !== undefined
  context.results.report({
    name: plan.name,
    result: RESULTS[changed ? (proposal.continues ?? plan).action : 'none'],
    ...(!settled && { settled }),
  })
  return { ...execution, changed }
}

/** Sends the request that the stacks of one refactor share, once the `applying` hooks of each stack have run. */
export async function executeTogether([first, ...others]: readonly Approved[]): Promise<void> {
  for (const { proposal } of others) await runApplying(proposal)
  if (first) await execute(first)
  for (const {
    proposal: { context, plan },
  } of others)
    context.results.report({ name: plan.name, result: RESULTS[plan.action] })
}

function sendAndFollow(proposal: Proposal, board?: Board): Promise<Execution> {
  const { context, subject, request } = proposal
  return about(subject, async () => {
    // Every other step sees a provider without its changing methods. This is the only cast that restores them.
    const provider = (await context.provider()) as Provider
    if (request.kind === 'stack-set-update' || request.kind === 'stack-set-removal')
      return { changed: await executeOnStackSet(provider, proposal, request), settled: true }
    const operation = await discardingOnFailure([proposal], async () =>
      (await changeProtection(provider, proposal))
        ? send(provider, proposal, request).catch(afterChange)
        : send(provider, proposal, request),
    )
    const completion = awaitCompletion(proposal, operation, board)
    return operation ? completion.catch(afterChange) : completion
  })
}

/** An update leaves termination protection alone, so the protection has a request of its own. */
async function changeProtection(provider: Provider, { context, subject, plan }: Proposal): Promise<boolean> {
  const { name, terminationProtection: isOn } = plan
  if (isOn === undefined) return false
  if (!provider.setTerminationProtection)
    throw badInput('PROVIDER_UNSUPPORTED', 'This provider cannot change the termination protection of a stack.')
  await provider.setTerminationProtection(subject.stack?.id ?? name, isOn)
  context.terminal.info(`Termination protection of ${name} is now ${isOn ? 'on' : 'off'}.`)
  return true
}

/** Returns `undefined` when there is nothing to update. */
async function send(provider: Provider, proposal: Proposal, request: RequestForStack): Promise<Operation | undefined> {
  const { context, subject } = proposal
  switch (request.kind) {
    case 'none':
    case 'protection':
      return undefined
    case 'create':
    case 'update':
      return withCapabilities(context, subject, request.request, (granted) => provider[request.kind](granted))
    case 'change-set':
    case 'import':
      return applyChangeSet(provider, subject.stack, request)
    case 'move':
      return move(provider, proposal, request).then(() => undefined)
    case 'delete':
      return provider.destroy(request.stack.id)
    case 'recover':
      return recover(provider, request)
  }
}

/** `planned` is the stack as it was when the change set was made, unless the stack is new. */
async function applyChangeSet(
  provider: Provider,
  planned: Stack | undefined,
  request: ChangeSetRequest | ImportRequest,
): Promise<Operation> {
  const { changeSet, options } = request
  try {
    return await abilityOf(provider, 'planner').apply(
      changeSet,
      planned ? { ...options, terminationProtection: undefined } : options,
    )
  } catch (error) {
    // Any other operation on a stack makes the service delete the stack's change sets, or mark them obsolete.
    const now = hasCode(error, 'SERVICE_REFUSED')
      ? await provider.findStack(changeSet.stackId).catch(() => undefined)
      : undefined
    const isAsPlanned =
      now?.status === (planned?.status ?? UNDER_REVIEW) &&
      (!planned || now.updatedAt?.getTime() === planned.updatedAt?.getTime())
    if (!now || isAsPlanned) throw error
    const message = `Someone else changed ${now.name} after this plan was made, so the plan was not applied. The stack is now in ${now.status}.`
    throw badInput('PLAN_OUT_OF_DATE', message, `See \`sfn events ${now.name}\`, then make a new plan.`)
  }
}

/** A refactor is no operation of one stack, so the provider itself waits for its end. */
async function move(provider: Provider, { context }: Proposal, { refactor, protect }: MoveRequest): Promise<void> {
  context.terminal.info(`Moving ${plural(refactor.moves.length, 'resource')}…`)
  await abilityOf(provider, 'refactoring').refactor(refactor)
  for (const { from, to } of refactor.moves)
    context.terminal.info(`Moved ${formatAddress(from)} to ${formatAddress(to)}.`)
  for (const name of protect) await provider.setTerminationProtection?.(name, true).catch(afterChange)
}

function recover(provider: Provider, { stack: { id }, remedy, passedOver }: RecoverRequest): Promise<Operation> {
  const recovery = abilityOf(provider, 'recovery')
  switch (remedy.step) {
    case 'cancel-update':
      return recovery.cancelUpdate(id)
    case 'roll-back':
      return recovery.rollBack(id)
    case 'continue-rollback':
      return recovery.continueRollback(
        id,
        passedOver.map(({ logicalId, stack }) =>
          stack.id === id ? { logicalId } : { stackName: stack.name, logicalId },
        ),
      )
    case 'retry-delete':
      return recovery.retryDelete(
        id,
        passedOver.map(({ logicalId }) => logicalId),
      )
    case 'delete':
      return provider.destroy(id)
  }
}

async function awaitCompletion(
  proposal: Proposal,
  operation: Operation | undefined,
  board?: Board,
): Promise<Execution> {
  const { context, subject, plan, request } = proposal
  const changed = operation !== undefined || plan.terminationProtection !== undefined || request.kind === 'move'
  // The rest of a plan cannot be sent before its import has ended.
  const settled = !operation || request.kind === 'import' || shouldPoll(context)
  if (request.kind === 'create') context.terminal.info(targetLine(await targetOf(context, operation?.stackId, false)))
  if (!changed && !proposal.continues) context.terminal.info(`Nothing to update: ${plan.name} is up to date.`)
  else if (operation && settled) await watch(proposal, operation, board)
  else if (operation)
    context.terminal.info(
      `The ${plan.action} of ${plan.name} has begun. ${howToFollow(context, plan.name, operation.stackId)}`,
    )

  const provider = await context.provider()
  const withStatus = (stack: StackTree, status: string): Execution => ({
    stack: { ...stack, status },
    changed,
    settled,
  })
  if (request.kind === 'delete') return withStatus(request.stack, settled ? DELETED : 'DELETE_IN_PROGRESS')
  if (request.kind === 'recover')
    return withStatus(request.stack, (await provider.findStack(request.stack.id))?.status ?? DELETED)
  const found = await requireStack(provider, operation?.stackId ?? subject.stack?.id ?? plan.name)
  return { stack: await readStack(context, found, { isShown: true }), changed, settled }
}
