import { type Clock, SYSTEM_CLOCK } from '../../src/support/clock.ts'

/** Waits are cut short, but the time stays true: the sandbox and the test servers keep to the real time. */
export const FAST_CLOCK: Clock = {
  now: SYSTEM_CLOCK.now,
  sleep: (milliseconds, signal) => SYSTEM_CLOCK.sleep(milliseconds / 25, signal),
}

/** Time passes only by sleeping, which takes no real time. `sleeps` lists each wait. */
export function virtualClock() {
  const sleeps: number[] = []
  return {
    sleeps,
    now: () => sleeps.reduce((sum, milliseconds) => sum + milliseconds, 0),
    sleep: async (milliseconds: number) => void sleeps.push(milliseconds),
  }
}
