import { describe, expect, it } from 'vitest'
import type { TreeEvent } from '../../src/providers/event-feed.ts'
import { firstCause, follow, pathOf } from '../../src/providers/follow.ts'
import { SfnError } from '../../src/support/errors.ts'
import { virtualClock } from '../support/clock.ts'

const STACK = 'AWS::CloudFormation::Stack'
let count = 0

// The service's clock is years behind ours, which must not matter.
const event = (stackId: string, logicalId: string, status: string, rest = {}): TreeEvent => ({
  ...{ id: `e${++count}`, time: new Date(count * 1000), stackId, logicalId, status, nestPath: [] },
  ...(logicalId === stackId ? { type: STACK, physicalId: stackId } : { type: 'AWS::SNS::Topic', physicalId: null }),
  ...rest,
})
const root = (status: string, rest = {}) => event('root', 'root', status, rest)

/** Each poll of the root brings the next of `rounds`: new events of any stack, or a failure. */
async function following(history: TreeEvent[], rounds: (TreeEvent[] | Error)[], status = 'UPDATE_IN_PROGRESS') {
  const all = [...history]
  const seen = { read: 0, lines: [] as string[], warnings: 0 }
  const provider = {
    findStack: async () => ({ status }) as never,
    async *events(stackId: string) {
      const round = (stackId === 'root' && rounds.shift()) || []
      if (round instanceof Error) throw round
      all.push(...round)
      for (const next of all.filter((candidate) => candidate.stackId === stackId).reverse()) {
        seen.read++
        yield next
      }
    },
  }
  const lastEventId = history.findLast(({ stackId }) => stackId === 'root')?.id
  const watcher = {
    clock: virtualClock(),
    signal: new AbortController().signal,
    onEvent: (next: TreeEvent) => seen.lines.push(`${pathOf(next).join('/')} ${next.status}`.trim()),
    onFailedPoll: () => seen.warnings++,
  }
  const pace = { pollMilliseconds: 0, toleratedFailures: 2 }
  const outcome = await follow(provider, { stackId: 'root', token: 'ours', lastEventId }, watcher, pace)
  return { ...seen, status: outcome.status }
}

describe('following', () => {
  it("is not ended by the previous operation's status", async () => {
    const quiet = Array.from({ length: 20 }, () => [])
    const history = [root('UPDATE_COMPLETE')]
    const ours = [root('UPDATE_IN_PROGRESS'), root('UPDATE_ROLLBACK_COMPLETE')]
    expect((await following(history, [...quiet, ours], 'UPDATE_COMPLETE')).status).toBe('UPDATE_ROLLBACK_COMPLETE')
  })

  it('leaves out the operations of others, before and after', async () => {
    const by = (token: string, end: string) => [root('UPDATE_IN_PROGRESS', { token }), root(end, { token })]
    const { lines } = await following(
      [],
      [[...by('a', 'UPDATE_FAILED'), ...by('ours', 'UPDATE_COMPLETE'), ...by('b', 'UPDATE_FAILED')]],
    )
    expect(lines).toEqual(['UPDATE_IN_PROGRESS', 'UPDATE_COMPLETE'])
  })

  it('stops reading at the last event seen, however long the history', async () => {
    const history = Array.from({ length: 5000 }, () => root('UPDATE_COMPLETE'))
    expect((await following(history, [[root('UPDATE_IN_PROGRESS')], [], [root('UPDATE_COMPLETE')]])).read).toBe(5)
  })

  it('waits for the clean-up, where a failed delete does not fail the update', async () => {
    const start = [root('UPDATE_IN_PROGRESS'), root('UPDATE_COMPLETE_CLEANUP_IN_PROGRESS')]
    const { status } = await following([], [start, [event('root', 'Old', 'DELETE_FAILED')], [root('UPDATE_COMPLETE')]])
    expect(status).toBe('UPDATE_COMPLETE')
  })

  it("enters a nested stack once it has an ID, skips its past, and shows its events before the parent's verdict", async () => {
    const history = [event('kid', 'Past', 'CREATE_COMPLETE')]
    const child = (status: string, physicalId: string | null) =>
      event('root', 'Child', status, { type: STACK, physicalId })
    const { lines } = await following(history, [
      [root('UPDATE_IN_PROGRESS'), child('UPDATE_IN_PROGRESS', null)],
      [child('UPDATE_IN_PROGRESS', 'kid'), event('kid', 'A', 'UPDATE_IN_PROGRESS')],
      [event('kid', 'A', 'UPDATE_COMPLETE'), child('UPDATE_COMPLETE', 'kid'), root('UPDATE_COMPLETE')],
    ])
    expect(lines.slice(3)).toEqual([
      'Child/A UPDATE_IN_PROGRESS',
      'Child/A UPDATE_COMPLETE',
      'Child UPDATE_COMPLETE',
      'UPDATE_COMPLETE',
    ])
  })

  it('falls back on the status when no last event comes', async () => {
    expect((await following([], [[root('UPDATE_IN_PROGRESS')]], 'UPDATE_COMPLETE')).status).toBe('UPDATE_COMPLETE')
  })

  it('rides out failed polls with nothing lost or repeated, but not for ever', async () => {
    const busy = new SfnError('THROTTLED', 'Busy.')
    const rounds = [[root('UPDATE_IN_PROGRESS')], busy, busy, [root('UPDATE_COMPLETE')]]
    expect(await following([], rounds)).toMatchObject({ lines: ['UPDATE_IN_PROGRESS', 'UPDATE_COMPLETE'], warnings: 1 })
    await expect(following([], [busy, busy, busy])).rejects.toBe(busy)
  })
})

describe('the first cause', () => {
  it('is not a cancellation, even one that is reported first', () => {
    const cancelled = event('root', 'A', 'CREATE_FAILED', { reason: 'Resource creation cancelled' })
    expect(firstCause([cancelled, event('root', 'B', 'CREATE_FAILED', { reason: 'No room.' })])?.reason).toBe(
      'No room.',
    )
  })

  it('is neither a note of progress nor a later failure of the rollback', () => {
    const events = [
      root('CREATE_IN_PROGRESS', { reason: 'Transformation succeeded' }),
      root('ROLLBACK_IN_PROGRESS', { reason: 'No export named a found.' }),
      event('root', 'A', 'DELETE_FAILED', { reason: 'In use.' }),
    ]
    expect(firstCause(events)?.reason).toBe('No export named a found.')
  })

  it("is the parent's echo when nothing better is known", () => {
    const echo = event('root', 'Child', 'CREATE_FAILED', { type: STACK, reason: 'Embedded stack x was not created' })
    expect(firstCause([echo, root('ROLLBACK_IN_PROGRESS', { reason: 'The following resource(s) failed' })])).toBe(echo)
  })
})
