import pLimit from 'p-limit'
import { pollUntil } from '../../providers/poll.ts'
import type { Stack, StackTree } from '../../providers/stack.ts'
import { DELETED, FAILED_CREATION, isInProgress } from '../../providers/status.ts'
import { own } from '../../support/data.ts'
import { amend, asSfnError, badInput, EXIT, listed, type SfnError } from '../../support/errors.ts'
import { plural } from '../../support/names.ts'
import { type Context, forStack } from '../context/context.ts'
import { withSubject } from '../subject.ts'
import { awaitsTransfer } from '../transfer/transfers.ts'
import { checkStackName } from './options.ts'
import { readStack } from './read-stack.ts'
import { findStackToChange } from './stack.ts'

const CHECKED_AT_ONCE = 16

export function projectStacks({ settings }: Context): string[] {
  // A parameter file makes an entry under `stacks` for a stack set too.
  const names = Object.keys(settings.stacks).filter((name) => !own(settings.stackSets, name))
  if (names.length > 0) return names
  const fix = 'List them under `stacks` in the settings, or select an environment that does with --env.'
  throw badInput('NO_STACKS', 'The project has no stacks.', fix)
}

/** Whether the project has lost its last entry, so that only orphans can be left. */
export function hasOnlyOrphans({ settings }: Context): boolean {
  return settings.project !== undefined && Object.keys(settings.stacks).length === 0
}

/** Does `work` for every stack in the stack's own context, whichever fail, and reports all problems in one error. */
export async function forEachStack<Item extends string | { readonly stackName: string }, Result>(
  context: Context,
  items: readonly Item[],
  work: (context: Context, item: Item) => Promise<Result>,
): Promise<Result[]> {
  const limit = pLimit(CHECKED_AT_ONCE)
  const nameOf = (item: Item): string => (typeof item === 'string' ? item : item.stackName)
  const settled = await Promise.allSettled(
    items.map((item) => limit(() => work(forStack(context, nameOf(item)), item))),
  )
  const failures = items.flatMap((item, index): [string, SfnError][] => {
    const outcome = settled[index]
    return outcome?.status === 'rejected' ? [[nameOf(item), asSfnError(outcome.reason)]] : []
  })
  // The `failed` hooks hear of the command as a whole, and not of whichever stack came first.
  if (failures.length > 0) throw withSubject(combinedError(failures), {})
  return settled.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []))
}

function combinedError(failures: readonly [string, SfnError][]): SfnError {
  const errors = failures.map(([, error]) => error)
  const interruption = errors.find(({ exitCode }) => exitCode === EXIT.interrupted)
  if (interruption) return interruption
  const worst = errors.find(({ exitCode }) => exitCode !== EXIT.badInput) ?? (errors[0] as SfnError)
  const hasOneFix = errors.every(({ fix }) => fix === worst.fix)
  const namesByProblem = new Map<string, string[]>()
  for (const [name, { message, fix }] of failures) {
    const problem = hasOneFix || !fix ? message : `${message}\n${fix}`
    namesByProblem.set(problem, [...(namesByProblem.get(problem) ?? []), name])
  }
  const problems = [...namesByProblem].map(([problem, names]) => {
    const who = names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ')
    return `${who}: ${namesByProblem.size > 1 ? problem.replaceAll('\n', '\n    ') : problem}`
  })
  const message = listed(`${plural(failures.length, 'stack')} have problems:`, problems)
  return amend(worst, { message, fix: hasOneFix ? worst.fix : undefined })
}

export interface LoadedStack {
  readonly stackName: string
  /** The stack to update. */
  readonly stack?: StackTree
  /** What a failed creation left. The service can only delete that, so the stack counts as new. */
  readonly failedStack?: StackTree
}

/** Reads one of the project's stacks. An operation that is under way, as after Ctrl-C, is waited for. */
export async function loadStack(context: Context, stackName: string): Promise<LoadedStack> {
  checkStackName(stackName)
  const isSettled = (stack: Stack | undefined): boolean => !stack || !isInProgress(stack.status)
  let found = await findStackToChange(context, stackName)
  if (!isSettled(found)) {
    context.terminal.info(`Waiting, since it is in ${found?.status}.`)
    found = await pollUntil(() => findStackToChange(context, stackName), isSettled, context.runtime)
  }
  if (!found || found.status === DELETED || awaitsTransfer(context, found)) return { stackName }
  const stack = await readStack(context, found)
  return stack.status === FAILED_CREATION ? { stackName, failedStack: stack } : { stackName, stack }
}
