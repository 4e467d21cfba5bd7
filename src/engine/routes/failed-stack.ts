import type { StackTree } from '../../providers/stack.ts'
import type { Board } from '../../ui/board.ts'
import { apply } from '../apply.ts'
import type { Context } from '../context/context.ts'
import { planDelete } from '../plan/removal.ts'

/** Deletes what a failed creation has left, so that the stack can be created again. */
export async function deleteFailedStack(context: Context, stack: StackTree, board?: Board): Promise<void> {
  const { subject, request, ...proposal } = await planDelete(context, stack)
  await apply(
    { ...proposal, subject: { ...subject, isActionAlone: true }, request: { ...request, isFailedCreation: true } },
    { board },
  )
}
