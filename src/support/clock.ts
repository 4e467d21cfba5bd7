import { setTimeout } from 'node:timers/promises'
import { interrupted } from './errors.ts'

/** The source of every wait between two requests. A test passes a faster clock. */
export interface Clock {
  /** Milliseconds since the epoch. */
  now(): number
  /** Rejects with the error `INTERRUPTED` as soon as `signal` aborts. */
  sleep(milliseconds: number, signal?: AbortSignal): Promise<void>
}

export const SYSTEM_CLOCK: Clock = {
  now: () => Date.now(),
  sleep: (milliseconds, signal) =>
    setTimeout(milliseconds, undefined, { signal }).catch(() => Promise.reject(interrupted())),
}
