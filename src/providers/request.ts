import type { Capability } from '../template/capabilities.ts'
import type { RollbackTriggers } from './stack.ts'

/** For a provider that takes nested templates in the request, `files` holds them by the names that their parents use. */
export type TemplateLocation =
  { readonly body: string; readonly files?: Readonly<Record<string, string>> } | { readonly url: string }

export interface StackRequest {
  /** A name to create, or the ID of the stack to update. */
  readonly stack: string
  /** `undefined` keeps the deployed template. */
  readonly template: TemplateLocation | undefined
  readonly parameters: Readonly<Record<string, string>>
  /** Parameters that keep their deployed value, which sfn need not be able to read. */
  readonly keptParameters: readonly string[]
  readonly capabilities: readonly Capability[]
  /** `tags` and `notificationTopics` each replace the stack's whole set. `undefined` keeps the deployed set. */
  readonly tags: Readonly<Record<string, string>> | undefined
  readonly notificationTopics: readonly string[] | undefined
  readonly onFailure: 'rollback' | 'delete' | 'nothing'
  readonly timeoutMinutes: number | undefined
  readonly serviceRole: string | undefined
  /** Applies only to a new stack. `Provider.setTerminationProtection` changes an existing stack. */
  readonly terminationProtection: boolean | undefined
  /** Replaces the stack's triggers, so an empty list of alarms removes them. `undefined` keeps them. */
  readonly rollbackTriggers?: RollbackTriggers | undefined
}

export type ParameterValues = Pick<StackRequest, 'parameters' | 'keptParameters'>

export interface StoredTemplate {
  readonly body: string
  /** The template's URL in the form that a `StackRequest` takes, which may differ from the URL that was asked for. */
  readonly url: string
}

/** A request that the service accepted, with the IDs that separate its events from the stack's earlier events. */
export interface Operation {
  readonly stackId: string
  readonly token?: string | undefined
  readonly operationId?: string | undefined
  /** The newest event from before the request. */
  readonly lastEventId?: string | undefined
  /** Whether the service undoes a failed create or update, so that the stack's `CREATE_FAILED` event is not the end. */
  readonly rollsBack?: boolean | undefined
}
