import { randomUUID } from 'node:crypto'
import {
  DescribeStackEventsCommand,
  type DescribeStackEventsOutput,
  UpdateTerminationProtectionCommand,
} from '@aws-sdk/client-cloudformation'
import type { Operation } from '../request.ts'
import type { StackEvent } from '../stack.ts'
import type { Connection } from './connection.ts'
import { isMissingStack, sdkError } from './errors.ts'
import { toEvent } from './shapes.ts'

type Accepted = { StackId?: string | undefined; OperationId?: string | undefined; $metadata: unknown }

/** Every event of an operation carries the request token, so a search for the token can stop after the newest events. */
const EVENTS_SEARCHED = 100

export function nameIn(nameOrId: string): string {
  return nameOrId.split('/')[1] ?? nameOrId
}

export function newToken(): string {
  return `sfn-${randomUUID()}`
}

/** Yields no events for a stack that does not exist, such as a nested stack that the service refused to create. */
export async function* eventsOf(connection: Connection, StackName: string): AsyncGenerator<StackEvent> {
  const pages = connection.pages(`read the events of ${nameIn(StackName)}`, (NextToken) =>
    connection.cloudFormation
      .send(new DescribeStackEventsCommand({ StackName, NextToken }))
      .catch((error: unknown): DescribeStackEventsOutput => {
        if (isMissingStack(error)) return {}
        throw error
      }),
  )
  for await (const page of pages) yield* (page.StackEvents ?? []).map(toEvent)
}

export async function setTerminationProtection(
  connection: Connection,
  StackName: string,
  isOn: boolean,
): Promise<void> {
  const command = new UpdateTerminationProtectionCommand({ StackName, EnableTerminationProtection: isOn })
  await connection.write(`${isOn ? 'protect' : 'unprotect'} ${nameIn(StackName)}`, () =>
    connection.cloudFormation.send(command),
  )
}

/** Sends a changing request with a new request token, which makes retries safe. `verb` completes "Cannot … the stack". */
export async function startOperation(
  connection: Connection,
  verb: string,
  stack: string,
  send: (token: string) => Promise<Accepted>,
): Promise<Operation> {
  const findEvent = async (isWanted: (event: StackEvent) => boolean): Promise<StackEvent | undefined> => {
    let left = EVENTS_SEARCHED
    for await (const event of eventsOf(connection, stack)) {
      if (isWanted(event)) return event
      if (--left === 0) break
    }
    return undefined
  }
  const isNew = verb === 'create'
  const token = newToken()
  const lastEventId = isNew ? undefined : (await findEvent(() => true))?.id
  const start = async (): Promise<Operation> => {
    try {
      const { StackId = stack, OperationId } = await send(token)
      return { stackId: StackId, operationId: OperationId, token, lastEventId }
    } catch (error) {
      // A used token means that an earlier attempt succeeded. A create rethrows, to find the stack's ID in the events.
      if (sdkError(error).name === 'TokenAlreadyExistsException' && !isNew)
        return { stackId: stack, token, lastEventId }
      throw error
    }
  }
  return connection.write(`${verb} ${nameIn(stack)}`, start, async () => {
    const ours = await findEvent((event) => event.token === token)
    return ours && { stackId: ours.stackId, token, lastEventId }
  })
}
