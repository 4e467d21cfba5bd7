import { EventFeed, type TreeEvent } from '../../providers/event-feed.ts'
import { follow } from '../../providers/follow.ts'
import type { Provider } from '../../providers/provider.ts'
import type { StackEvent } from '../../providers/stack.ts'
import { requireStack } from '../../providers/stack-tree.ts'
import { isAboutTheStack, isInProgress } from '../../providers/status.ts'
import { messageOf } from '../../support/errors.ts'
import type { Session } from '../session/session.ts'

export interface EventFlags {
  readonly poll?: boolean | undefined
  readonly all?: boolean | undefined
}

/** The events of the latest operation, or of all, nested stacks included. `show` gets each as it is read. */
export async function readEvents(
  session: Session,
  stackName: string,
  flags: EventFlags,
  show: (event: TreeEvent, stackName: string) => void,
): Promise<TreeEvent[]> {
  await session.before({ stackName })
  const provider = await session.provider()
  const stack = await requireStack(provider, stackName)
  const events: TreeEvent[] = []
  const onEvent = (event: TreeEvent): void => {
    events.push(event)
    show(event, stack.name)
  }

  const isLive = flags.poll && isInProgress(stack.status)
  const boundary = flags.all && !isLive ? undefined : await eventBeforeLatestOperation(provider, stack.id)
  if (!isLive || (flags.all && boundary)) {
    const read: TreeEvent[] = []
    await new EventFeed(provider, stack.id, flags.all ? undefined : boundary?.id).drain((event) => read.push(event))
    // Following ends with the first operation that it meets, so it gets only the latest.
    const past = read.filter(({ time }) => !isLive || !boundary || time <= boundary.time)
    for (const event of past.sort((a, b) => a.time.getTime() - b.time.getTime())) onEvent(event)
  }
  if (isLive) {
    const onFailedPoll = (error: unknown): void => session.terminal.warn(`${messageOf(error)} Still watching.`)
    await follow(
      provider,
      { stackId: stack.id, lastEventId: boundary?.id },
      { clock: session.runtime.clock, signal: session.runtime.signal, onEvent, onFailedPoll },
    )
  }
  await session.after({ stack: flags.poll ? await requireStack(provider, stack.id) : stack })
  return events
}

/** The service repeats `CREATE_IN_PROGRESS` within one operation, so the boundary is the previous one's end. */
async function eventBeforeLatestOperation(provider: Provider, stackId: string): Promise<StackEvent | undefined> {
  let isInside = false
  for await (const event of provider.events(stackId)) {
    if (!isAboutTheStack(event)) continue
    if (isInProgress(event.status)) isInside = true
    else if (isInside) return event
  }
  return undefined
}
