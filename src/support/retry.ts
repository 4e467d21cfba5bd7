import type { Clock } from './clock.ts'

export type Attempt<T> = {
  /** The first attempt is number 1. */
  readonly number: number
  /** How many attempts in a row have thrown, counting this attempt. */
  readonly failures: number
} & ({ readonly failed: false; readonly value: T } | { readonly failed: true; readonly error: unknown })

/** A plugin's `host` fits this type. */
export interface RetryContext {
  readonly clock: Clock
  /** Aborting the signal ends the wait between two attempts. */
  readonly signal?: AbortSignal | undefined
}

/**
 * Runs `work` again for as long as `delayAfter` gives the milliseconds to wait first. When `delayAfter` gives
 * `undefined`, the last attempt's value is returned, or its error is thrown.
 */
export async function retry<T>(
  work: () => Promise<T>,
  delayAfter: (attempt: Attempt<T>) => number | undefined,
  { clock, signal }: RetryContext,
): Promise<T> {
  for (let number = 1, failures = 0; ; number++) {
    let attempt: Attempt<T>
    try {
      attempt = { number, failures: 0, failed: false, value: await work() }
    } catch (error) {
      attempt = { number, failures: failures + 1, failed: true, error }
    }
    failures = attempt.failures
    const delay = delayAfter(attempt)
    if (delay !== undefined) await clock.sleep(delay, signal)
    else if (attempt.failed) throw attempt.error
    else return attempt.value
  }
}
