import { randomUUID } from 'node:crypto'
import { own } from '../../support/data.ts'
import type { CallContext } from './context.ts'
import type { EventRecord, ResourceRecord, StackRecord, ValidationError } from './state.ts'

/** Writes the events of one operation. Their timestamps may lie in the future, which is how an operation takes time. */
export class Timeline {
  readonly context: CallContext
  readonly operationId: string = randomUUID()
  readonly #token: string | undefined
  #time: number

  constructor(context: CallContext, token: string | undefined) {
    this.context = context
    this.#token = token
    this.#time = context.now
  }

  /** Advances the operation's clock by `sandbox.resourceSeconds`. */
  wait(): void {
    this.#time += Math.round((this.context.settings.resourceSeconds ?? 0) * 1000)
  }

  /** The reason that `sandbox.fail` gives for a resource. */
  configuredFailure(logicalId: string): string | undefined {
    return own(this.context.settings.fail, logicalId)
  }

  configuredRollbackFailure(logicalId: string): string | undefined {
    return own(this.context.settings.failRollback, logicalId)
  }

  stackEvent(stack: StackRecord, status: string, reason?: string, validationErrors?: ValidationError[]): void {
    stack.events.push({ ...this.#event(status, reason), validationErrors })
  }

  resourceEvent(stack: StackRecord, logicalId: string, record: ResourceRecord, status: string, reason?: string): void {
    const { type, physicalId } = record
    stack.events.push({ ...this.#event(status, reason), resource: { logicalId, type, physicalId } })
  }

  #event(status: string, reason: string | undefined): EventRecord {
    return { time: this.#time, status, reason, token: this.#token, operationId: this.operationId }
  }
}
