import type { PlannedEvent, ProgressEvent } from '../host/events.ts'
import { redactedCopy } from '../host/redacted-copy.ts'
import type { TreeEvent } from '../providers/event-feed.ts'
import { defined } from '../support/data.ts'
import { audienceOf, dispatcherFor, warnOf } from './hooks.ts'
import type { Proposal } from './plan/proposal.ts'
import { about } from './subject.ts'

/** Shows a stack's final plan to the plugins, any of which may stop the stack's change. */
export function runPlanned(proposal: Proposal): Promise<void> {
  const { name, action } = proposal.plan
  proposal.context.results.report({ name, result: action === 'none' ? 'unchanged' : 'skipped' })
  return runWithPlan('planned', proposal)
}

export function runApplying(proposal: Proposal): Promise<void> {
  return runWithPlan('applying', proposal)
}

async function runWithPlan(hook: 'planned' | 'applying', { context, subject, plan }: Proposal): Promise<void> {
  const [command, commands] = audienceOf(context, subject, hook)
  const event = (): PlannedEvent => ({
    command,
    stackName: plan.name,
    ...(defined({ stack: structuredClone(subject.stack) }) as Pick<PlannedEvent, 'stack'>),
    plan: redactedCopy(context.terminal, plan),
  })
  await about(subject, () => dispatcherFor(context, subject).run(hook, event, commands))
}

export interface ProgressQueue {
  add(event: TreeEvent): void
  /** Resolves once the plugins have had every event, or at Ctrl-C. */
  drain(): Promise<void>
}

/** Passes stack events to the `progress` hooks in order. A slow plugin does not hold up the polling or the display. */
export function progressQueue({ context, subject, plan }: Proposal): ProgressQueue {
  const [command, commands] = audienceOf(context, subject, 'progress')
  const dispatcher = dispatcherFor(context, subject)
  const warned = new Set<string>()
  const deliver = async (stackEvent: TreeEvent): Promise<void> => {
    const event = (): ProgressEvent => ({
      command,
      stackName: plan.name,
      stackEvent: redactedCopy(context.terminal, stackEvent),
    })
    // `runAll` rejects only at Ctrl-C, which the step that follows the stack reports.
    const failures = await dispatcher.runAll('progress', event, commands).catch(() => [])
    warnOf(
      context,
      failures.filter(({ message }) => !warned.has(message) && warned.add(message)),
    )
  }
  let last = Promise.resolve()
  return {
    add(stackEvent: TreeEvent): void {
      context.runtime.onStackEvent?.(plan.name, redactedCopy(context.terminal, stackEvent))
      last = last.then(() => deliver(stackEvent))
    },
    drain: () => last,
  }
}
