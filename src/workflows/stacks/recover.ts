import { abilityOf } from '../../providers/abilities.ts'
import { pollUntil } from '../../providers/poll.ts'
import type { Operation } from '../../providers/provider.ts'
import type { Stack, StackTree } from '../../providers/stack.ts'
import { readStackTree, requireStack } from '../../providers/stack-tree.ts'
import { DELETED, isCleanup, isFailure, isInProgress, wayOut } from '../../providers/status.ts'
import { amend, badInput, hasCode, SfnError } from '../../support/errors.ts'
import { statusText } from '../../ui/stacks.ts'
import { columns, lines, styled } from '../../ui/text.ts'
import type { Session } from '../session/session.ts'
import { checkDeletable, resourceCount, warnOfDataLoss } from './destroy.ts'
import { checkIsRoot } from './drafts.ts'
import {
  type Culprit,
  culpritsIn,
  named,
  type Remedy,
  remedyFor,
  retainable,
  type Step,
  skippable,
} from './remedies.ts'
import { howToFollow, type PollFlags, shouldPoll, watch } from './watch.ts'

export interface RecoverFlags extends PollFlags {
  readonly skip?: readonly string[] | undefined
  readonly retain?: readonly string[] | undefined
}

export interface Recovered {
  readonly name: string
  readonly id: string
  readonly was: string
  readonly status: string
  readonly step: Step | 'wait' | 'none'
}

export async function recoverStack(session: Session, nameOrId: string, flags: RecoverFlags): Promise<Recovered> {
  const provider = await session.provider()
  abilityOf(provider, 'recovery')
  const found = await requireStack(provider, nameOrId)
  checkIsRoot(found, 'recover')
  const { name, id, status: was } = found
  const remedy = remedyFor(was)
  checkFits('--skip', flags.skip, 'UPDATE_ROLLBACK_FAILED', found)
  checkFits('--retain', flags.retain, 'DELETE_FAILED', found)
  const stack = await readStackTree(provider, found)
  session.subject = { ...session.subject, stackName: name, stack }
  if (!remedy) return { name, id, was, ...(await leaveAlone(session, stack, flags)) }

  explain(session, stack, remedy)
  const passedOver = [
    ...named('--skip', flags.skip ?? [], skippable(stack)),
    ...named('--retain', flags.retain ?? [], retainable(stack)),
  ]
  return { name, id, was, step: remedy.step, status: await takeStep(session, stack, remedy, passedOver, flags) }
}

function checkFits(flag: string, names: readonly string[] | undefined, wanted: string, { name, status }: Stack): void {
  if (!names || status === wanted) return
  throw badInput('USAGE', `${flag} is for a stack in ${wanted}, and ${name} is in ${status}.`, `Leave out ${flag}.`)
}

/** A clean-up cannot be hurried, and ends well even if a delete in it fails. */
async function leaveAlone(
  session: Session,
  stack: StackTree,
  flags: PollFlags,
): Promise<Pick<Recovered, 'step' | 'status'>> {
  const { name, id, status } = stack
  const { terminal, runtime } = session
  const provider = await session.provider()
  const waits = isCleanup(status) && shouldPoll(session, flags)
  if (isInProgress(status) && !waits) {
    throw badInput('STACK_BUSY', `The stack ${name} is in ${status}, which cannot be cancelled.`, wayOut(stack))
  }
  if (isFailure(status)) {
    throw badInput('STACK_BLOCKED', `No step leads out of ${status}.`, `\`sfn events ${name}\` shows what failed.`)
  }
  await session.before({})
  const lastUpdate = status === 'UPDATE_ROLLBACK_COMPLETE' ? ' Its last update failed and was undone.' : ''
  terminal.info(
    waits
      ? `${name} is deleting what it no longer needs. Waiting for that to end…`
      : `${name} is not stuck.${lastUpdate}`,
  )
  const read = (): Promise<Stack> => requireStack(provider, id)
  const settled = waits ? await pollUntil(read, (now) => !isCleanup(now.status), runtime) : stack
  await session.after({ stack: { ...stack, status: settled.status }, settled: true })
  return { step: waits ? 'wait' : 'none', status: settled.status }
}

function explain({ terminal }: Session, stack: StackTree, { meaning }: Remedy): void {
  const rows = culpritsIn(stack).map(({ path, type, status, statusReason = '' }) => [
    path,
    styled('dim', type),
    statusText(status),
    statusReason.trim(),
  ])
  const reason =
    rows.length === 0 && stack.statusReason && !isInProgress(stack.status) ? [`  ${stack.statusReason}`] : []
  terminal.info(
    lines([
      [styled('bold', stack.name), ' is in ', statusText(stack.status), '.'],
      ...reason,
      ...columns(rows, '  '),
      meaning,
    ]),
  )
}

async function takeStep(
  session: Session,
  stack: StackTree,
  { step, action }: Remedy,
  passedOver: readonly Culprit[],
  flags: PollFlags,
): Promise<string> {
  const { name: stackName, id } = stack
  const { terminal } = session
  const provider = await session.provider()
  const deletes = step === 'delete' || step === 'retry-delete'
  const paths = passedOver.map(({ path }) => path).join(', ')
  if (deletes) {
    checkDeletable(stack)
    const isGoing = ({ logicalId }: { logicalId: string }): boolean =>
      !passedOver.some(({ path }) => path === logicalId)
    await warnOfDataLoss(session, [{ ...stack, resources: stack.resources.filter(isGoing) }])
    // A delete by any route runs the guards of `destroy`.
    session.hooks.alsoAs = session.subject.command
    session.subject = { ...session.subject, command: 'destroy' }
  }
  if (paths)
    terminal.warn(
      deletes ? `${paths} will stay in the account, in no stack.` : `${paths} will no longer match the template.`,
    )
  if (!(await terminal.confirm(`${action} ${stackName}?`))) throw new SfnError('DECLINED', 'Nothing was changed.')
  await session.before({})

  const operation = await begin(session, id, step, passedOver)
  session.hasChangedSomething = true
  const verb = deletes ? 'delete' : 'rollback'
  const settled = shouldPoll(session, flags)
  if (settled) {
    await watch(session, { verb, stackName, operation, expectedResources: deletes ? resourceCount(stack) : 0 }).catch(
      async (error: SfnError) => {
        throw hasCode(error, 'OPERATION_FAILED') ? await withNextTry(session, id, error) : error
      },
    )
  } else terminal.info(`The ${verb} of ${stackName} has begun. ${howToFollow(session, stackName, operation.stackId)}`)
  const status = (await provider.findStack(id))?.status ?? DELETED
  await session.after(
    { stack: { ...stack, status }, settled },
    `The ${verb} of ${stackName} itself ${settled ? 'succeeded' : 'goes on'}`,
  )
  return status
}

async function begin(session: Session, id: string, step: Step, passedOver: readonly Culprit[]): Promise<Operation> {
  const provider = await session.provider()
  const recovery = abilityOf(provider, 'recovery')
  switch (step) {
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

/** The same failure, with the command that passes over what blocked this try. */
async function withNextTry(session: Session, id: string, error: SfnError): Promise<SfnError> {
  const provider = await session.provider()
  const stack = await readStackTree(provider, await requireStack(provider, id))
  const [flag, culprits] =
    stack.status === 'DELETE_FAILED' ? ['--retain', retainable(stack)] : ['--skip', skippable(stack)]
  if (culprits.length === 0) return error
  const command = `sfn recover ${stack.name} ${flag} ${culprits.map(({ path }) => path).join(',')}`
  return amend(error, { fix: `Fix the cause and try again, or pass over it with \`${command}\`.` })
}
