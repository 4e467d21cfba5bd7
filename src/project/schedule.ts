import pLimit from 'p-limit'
import { asSfnError, EXIT, type SfnError } from '../support/errors.ts'
import type { Order } from './order.ts'

/** The `reason` of a stack that Ctrl-C kept from starting. */
export const INTERRUPTED = 'interrupted'

export interface Outcome<Result extends string = string> {
  readonly name: string
  readonly result: Result | 'failed' | 'skipped'
  readonly reason?: string | undefined
  readonly error?: SfnError | undefined
}

export interface Schedule<Result extends string> {
  readonly concurrency: number
  readonly signal: AbortSignal
  work(name: string): Promise<Omit<Outcome<Result>, 'name'>>
  onOutcome(outcome: Outcome<Result>): void
}

/** Starts each stack as soon as those that it needs have succeeded. A failure holds back only what needs it. */
export function runInOrder<Result extends string>(
  order: Order,
  schedule: Schedule<Result>,
): Promise<Outcome<Result>[]> {
  const limit = pLimit(schedule.concurrency)
  const outcomes = new Map<string, Promise<Outcome<Result>>>()
  /** For each stack that did not succeed, the failure that it comes down to. */
  const causes = new Map<string, string>()
  // Ctrl-C at a prompt arrives as that prompt's error, and not as a signal.
  let isInterrupted = false

  const attempt = async (name: string): Promise<Outcome<Result>> => {
    try {
      if (!isInterrupted && !schedule.signal.aborted) return { name, ...(await schedule.work(name)) }
      causes.set(name, INTERRUPTED)
      return { name, result: 'skipped', reason: INTERRUPTED }
    } catch (thrown) {
      const error = asSfnError(thrown)
      isInterrupted ||= error.exitCode === EXIT.interrupted
      causes.set(name, error.exitCode === EXIT.interrupted ? INTERRUPTED : `${name} failed`)
      return { name, result: 'failed', error }
    }
  }
  const run = async (name: string, needs: readonly string[]): Promise<Outcome<Result>> => {
    await Promise.all(needs.map((need) => outcomes.get(need)))
    const reason = needs.map((need) => causes.get(need)).find(Boolean)
    if (reason) causes.set(name, reason)
    const outcome: Outcome<Result> = reason ? { name, result: 'skipped', reason } : await limit(attempt, name)
    schedule.onOutcome(outcome)
    return outcome
  }
  for (const [name, needs] of order) outcomes.set(name, run(name, needs))
  return Promise.all(outcomes.values())
}
