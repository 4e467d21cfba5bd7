import { type NamedChanges, renamesBetween } from '../../changes/renames.ts'
import { declaredMoves, stacksIn } from '../../project/moves.ts'
import { shortName } from '../../project/naming.ts'
import { formatAddress } from '../../providers/refactor.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import type { Context } from '../context/context.ts'
import type { Deployment } from '../values/choose.ts'
import type { PredictedMember } from './each-member.ts'

/** Refuses a run that has only some of a refactor's stacks, since each of them needs its new template afterwards. */
export function checkMovesAreWhole(
  { settings, terminal }: Context,
  run: readonly { readonly deployment: Deployment }[],
): void {
  const deployments = run.map(({ deployment }) => deployment)
  for (const { refactor } of deployments) {
    const names = stacksIn(refactor?.moves ?? [])
    if (names.every((name) => deployments.some((other) => other.stackName === name && other.refactor))) continue
    const command = `sfn deploy ${names.map((name) => shortName(settings, name)).join(' ')}`
    const message = `Resources are to move between ${names.join(' and ')}, so these stacks have to be deployed together.`
    throw badInput('MOVE_REFUSED', message, `Run \`${command}\`. With --dry-run it shows the plan.`)
  }
  for (const { from, to } of declaredMoves(settings)) {
    const isAdrift =
      !own(settings.stacks, to.stackName) && !deployments.some(({ stackName }) => stackName === to.stackName)
    if (isAdrift)
      terminal.warn(
        `moved sends ${formatAddress(from)} to ${formatAddress(to)}, but ${to.stackName} has no entry under \`stacks\`.`,
      )
  }
}

/** Adds a note to the plan of each stack that removes a resource while another stack adds a like resource. */
export function withLikelyMoves({ settings }: Context, members: readonly PredictedMember[]): PredictedMember[] {
  const named = ({ plan }: PredictedMember): NamedChanges => ({
    name: shortName(settings, plan.name),
    changes: plan.changes,
  })
  return members.map((member) => {
    const { plan } = member
    if (!plan.changes.some(({ action }) => action === 'remove')) return member
    const neighbours = members.filter(
      (other) => other !== member && other.plan.region === plan.region && other.plan.account === plan.account,
    )
    const likelyMoves = renamesBetween(named(member), neighbours.map(named))
    return { ...member, likelyMoves, plan: { ...plan, notes: [...plan.notes, ...likelyMoves] } }
  })
}
