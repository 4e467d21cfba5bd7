import { DescribeEventsCommand, type DescribeEventsInput, type OperationEvent } from '@aws-sdk/client-cloudformation'
import { hasCode } from '../../support/errors.ts'
import type { StackEvent } from '../stack.ts'
import type { Connection } from './connection.ts'

/** For a call that only adds detail, and that a region may not offer or a role may not be allowed. */
export function unlessRefused<T>(fallback: T): (error: unknown) => T {
  return (error: unknown): T => {
    if (hasCode(error, 'SERVICE_REFUSED') || hasCode(error, 'ACCESS_DENIED')) return fallback
    throw error
  }
}

/** One line for each property that failed a change set's early validation. */
export async function changeSetValidationErrors(connection: Connection, ChangeSetName: string): Promise<string[]> {
  return (await readErrors(connection, { ChangeSetName, Filters: { FailedEvents: true } })).map(toLine)
}

/** When a create or update fails early validation, its event says only to call `DescribeEvents`. This class does. */
export class ValidationDetails {
  readonly #connection: Connection
  /** By event ID, because every poll reads the newest event again. */
  readonly #reasons = new Map<string, string>()

  constructor(connection: Connection) {
    this.#connection = connection
  }

  /** Returns the event, with the failed properties in place of the advice to call `DescribeEvents`. */
  async addTo(event: StackEvent): Promise<StackEvent> {
    if (!event.reason?.includes('DescribeEvents') || event.physicalId !== event.stackId) return event
    const reason = this.#reasons.get(event.id) ?? (await this.#explain(event, event.reason))
    this.#reasons.set(event.id, reason)
    return { ...event, reason }
  }

  async #explain({ stackId: StackName, operationId: OperationId, time }: StackEvent, reason: string): Promise<string> {
    let errors = OperationId ? await readErrors(this.#connection, { StackName, OperationId }) : []
    if (errors.length === 0) {
      // A rollback is an operation of its own, so the errors may belong to the operation before the event's.
      const all = await readErrors(this.#connection, { StackName })
      const earlier = all.filter(({ Timestamp = time }) => Timestamp <= time)
      errors = earlier.filter((error) => error.OperationId === earlier[0]?.OperationId)
    }
    if (errors.length === 0) return reason
    return [reason.replace(/ ?[^.]*DescribeEvents[^.]*\.?/, ''), ...new Set(errors.map(toLine))].join('\n')
  }
}

/** Newest first. A validation in `WARN` mode does not fail an operation, so its findings are left out. */
async function readErrors(connection: Connection, input: DescribeEventsInput): Promise<OperationEvent[]> {
  const pages = connection.pages('read why validation failed', (NextToken) =>
    connection.cloudFormation.send(new DescribeEventsCommand({ ...input, NextToken })),
  )
  const events: OperationEvent[] = []
  const readAll = async (): Promise<void> => {
    for await (const { OperationEvents = [] } of pages) events.push(...OperationEvents)
  }
  await readAll().catch(unlessRefused(undefined))
  return events.filter((event) => event.ValidationStatusReason && event.ValidationFailureMode !== 'WARN')
}

function toLine({ ValidationPath, LogicalResourceId, ValidationStatusReason }: OperationEvent): string {
  return `  - ${ValidationPath ?? LogicalResourceId ?? 'The template'}: ${ValidationStatusReason}`
}
