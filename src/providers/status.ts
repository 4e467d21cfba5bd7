import { shellWord } from '../support/names.ts'
import { isStack } from './nested.ts'
import type { StackEvent, StackSummary } from './stack.ts'

export const STACK_STATUSES: readonly string[] = [
  ...['CREATE', 'ROLLBACK', 'DELETE', 'UPDATE', 'UPDATE_ROLLBACK', 'IMPORT_ROLLBACK'].flatMap((verb) =>
    ['IN_PROGRESS', 'FAILED', 'COMPLETE'].map((stage) => `${verb}_${stage}`),
  ),
  ...['UPDATE_COMPLETE_CLEANUP_IN_PROGRESS', 'UPDATE_ROLLBACK_COMPLETE_CLEANUP_IN_PROGRESS'],
  ...['REVIEW_IN_PROGRESS', 'IMPORT_IN_PROGRESS', 'IMPORT_COMPLETE'],
]

export const DELETED = 'DELETE_COMPLETE'
/** The status of the empty stack that a change set for a new stack creates. Such a stack never settles by itself. */
export const UNDER_REVIEW = 'REVIEW_IN_PROGRESS'

/** A stack whose creation was rolled back. It can only be deleted. */
export const FAILED_CREATION = 'ROLLBACK_COMPLETE'

export const IMPORTED = 'IMPORT_COMPLETE'

export function isInProgress(status: string): boolean {
  return status.endsWith('_IN_PROGRESS') && status !== UNDER_REVIEW
}

export function isFailure(status: string): boolean {
  return status.endsWith('_FAILED')
}

export function isRollback(status: string): boolean {
  return status.includes('ROLLBACK')
}

export function isCleanup(status: string): boolean {
  return status.includes('_CLEANUP_')
}

/**
 * Whether an event is about its own stack. The type and the name cannot tell, because a nested stack may share both.
 */
export function isAboutTheStack(event: StackEvent): boolean {
  return isStack(event) && event.physicalId === event.stackId
}

/** How to get a stack out of a state that blocks an update, or `undefined` if it can be updated. */
export function wayOut(
  { name, status, isRetryable }: Pick<StackSummary, 'name' | 'status' | 'isRetryable'>,
  rollback = true,
  updateCommand = `sfn update ${shellWord(name)}`,
): string | undefined {
  const stack = shellWord(name)
  const destroy = `\`sfn destroy ${stack}\``
  const recover = `\`sfn recover ${stack}\``
  if (isInProgress(status)) return `Wait for it to finish: \`sfn events ${stack} --poll\`.`
  const again = `Remove what blocks the deletion and run ${destroy} again`
  if (isRetryable) return status === 'DELETE_FAILED' ? `${again}.` : undefined
  switch (status) {
    case 'ROLLBACK_COMPLETE':
    case 'ROLLBACK_FAILED':
      return `Its creation failed, so it can only be deleted. Run ${recover} or ${destroy}, then create it again.`
    case UNDER_REVIEW:
      return `It is an empty shell left by a change set. Apply that with \`sfn realize ${stack}\`, or run ${destroy}.`
    case 'DELETE_FAILED':
      return `${again}, or let ${recover} leave it behind.`
    case 'UPDATE_ROLLBACK_FAILED':
      return `${recover} shows what blocks the rollback, and continues it.`
    case 'IMPORT_ROLLBACK_FAILED':
      return `CloudFormation has no request that resumes the rollback of an import. Ask AWS Support to reset the stack, or run ${destroy} and import what it retains into a new stack.`
    case 'CREATE_FAILED':
    case 'UPDATE_FAILED':
      if (!rollback) return undefined
      return `Try again with \`${updateCommand} --no-rollback\`, or undo it with ${recover}.`
    default:
      return undefined
  }
}
