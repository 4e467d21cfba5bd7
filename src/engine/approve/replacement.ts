import { nameOf } from '../../changes/change.ts'
import type { Proposal } from '../plan/proposal.ts'

/** The warning for an update that would replace a resource while rollback is off, where the provider refuses that. */
export async function replacementWarning({ context, plan, request }: Proposal): Promise<string | undefined> {
  const options =
    request.kind === 'change-set' ? request.options : request.kind === 'update' ? request.request : undefined
  const replaced = plan.changes.filter(({ action, replacement }) => action === 'modify' && replacement !== 'no')
  if (options?.onFailure !== 'nothing' || replaced.length === 0) return undefined
  if (!(await context.provider()).replacementNeedsRollback) return undefined
  const names = replaced.map(nameOf).join(', ')
  return `Rollback is off, and CloudFormation fails an update that then has to replace a resource: ${names}. Add --rollback to allow the replacement.`
}
