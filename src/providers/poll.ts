import { hasCode } from '../support/errors.ts'
import { type Attempt, type RetryContext, retry } from '../support/retry.ts'

const FIRST_WAIT = 250
const LONGEST_WAIT = 3000
const TRANSIENT_ERRORS: readonly string[] = ['THROTTLED', 'UNREACHABLE', 'SERVICE_UNAVAILABLE']

/** How many polls in a row may meet a transient error before sfn stops watching. */
export const TOLERATED_FAILURES = 12

/** A poll is repeated when its result is not final, or when it met a transient error. */
export function needsAnotherPoll<T>(
  poll: Attempt<T>,
  isDone: (result: T) => boolean,
  toleratedFailures = TOLERATED_FAILURES,
): boolean {
  if (!poll.failed) return !isDone(poll.value)
  return poll.failures <= toleratedFailures && isTransient(poll.error)
}

export function isTransient(error: unknown): boolean {
  return TRANSIENT_ERRORS.some((code) => hasCode(error, code))
}

/** Reads at once, and then at growing intervals, until `isDone` accepts the result. */
export function pollUntil<T>(
  read: () => Promise<T>,
  isDone: (result: T) => boolean,
  context: RetryContext,
): Promise<T> {
  const delayAfter = (poll: Attempt<T>): number | undefined =>
    needsAnotherPoll(poll, isDone) ? Math.min(LONGEST_WAIT, FIRST_WAIT * 1.5 ** (poll.number - 1)) : undefined
  return retry(read, delayAfter, context)
}
