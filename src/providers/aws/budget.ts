import pLimit, { type LimitFunction } from 'p-limit'
import type { Clock } from '../../support/clock.ts'

const IN_FLIGHT = 8
const FIRST_GAP = 50
const LONGEST_GAP = 1000
const RECOVERY = 0.97

/**
 * Paces the requests to one account and region. The quota is unpublished and shared with whoever else
 * works there, so they go freely until one is throttled. Then all of them slow down, and recover by degrees.
 */
export class RequestBudget {
  readonly #clock: Clock
  readonly #limit: LimitFunction = pLimit(IN_FLIGHT)
  /** Milliseconds between one request and the next. */
  #gap = 0
  #nextTurn = 0
  #slowedAt = 0

  constructor(clock: Clock) {
    this.#clock = clock
  }

  spend<T>(send: () => Promise<T>): Promise<T> {
    return this.#limit(async () => {
      const turn = Math.max(this.#clock.now(), this.#nextTurn)
      this.#nextTurn = turn + this.#gap
      if (turn > this.#clock.now()) await this.#clock.sleep(turn - this.#clock.now())
      try {
        const result = await send()
        this.#gap = Math.floor(this.#gap * RECOVERY)
        return result
      } catch (error) {
        // Those that were already on their way tell nothing new.
        if (isThrottled(error) && turn > this.#slowedAt) this.#slowDown()
        throw error
      }
    })
  }

  #slowDown(): void {
    this.#slowedAt = this.#clock.now()
    this.#gap = Math.min(LONGEST_GAP, Math.max(FIRST_GAP, this.#gap * 2))
  }
}

function isThrottled(error: unknown): boolean {
  const { name = '', $metadata } = error as { name?: string; $metadata?: { httpStatusCode?: number } }
  return /^Throttl|^RequestLimitExceeded$/.test(name) || $metadata?.httpStatusCode === 429
}
