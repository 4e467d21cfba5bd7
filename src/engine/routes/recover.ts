import { abilityOf } from '../../providers/abilities.ts'
import { pollUntil } from '../../providers/poll.ts'
import type { Stack, StackTree } from '../../providers/stack.ts'
import { readStackTree, requireStack } from '../../providers/stack-tree.ts'
import { isCleanup, isFailure, isInProgress, wayOut } from '../../providers/status.ts'
import { amend, badInput, hasCode, type SfnError } from '../../support/errors.ts'
import { statusText } from '../../ui/stacks.ts'
import { columns, lines, styled } from '../../ui/text.ts'
import { apply } from '../apply.ts'
import type { Context } from '../context/context.ts'
import { shouldPoll } from '../context/context.ts'
import { runAfter, runGuard } from '../hooks.ts'
import type { Proposal, RecoverRequest } from '../plan/proposal.ts'
import { deletePlan, rollbackPlan } from '../plan/removal.ts'
import { readStack } from '../resolve/read-stack.ts'
import {
  failedResourcesIn,
  isDeletion,
  named,
  type Remedy,
  remedyFor,
  retainable,
  type Step,
  skippable,
} from '../resolve/remedies.ts'
import { requireStackToChange } from '../resolve/stack.ts'
import { checkDeletable, checkIsRoot } from '../resolve/states.ts'
import { reviewProposals } from '../review.ts'
import { about } from '../subject.ts'

export interface RecoverFlags {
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

export async function recoverStack(context: Context, nameOrId: string, flags: RecoverFlags): Promise<Recovered> {
  abilityOf(await context.provider(), 'recovery')
  const found = await requireStackToChange(context, nameOrId)
  checkIsRoot(found, 'recover')
  const { name, id, status: was } = found
  const remedy = remedyFor(was)
  checkFits('--skip', flags.skip, 'UPDATE_ROLLBACK_FAILED', found)
  checkFits('--retain', flags.retain, 'DELETE_FAILED', found)
  const stack = await readStack(context, found)
  return about({ stackName: name, stack }, async () => {
    if (!remedy) return { name, id, was, ...(await leaveAlone(context, stack)) }
    explain(context, stack, remedy)
    const passedOver = [
      ...named('--skip', flags.skip ?? [], skippable(stack)),
      ...named('--retain', flags.retain ?? [], retainable(stack)),
    ]
    const proposal = await planRemedy(context, { kind: 'recover', stack, remedy, passedOver })
    await reviewProposals(context, [proposal])
    const { stack: { status } = stack } = await apply(proposal).catch(async (error: SfnError) => {
      throw hasCode(error, 'OPERATION_FAILED') ? await withNextTry(context, id, error) : error
    })
    return { name, id, was, step: remedy.step, status }
  })
}

async function planRemedy(context: Context, request: RecoverRequest): Promise<Proposal> {
  const { stack, remedy, passedOver } = request
  const deletes = isDeletion(remedy)
  if (deletes) checkDeletable(stack)
  const paths = passedOver.map(({ path }) => path)
  const fate = deletes ? 'will stay in the account, in no stack' : 'will no longer match the template'
  if (paths.length > 0) context.terminal.warn(`${paths.join(', ')} ${fate}.`)
  const resources = stack.resources.filter(({ logicalId }) => !paths.includes(logicalId))
  const plan = await (deletes ? deletePlan(context, { ...stack, resources }) : rollbackPlan(context, stack))
  const subject = { action: deletes ? 'destroy' : undefined, stackName: stack.name, stack } as const
  return { context, subject, plan, request, pendingBefore: {} }
}

function checkFits(flag: string, names: readonly string[] | undefined, wanted: string, { name, status }: Stack): void {
  if (!names || status === wanted) return
  throw badInput('USAGE', `${flag} is for a stack in ${wanted}, and ${name} is in ${status}.`, `Leave out ${flag}.`)
}

/** For a stack that needs no step. A clean-up cannot be hurried, and succeeds even if one of its deletes fails. */
async function leaveAlone(context: Context, stack: StackTree): Promise<Pick<Recovered, 'step' | 'status'>> {
  const { name, id, status } = stack
  const { terminal, runtime } = context
  const provider = await context.provider()
  const waits = isCleanup(status) && shouldPoll(context)
  if (isInProgress(status) && !waits) {
    throw badInput('STACK_BUSY', `The stack ${name} is in ${status}, which cannot be cancelled.`, wayOut(stack))
  }
  if (isFailure(status)) {
    const fix = [`\`sfn events ${name}\` shows what failed.`, wayOut(stack)].filter(Boolean).join(' ')
    throw badInput('STACK_BLOCKED', `No step leads out of ${status}.`, fix)
  }
  await runGuard(context, 'before', { stackName: name, stack })
  const [, undone] = /^(UPDATE|IMPORT)_ROLLBACK_COMPLETE$/.exec(status) ?? []
  const lastUpdate = undone ? ` Its last ${undone.toLowerCase()} failed and was undone.` : ''
  terminal.info(
    waits
      ? `${name} is deleting what it no longer needs. Waiting for that to end…`
      : `${name} is not stuck.${lastUpdate}`,
  )
  const read = (): Promise<Stack> => requireStack(provider, id)
  const settled = waits ? await pollUntil(read, (now) => !isCleanup(now.status), runtime) : stack
  await runAfter(context, { stackName: name, stack: { ...stack, status: settled.status }, settled: true })
  return { step: waits ? 'wait' : 'none', status: settled.status }
}

function explain({ terminal }: Context, stack: StackTree, { meaning }: Remedy): void {
  const rows = failedResourcesIn(stack).map(({ path, type, status, statusReason = '' }) => [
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

/** The same failure, with the command that passes over what blocked this try. */
async function withNextTry(context: Context, id: string, error: SfnError): Promise<SfnError> {
  const provider = await context.provider()
  const stack = await readStackTree(provider, await requireStack(provider, id))
  const [flag, blockers] =
    stack.status === 'DELETE_FAILED' ? ['--retain', retainable(stack)] : ['--skip', skippable(stack)]
  if (blockers.length === 0) return error
  const command = `sfn recover ${stack.name} ${flag} ${blockers.map(({ path }) => path).join(',')}`
  return amend(error, { fix: `Fix the cause and try again, or pass over it with \`${command}\`.` })
}
