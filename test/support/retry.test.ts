import { expect, test } from 'vitest'
import { pollUntil } from '../../src/providers/poll.ts'
import { SYSTEM_CLOCK } from '../../src/support/clock.ts'
import { SfnError } from '../../src/support/errors.ts'
import { type Attempt, retry } from '../../src/support/retry.ts'
import { virtualClock } from './clock.ts'

/** Each call takes the next step, and throws a step that is an error. */
const scripted = (steps: unknown[]) => async () => {
  const step = steps.shift()
  if (step instanceof Error) throw step
  return step
}
const BUSY = new SfnError('THROTTLED', 'Busy.')
const busy = (times: number) => Array.from({ length: times }, () => BUSY)

test('retry counts attempts and failures in a row, and waits as long as it is told', async () => {
  const clock = virtualClock()
  const failures: number[] = []
  const delayAfter = (attempt: Attempt<unknown>) => {
    failures.push(attempt.failures)
    return attempt.number < 5 ? attempt.number * 10 : undefined
  }
  expect(await retry(scripted([BUSY, BUSY, 'early', BUSY, 'last']), delayAfter, { clock })).toBe('last')
  expect(failures).toEqual([1, 2, 0, 1, 0])
  expect(clock.sleeps).toEqual([10, 20, 30, 40])
})

test('Ctrl-C ends the wait between two attempts', async () => {
  const waiting = retry(scripted([]), () => 3_600_000, { clock: SYSTEM_CLOCK, signal: AbortSignal.abort() })
  await expect(waiting).rejects.toMatchObject({ code: 'INTERRUPTED', exitCode: 130 })
})

test('polls slow down to one in three seconds, and outlast twelve transient errors in a row', async () => {
  const clock = virtualClock()
  expect(await pollUntil(scripted([...busy(12), false, ...busy(12), true]), Boolean, { clock })).toBe(true)
  expect([clock.sleeps[0], clock.sleeps.at(-1)]).toEqual([250, 3000])
})

test.each([
  ['a thirteenth transient error', busy(13)],
  ['any other error', [new SfnError('ACCESS_DENIED', 'No.')]],
])('polling ends at %s', async (_, errors) => {
  await expect(pollUntil(scripted([...errors, true]), Boolean, { clock: virtualClock() })).rejects.toBe(errors[0])
})
