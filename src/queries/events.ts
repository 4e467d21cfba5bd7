import type { Context } from '../engine/context/context.ts'
import { runAfter, runGuard } from '../engine/hooks.ts'
import { readStack } from '../engine/resolve/read-stack.ts'
import type { ReadOnlyProvider } from '../providers/access.ts'
import { EventFeed, type TreeEvent } from '../providers/event-feed.ts'
import { follow } from '../providers/follow.ts'
import type { StackEvent } from '../providers/stack.ts'
import { requireStack } from '../providers/stack-tree.ts'
import { isAboutTheStack, isInProgress } from '../providers/status.ts'
import { messageOf } from '../support/errors.ts'
import { MASK } from '../template/document.ts'

export interface EventFlags {
  readonly poll?: boolean | undefined
  readonly all?: boolean | undefined
}

/** The events of the latest operation, or of all, nested stacks included. `show` gets each as it is read. */
export async function readEvents(
  context: Context,
  stackName: string,
  flags: EventFlags,
  show: (event: TreeEvent, stackName: string) => void,
): Promise<TreeEvent[]> {
  await runGuard(context, 'before', {})
  const provider = await context.provider()
  const stack = await requireStack(provider, stackName)
  // Reading the tree hides each secret that a nested stack shows, and an event may quote such a secret.
  if (Object.values(stack.parameters).includes(MASK)) await readStack(context, stack).catch(() => undefined)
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
    const onFailedPoll = (error: unknown): void => context.terminal.warn(`${messageOf(error)} Still watching.`)
    await follow(
      provider,
      { stackId: stack.id, lastEventId: boundary?.id },
      { clock: context.runtime.clock, signal: context.runtime.signal, onEvent, onFailedPoll },
    )
  }
  await runAfter(context, { stack: flags.poll ? await requireStack(provider, stack.id) : stack })
  return events
}

/** The service repeats `CREATE_IN_PROGRESS` within one operation, so the boundary is the previous one's end. */
async function eventBeforeLatestOperation(
  provider: ReadOnlyProvider,
  stackId: string,
): Promise<StackEvent | undefined> {
  let isInside = false
  for await (const event of provider.events(stackId)) {
    if (!isAboutTheStack(event)) continue
    if (isInProgress(event.status)) isInside = true
    else if (isInside) return event
  }
  return undefined
}
