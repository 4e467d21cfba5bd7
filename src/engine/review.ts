import type { Action, ProjectPlan } from '../changes/plan.ts'
import type { ReviewEvent } from '../host/events.ts'
import { redactedCopy } from '../host/redacted-copy.ts'
import type { Context } from './context/context.ts'
import { dispatcherFor, stacksWithCallbacks } from './hooks.ts'
import type { Proposal } from './plan/proposal.ts'
import { stackPlan } from './plan/stack-plan.ts'
import { predictStack } from './predict/stack.ts'
import { about, type HookAction, type Subject } from './subject.ts'
import type { Deployment } from './values/choose.ts'

const HOOK_ACTIONS: Readonly<Partial<Record<Action, HookAction>>> = {
  create: 'create',
  update: 'update',
  delete: 'destroy',
}

/**
 * The review step: every plugin may stop the command before any stack is touched. `subjects` are the plan's stacks
 * with their templates and values, which `host.lint` checks.
 */
export async function review(context: Context, plan: ProjectPlan, subjects: readonly Subject[] = []): Promise<void> {
  const { command, terminal, results } = context
  const run = (own: Context, stacks: ProjectPlan['stacks'], isStackAlone: boolean): Promise<boolean> => {
    const actions = stacks.flatMap(({ action }) => HOOK_ACTIONS[action] ?? [])
    const members = subjects.filter(({ stackName }) => stacks.some(({ name }) => name === stackName))
    const event = (): ReviewEvent => ({ command, plan: redactedCopy(terminal, { ...plan, stacks }) })
    return dispatcherFor(own, { members }, isStackAlone).run('review', event, [command, ...actions])
  }
  const names = plan.stacks.map(({ name }) => name)
  for (const name of names) results.report({ name, result: 'skipped' })
  await run(context, plan.stacks, false)
  for (const own of stacksWithCallbacks(context, names))
    await run(
      own,
      plan.stacks.filter(({ name }) => name === own.stackName),
      true,
    )
}

/** Whether a plugin will review the plan. A prediction costs requests, so a route makes one only for a plugin. */
export function isReviewed(context: Context, subject: Subject): boolean {
  return dispatcherFor(context, subject).hasCalls('review', [context.command, ...Object.values(HOOK_ACTIONS)])
}

/** The predict and review steps of a command for one stack. */
export async function reviewDeployment(context: Context, deployment: Deployment): Promise<void> {
  if (!isReviewed(context, deployment)) return
  await about(deployment, async () => {
    const { changes, incomplete, mayChange } = await predictStack(context, deployment, [])
    const plan = await stackPlan(context, deployment, { ...changes, action: deployment.action, incomplete, mayChange })
    await review(context, { stacks: [plan] }, [deployment])
  })
}

/** The review step of a route whose plans are final from the start, as those of a delete and of a saved plan are. */
export function reviewProposals(context: Context, proposals: readonly Proposal[]): Promise<void> {
  const subjects = proposals.map(({ subject }) => subject)
  return review(context, { stacks: proposals.map(({ plan }) => plan) }, subjects)
}
