import { type Order, orderOf } from '../../project/order.ts'
import type { Context } from '../context/context.ts'
import { type Deletion, planOrphans } from '../plan/orphans.ts'
import { hasOnlyOrphans } from '../resolve/project.ts'
import { type PredictedMember, predictMembers } from './each-member.ts'
import { checkExports, type PlannedStack } from './exports.ts'
import { prepareProject, type SelectionFlags } from './members.ts'
import { checkMovesAreWhole, withLikelyMoves } from './moves.ts'

export interface PredictedProject {
  /** In the order of deployment. */
  readonly members: readonly PredictedMember[]
  readonly order: Order
  /** The orphans that the run deletes once every member is deployed. */
  readonly orphans: readonly Deletion[]
}

export interface Selection {
  /** Names and globs. `undefined` selects no stack, and an empty list selects all. */
  readonly patterns: readonly string[] | undefined
  /** Picks the orphans to delete, by name. */
  readonly prunes?: ((name: string) => boolean) | undefined
}

/** Everything that a deploy will do, from reads alone. Whatever is certain to fail is refused here. */
export async function predictProject(
  context: Context,
  { patterns, prunes }: Selection,
  flags: SelectionFlags,
): Promise<PredictedProject> {
  const selects = patterns && !(prunes && patterns.length === 0 && hasOnlyOrphans(context))
  const prepared = selects ? await prepareProject(context, patterns, flags) : { members: [], order: new Map() }
  checkMovesAreWhole(context, prepared.members)
  const members = withLikelyMoves(context, await predictMembers(context, prepared.members, prepared.order))
  const orphans = prunes ? await planOrphans(context, prunes) : []
  const deleted = orphans.map(
    ({ context: own, plan, request }): PlannedStack => ({
      context: own,
      plan,
      stack: request.stack,
      after: { exports: new Map(), imports: new Set(), isInDoubt: false },
    }),
  )
  const extra = await checkExports([...members, ...deleted], (from, to) => needs(prepared.order, from, to))
  if (extra.length === 0) return { members, order: prepared.order, orphans }
  const known = [...(prepared.order as Order)].flatMap(([from, needed]) =>
    needed.map((to) => ({ from, to, via: 'the settings or an import' })),
  )
  const order = orderOf([...prepared.order.keys()], [...extra, ...known])
  const byName = new Map(members.map((member) => [member.stackName, member]))
  return { members: [...order.keys()].flatMap((name) => byName.get(name) ?? []), order, orphans }
}

function needs(order: Order, from: string, to: string): boolean {
  const reached = new Set(order.get(from))
  for (const name of reached) for (const next of order.get(name) ?? []) reached.add(next)
  return reached.has(to)
}
