import { firstCause, follow, type Outcome, type Pace, pathOf } from '../../providers/follow.ts'
import type { Operation } from '../../providers/provider.ts'
import { isAboutTheStack, isFailure, wayOut } from '../../providers/status.ts'
import { amend, asSfnError, EXIT, messageOf, SfnError } from '../../support/errors.ts'
import { shellWord } from '../../support/names.ts'
import { Progress } from '../../ui/progress.ts'
import { oneLine } from '../../ui/text.ts'
import type { Session } from '../session/session.ts'

export interface PollFlags {
  readonly poll?: boolean | undefined
}

const GOALS = {
  create: 'CREATE_COMPLETE',
  update: 'UPDATE_COMPLETE',
  delete: 'DELETE_COMPLETE',
  rollback: 'UPDATE_ROLLBACK_COMPLETE',
} as const

/** A poll of the sandbox costs no request. */
const SANDBOX_PACE: Pace = { pollMilliseconds: 100, toleratedFailures: 0 }

export interface Watched {
  readonly verb: keyof typeof GOALS
  readonly stackName: string
  readonly operation: Operation
  readonly expectedResources: number
}

export function shouldPoll({ settings }: Session, flags: PollFlags): boolean {
  return flags.poll ?? settings.poll ?? true
}

export function howToFollow({ sandbox, settings }: Session, stackName: string, stackId: string): string {
  const { profile } = settings.credentials
  // An ARN names its region. Another provider may have none at all.
  const region = stackId.split(':')[3] ?? settings.credentials.region
  const where = settings.location
    ? ['--location', settings.location]
    : [...(region ? ['--region', region] : []), ...(profile ? ['--profile', profile] : [])]
  const words = ['sfn', 'events', stackName, '--poll', ...(sandbox ? ['--sandbox'] : []), ...where]
  return `Follow it with \`${words.map(shellWord).join(' ')}\`.`
}

/** Shows an operation until it ends, and throws unless it did what was asked. */
export async function watch(session: Session, watched: Watched): Promise<void> {
  const { verb, stackName, operation } = watched
  const { terminal, runtime } = session
  const provider = await session.provider()
  const progress = await (session.board?.track(stackName, watched.expectedResources) ??
    Progress.open(terminal, stackName, watched.expectedResources))
  let outcome: Outcome
  try {
    outcome = await follow(
      provider,
      operation,
      {
        clock: runtime.clock,
        signal: runtime.signal,
        onEvent: (event) => progress.record(event),
        onFailedPoll: (error) => terminal.warn(`${messageOf(error)} Still watching.`),
      },
      session.sandbox ? SANDBOX_PACE : undefined,
    )
  } catch (thrown) {
    const error = asSfnError(thrown)
    const why = error.exitCode === EXIT.interrupted ? 'Stopped watching.' : `${error.message}\nStopped watching.`
    // After Ctrl-C only a reader still answers.
    const fix = howToFollow(session, stackName, operation.stackId)
    throw amend(error, { message: `${why} The ${verb} of ${stackName} goes on.`, fix })
  } finally {
    progress.close()
  }
  if (outcome.status !== GOALS[verb]) throw failureOf(watched, outcome, !provider.recovery)
}

function failureOf({ verb, stackName }: Watched, { status, events }: Outcome, isRetryable: boolean): SfnError {
  const event = firstCause(events)
  const cause = event && { path: pathOf(event), type: event.type, reason: event.reason?.trim() }
  const where = event && `${[stackName, ...pathOf(event)].join('/')}${isAboutTheStack(event) ? '' : ` (${event.type})`}`
  const message = `The ${verb} of ${stackName} failed, leaving it in ${status}.${cause ? `\nCause: ${where}: ${oneLine(cause.reason ?? '')}` : ''}`
  const retry = `Mend the cause, then run \`sfn update ${shellWord(stackName)}\`.`
  return new SfnError('OPERATION_FAILED', message, {
    fix: wayOut({ name: stackName, status, isRetryable }) ?? (isFailure(status) ? retry : undefined),
    details: { status, cause },
  })
}
