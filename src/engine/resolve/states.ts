import type { Stack } from '../../providers/stack.ts'
import { DELETED, isInProgress, wayOut } from '../../providers/status.ts'
import { badInput } from '../../support/errors.ts'
import { shellWord } from '../../support/names.ts'
import type { Context } from '../context/context.ts'
import type { RequestOptions } from './options.ts'

/** The command that the user would run to update a stack again. */
export function updateCommand({ command }: Context, stackName: string): string {
  return command === 'deploy' ? 'sfn deploy' : `sfn update ${shellWord(stackName)}`
}

export function checkIsRoot({ name, rootId }: Stack, command: string): void {
  if (!rootId) return
  const root = shellWord(rootId.split('/')[1] ?? rootId)
  throw badInput('STACK_NESTED', `${name} is nested in ${root}.`, `Go through its root: \`sfn ${command} ${root}\`.`)
}

export function checkUpdatable(context: Context, stack: Stack, { onFailure }: Pick<RequestOptions, 'onFailure'>): void {
  checkIsRoot(stack, 'update')
  const fix =
    stack.status === DELETED
      ? 'Create it again.'
      : wayOut(stack, onFailure !== 'nothing', updateCommand(context, stack.name))
  const code = isInProgress(stack.status) ? 'STACK_BUSY' : 'STACK_BLOCKED'
  if (fix) throw badInput(code, `The stack ${stack.name} is in ${stack.status} and cannot be updated.`, fix)
}

export function checkDeletable(stack: Stack): void {
  const { name, status, rootId, terminationProtection } = stack
  if (status === DELETED) throw badInput('STACK_NOT_FOUND', `The stack ${name} is already deleted.`)
  if (rootId) {
    const message = `${name} is nested in ${rootId.split('/')[1] ?? rootId}.`
    throw badInput('STACK_NESTED', message, "Remove it from its parent's template, or destroy the root.")
  }
  if (terminationProtection) {
    const message = `${name} has termination protection, so nothing was deleted.`
    throw badInput('STACK_PROTECTED', message, `To lift it: ${howToUnprotect(name, stack.id.split(':')[3])}`)
  }
  // The service abandons a creation in order to delete the stack, but no other operation.
  if (isInProgress(status) && status !== 'CREATE_IN_PROGRESS') {
    throw badInput('STACK_BUSY', `The stack ${name} is in ${status}.`, wayOut(stack))
  }
}

export function howToUnprotect(name: string, region: string | undefined): string {
  const where = region ? ` --region ${shellWord(region)}` : ''
  return `sfn update ${shellWord(name)} --keep-template --no-termination-protection${where}`
}
