import type { StackTree } from '../../providers/stack.ts'
import type { Deployment } from '../values/choose.ts'
import { planByChangeSet } from './change-set.ts'
import type { Proposal } from './proposal.ts'
import { planTransfers } from './transfer.ts'

/** Plans the step that follows a move or an import, for the stack as that step has left it. */
export async function planRemainder(
  { context, subject, plan, request, continues = plan }: Proposal,
  stack: StackTree,
): Promise<Proposal> {
  const earlier = subject as Deployment
  const imports = request.kind === 'move' ? earlier.imports : []
  const deployment: Deployment = { ...earlier, stack, refactor: undefined, imports }
  const next = await (imports?.length
    ? planTransfers(context, deployment)
    : planByChangeSet(context, deployment, { note: `Made by sfn after the ${request.kind}.` }))
  return { ...next, continues }
}
