import type { StackResult } from '../host/events.ts'
import type { Order } from '../project/order.ts'
import { INTERRUPTED, type Outcome, runInOrder } from '../project/schedule.ts'
import { explainStop } from '../support/abort.ts'
import { EXIT, SfnError } from '../support/errors.ts'
import { Board } from '../ui/board.ts'
import { outcomeLine } from '../ui/outcomes.ts'
import { type Context, forStack } from './context/context.ts'
import { reportingFailure } from './hooks.ts'

const DEFAULT_CONCURRENCY = 25

export interface RunFlags {
  readonly concurrency?: number | undefined
  readonly dryRun?: boolean | undefined
}

export interface ProjectRun {
  readonly stacks: readonly Outcome[]
  /** The failure of the run as a whole. The `failed` hooks have already been told of each stack's own failure. */
  readonly error: SfnError | undefined
}

/** Gives each stack its turn once the stacks that it needs have succeeded, side by side, under one live view. */
export async function runProject(
  context: Context,
  order: Order,
  { concurrency = DEFAULT_CONCURRENCY, dryRun }: RunFlags,
  work: (context: Context, name: string, board: Board) => Promise<Omit<Outcome, 'name'>>,
): Promise<ProjectRun> {
  const board = await Board.open(context.terminal, order.size)
  const stacks = await runInOrder(order, {
    concurrency,
    signal: context.runtime.signal,
    work(name: string): Promise<Omit<Outcome, 'name'>> {
      const own = forStack(context, name)
      return reportingFailure(own, () => work(own, name, board))
    },
    onOutcome: (outcome) => board.finish(dryRun ? undefined : outcomeLine(outcome)),
  }).finally(() => board.close())
  const failure = failureOf(stacks, Boolean(dryRun))
  const error = failure && explainStop(failure, context.runtime.signal)
  context.results.reportRun(stacks as StackResult[], error)
  return { stacks, error }
}

function failureOf(stacks: readonly Outcome[], isDryRun: boolean): SfnError | undefined {
  const failed = stacks.filter(({ error }) => error)
  const codes = failed.map(({ error }) => error?.exitCode)
  const fix = 'Run the command again to carry on.'
  if (codes.includes(EXIT.interrupted) || stacks.some(({ reason }) => reason === INTERRUPTED)) {
    return new SfnError('INTERRUPTED', 'Interrupted.', { fix, exitCode: EXIT.interrupted })
  }
  if (failed.length === 0) return undefined
  const hasChanged = !isDryRun && stacks.some(({ result }) => ['created', 'updated', 'deleted'].includes(result))
  const isHarmless = !hasChanged && codes.every((code) => code === EXIT.badInput)
  const message = `${failed.map(({ name }) => name).join(', ')} failed.`
  return new SfnError('STACKS_FAILED', message, { fix, exitCode: isHarmless ? EXIT.badInput : EXIT.failed })
}
