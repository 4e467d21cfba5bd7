import { hasCode } from '../support/errors.ts'
import { isStack } from './nested.ts'
import type { Provider } from './provider.ts'
import type { StackEvent } from './stack.ts'
import { isAboutTheStack, isInProgress } from './status.ts'

export interface TreeEvent extends StackEvent {
  /** The logical IDs that lead from the root to the stack that reported the event. */
  readonly nestPath: readonly string[]
}

type EventSource = Pick<Provider, 'events'>

// Nested stacks are polled in turns, so that a wide tree costs no more requests a second than a small tree.
const NESTED_READS_PER_ROUND = 3

/** The new events of a stack and of the nested stacks that those events mention. */
export class EventFeed {
  readonly #source: EventSource
  readonly #stackId: string
  readonly #nestPath: readonly string[]
  readonly #nested = new Map<string, EventFeed>()
  /** The feeds of the nested stacks that are in progress, in the order in which they are next read. */
  readonly #busy = new Set<EventFeed>()
  /** Every event ID is kept, because a reply can be older than the previous reply, and pages can overlap. */
  readonly #seen: Set<string | undefined>
  /** When the operation began, by the service's clock. A nested stack's earlier events belong to other operations. */
  #since: Date | undefined
  readonly #unread = new Set<StackEvent>()

  constructor(source: EventSource, stackId: string, lastId?: string, nestPath: readonly string[] = [], since?: Date) {
    this.#source = source
    this.#stackId = stackId
    this.#seen = new Set([lastId])
    this.#nestPath = nestPath
    this.#since = since
  }

  /**
   * Delivers the new events, oldest first. After a failed read, the next read resumes with nothing lost or repeated.
   */
  async read(deliver: (event: TreeEvent) => void, wanted: (event: StackEvent) => boolean = () => true): Promise<void> {
    await this.#fetch(wanted)
    for (const event of this.#unread) {
      this.#since ??= event.time
      await this.#trackNested(event, deliver)
      this.#unread.delete(event)
      deliver({ ...event, nestPath: this.#nestPath })
    }
    for (const feed of [...this.#busy].slice(0, NESTED_READS_PER_ROUND)) {
      this.#busy.delete(feed)
      this.#busy.add(feed)
      await feed.read(deliver)
    }
  }

  /** Reads the new events of every nested stack, without the limit on reads in a round. */
  async drain(deliver: (event: TreeEvent) => void): Promise<void> {
    await this.read(deliver)
    for (const feed of this.#busy) await feed.drain(deliver)
  }

  async #fetch(wanted: (event: StackEvent) => boolean): Promise<void> {
    const fresh = new Map<string, StackEvent>()
    try {
      for await (const event of this.#source.events(this.#stackId)) {
        if (this.#seen.has(event.id) || (this.#since && event.time < this.#since)) break
        fresh.set(event.id, event)
      }
    } catch (error) {
      // A caller who may deploy the root need not be allowed to read its nested stacks. The root's events still tell
      // the end.
      if (this.#nestPath.length === 0 || !hasCode(error, 'ACCESS_DENIED')) throw error
    }
    for (const id of fresh.keys()) this.#seen.add(id)
    for (const event of [...fresh.values()].reverse()) if (wanted(event)) this.#unread.add(event)
  }

  async #trackNested(event: StackEvent, deliver: (event: TreeEvent) => void): Promise<void> {
    // The first event of a new nested stack has no physical ID yet.
    if (!isStack(event) || !event.physicalId || isAboutTheStack(event)) return
    const feed =
      this.#nested.get(event.physicalId) ??
      new EventFeed(this.#source, event.physicalId, undefined, [...this.#nestPath, event.logicalId], this.#since)
    this.#nested.set(event.physicalId, feed)
    if (isInProgress(event.status)) {
      this.#busy.add(feed)
      return
    }
    // A nested stack's own events are delivered before the parent's event that reports the nested stack's result.
    await feed.drain(deliver)
    this.#busy.delete(feed)
  }
}
