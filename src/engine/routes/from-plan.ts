import { own } from '../../support/data.ts'
import { checkDataLoss } from '../approve/data-loss.ts'
import { checkEnvironment, differencesFrom, outOfDate } from '../approve/fingerprints.ts'
import type { Context } from '../context/context.ts'
import { deployedState, fingerprintOf } from '../plan-file/fingerprint.ts'
import type { PlanFile } from '../plan-file/format.ts'
import { type PredictedProject, predictProject } from '../predict/project.ts'
import { deployActions } from '../resolve/actions.ts'
import type { ProjectRun } from '../run-project.ts'
import type { Subject } from '../subject.ts'
import { applyProject, type DeployFlags } from './deploy.ts'

/** What applying a saved plan does to each stack, which selects hooks such as `afterConfigUpdate`. */
export async function actionsOfPlan(context: Context, { stacks }: PlanFile): Promise<Subject[]> {
  const actions = await deployActions(context, [], { prune: stacks.some(({ action }) => action === 'delete') })
  return actions.filter(({ stackName }) => stacks.some(({ name }) => name === stackName))
}

/** Applies a saved plan, and nothing beyond it. After a failure, the same call carries on. */
export async function deployFromPlan(typed: Context, reviewed: PlanFile, flags: DeployFlags): Promise<ProjectRun> {
  const context: Context = Object.freeze({ ...typed, reviewed })
  checkEnvironment(context, reviewed)
  const namesOf = (areDeleted: boolean): string[] =>
    reviewed.stacks.filter(({ action }) => (action === 'delete') === areDeleted).map(({ name }) => name)
  const [kept, deleted] = [namesOf(false), namesOf(true)]
  const hasEntry = (name: string): boolean => own(context.settings.stacks, name) !== undefined
  const misplaced = [
    ...kept.filter((name) => !hasEntry(name)).map((name) => `${name} no longer has an entry in the settings`),
    ...deleted.filter(hasEntry).map((name) => `${name} was to be deleted, and has an entry in the settings again`),
  ]
  if (misplaced.length > 0) throw outOfDate(misplaced)

  const selection = {
    patterns: kept.length > 0 ? kept : undefined,
    prunes: deleted.length > 0 ? (name: string): boolean => deleted.includes(name) : undefined,
  }
  const project = await predictProject(context, selection, flags)
  await checkIsCurrent(reviewed, project)
  return applyProject(context, project, flags)
}

async function checkIsCurrent(reviewed: PlanFile, { members, orphans }: PredictedProject): Promise<void> {
  const current = [
    ...members.map((member) => ({
      ...member,
      fingerprint: fingerprintOf(member),
      matchesFiles: member.plan.action === 'none',
      isUncompared: member.reason !== undefined,
    })),
    ...orphans.map(({ context, plan, request: { stack } }) => ({
      ...{ context, plan, stack, fingerprint: { values: {}, deployed: deployedState(stack) } },
      matchesFiles: stack.status === 'DELETE_FAILED',
      isUncompared: false,
    })),
  ]
  const pairs = current.flatMap((now) =>
    reviewed.stacks.filter(({ name }) => name === now.plan.name).map((saved) => ({ saved, now })),
  )
  const differences = (
    await Promise.all(pairs.map(({ saved, now }) => differencesFrom(now.context, saved, now)))
  ).flat()
  if (differences.length > 0) throw outOfDate(differences)

  // A missing --allow-data-loss must not come to light when half of the plan has been applied.
  for (const { saved, now } of pairs.filter((pair) => pair.now.plan.action !== 'none')) {
    const changes = saved.changes.map((change) => ({ ...change, properties: [] }))
    checkDataLoss(now.context, { ...now.plan, changes, incomplete: undefined }, { isReviewed: true })
  }
}
