import { declaredMoves } from '../../project/moves.ts'
import { needsIn } from '../../project/references.ts'
import type { StackTree } from '../../providers/stack.ts'
import { badInput } from '../../support/errors.ts'
import type { Context } from '../context/context.ts'
import { findOrphans } from '../resolve/orphans.ts'
import { loadStack } from '../resolve/project.ts'
import { checkDeletable } from '../resolve/states.ts'
import type { DeleteRequest, Proposal } from './proposal.ts'
import { planDelete } from './removal.ts'

export type Deletion = Proposal<DeleteRequest>

/** Plans the deletion of the orphans that `isChosen` picks. */
export async function planOrphans(context: Context, isChosen: (name: string) => boolean): Promise<Deletion[]> {
  if (context.settings.project === undefined)
    throw badInput(
      'SETTINGS_INVALID',
      'Orphans are found by the `project` setting, and the settings have none.',
      'Set `project` to a name, and deploy, so that the stacks get its tag.',
    )
  const orphans = (await findOrphans(context)).filter(({ stack }) => isChosen(stack.name))
  const deletions = orphans.map(async ({ context: own, stack: { name } }): Promise<Deletion[]> => {
    checkIsNotNeeded(context, name)
    const { failedStack, stack = failedStack } = await loadStack(own, name)
    if (!stack) return []
    checkDeletable(stack)
    checkHasNothingToMove(context, stack)
    const proposal = await planDelete(own, stack)
    return [
      {
        ...proposal,
        subject: { ...proposal.subject, isActionAlone: true },
        request: { ...proposal.request, isOrphan: true },
      },
    ]
  })
  return (await Promise.all(deletions)).flat()
}

function checkHasNothingToMove({ settings }: Context, { name, resources }: StackTree): void {
  const waiting = declaredMoves(settings).find(
    ({ from }) => from.stackName === name && resources.some(({ logicalId }) => logicalId === from.logicalId),
  )
  if (!waiting) return
  const message = `${name} still holds ${waiting.from.logicalId}, which \`moved\` sends to ${waiting.to.stackName}. Nothing was changed.`
  throw badInput('STACK_NEEDED', message, `Give ${name} its entry back and deploy, which makes the move. Then prune.`)
}

function checkIsNotNeeded({ settings }: Context, orphan: string): void {
  const [user] =
    Object.entries(settings.stacks).find(([, entry]) => needsIn(entry).some(({ name }) => name === orphan)) ?? []
  if (user === undefined) return
  const message = `${orphan} has no entry in the settings, but ${user} still needs it. Nothing was changed.`
  throw badInput('STACK_NEEDED', message, `Give ${orphan} its entry back, or remove it from the entry of ${user}.`)
}
