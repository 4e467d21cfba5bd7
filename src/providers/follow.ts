import type { Clock } from '../support/clock.ts'
import { type Attempt, retry } from '../support/retry.ts'
import { EventFeed, type TreeEvent } from './event-feed.ts'
import { isStack } from './nested.ts'
import { needsAnotherPoll, TOLERATED_FAILURES } from './poll.ts'
import type { Provider } from './provider.ts'
import type { Operation } from './request.ts'
import type { StackEvent } from './stack.ts'
import { isAboutTheStack, isFailure, isInProgress } from './status.ts'

export interface Pace {
  readonly pollMilliseconds: number
  /** How many polls in a row may meet a transient error before sfn stops watching. */
  readonly toleratedFailures: number
}

const PACE: Pace = { pollMilliseconds: 700, toleratedFailures: TOLERATED_FAILURES }
const QUIET_POLLS_PER_STATUS_CHECK = 8
const QUIET_POLLS_BEFORE_TRUSTING_STATUS = 40
const LONGEST_BACKOFF = 30_000

export interface Watcher {
  readonly clock: Clock
  readonly signal: AbortSignal
  onEvent(event: TreeEvent): void
  onFailedPoll(error: unknown): void
}

export interface Outcome {
  readonly status: string
  readonly events: readonly TreeEvent[]
}

/** Watches an operation until its stack settles. */
export async function follow(
  provider: Pick<Provider, 'events' | 'findStack'>,
  operation: Operation,
  watcher: Watcher,
  { pollMilliseconds, toleratedFailures }: Pace = PACE,
): Promise<Outcome> {
  const feed = new EventFeed(provider, operation.stackId, operation.lastEventId)
  const wanted = eventsOf(operation)
  const events: TreeEvent[] = []
  let quietPolls = 0
  const read = (): Promise<void> =>
    feed.read((event) => {
      quietPolls = 0
      events.push(event)
      watcher.onEvent(event)
    }, wanted)
  const finalStatus = (): string | undefined => events.findLast((event) => isEndOf(operation, event))?.status

  const poll = async (): Promise<string | undefined> => {
    quietPolls++
    await read()
    if (finalStatus() || quietPolls === 0 || quietPolls % QUIET_POLLS_PER_STATUS_CHECK > 0) return finalStatus()
    // Until this operation's first event arrives, the stack's status may still be that of the previous operation.
    if (events.length === 0 && quietPolls < QUIET_POLLS_BEFORE_TRUSTING_STATUS) return undefined
    const status = (await provider.findStack(operation.stackId))?.status
    if (status && isInProgress(status)) return undefined
    await read()
    return finalStatus() ?? status ?? 'DELETE_COMPLETE'
  }

  const delayAfter = (attempt: Attempt<string | undefined>): number | undefined => {
    if (!needsAnotherPoll(attempt, Boolean, toleratedFailures)) return undefined
    if (attempt.failed && attempt.failures === 1) watcher.onFailedPoll(attempt.error)
    return pollMilliseconds + Math.min(LONGEST_BACKOFF, pollMilliseconds * (2 ** attempt.failures - 1)) * Math.random()
  }
  return { status: (await retry(poll, delayAfter, watcher)) as string, events }
}

function isEndOf(operation: Operation, event: StackEvent): boolean {
  // Some events, such as those of a CloudFormation hook, have no status.
  const isSettled = event.status !== '' && !isInProgress(event.status)
  // A stack that fails early validation reports CREATE_FAILED, and then still rolls back.
  const awaitsRollback = operation.rollsBack && /^(?:CREATE|UPDATE)_FAILED$/.test(event.status)
  return event.stackId === operation.stackId && isAboutTheStack(event) && isSettled && !awaitsRollback
}

/** Makes a filter that passes the events from this operation's start to its end, and no events of other operations. */
function eventsOf(operation: Operation): (event: StackEvent) => boolean {
  const agrees = (ours?: string, theirs?: string): boolean => !ours || !theirs || ours === theirs
  let stage: 'before' | 'during' | 'after' = 'before'
  return (event: StackEvent): boolean => {
    const isOurs = agrees(operation.token, event.token) && agrees(operation.operationId, event.operationId)
    if (stage === 'before' && isOurs && isInProgress(event.status)) stage = 'during'
    if (stage !== 'during') return false
    if (isEndOf(operation, event)) stage = 'after'
    return true
  }
}

/** A reason that is given in these states, such as "Transformation succeeded", reports progress and not a failure. */
const GOING_FORWARD: RegExp = /^(?:CREATE|UPDATE|IMPORT|REVIEW)_(?:COMPLETE_CLEANUP_)?IN_PROGRESS$/

/**
 * Finds the event that caused an operation to fail. Cancellations and a parent's report of a nested failure only follow
 * it.
 */
export function firstCause(events: readonly TreeEvent[]): TreeEvent | undefined {
  const inOrder = events.filter(({ reason }) => reason).toSorted((a, b) => a.time.getTime() - b.time.getTime())
  const real = inOrder.filter(
    ({ reason = '' }) => !/^Resource \w+ cancelled|^User Initiated$|^Initiated by parent/i.test(reason),
  )
  const repeatsNestedFailure = ({ reason = '', ...event }: TreeEvent): boolean =>
    isStack(event) && /^Embedded stack|^The following resource/.test(reason)
  // A missing export or a timeout fails no resource: only the stack's own event gives the reason.
  const isStackFailure = (event: TreeEvent): boolean => isAboutTheStack(event) && !GOING_FORWARD.test(event.status)
  const failures = real.filter((event) => isFailure(event.status) || isStackFailure(event))
  return failures.find((event) => !repeatsNestedFailure(event)) ?? failures[0]
}

export function pathOf(event: TreeEvent): string[] {
  return isAboutTheStack(event) ? [...event.nestPath] : [...event.nestPath, event.logicalId]
}
