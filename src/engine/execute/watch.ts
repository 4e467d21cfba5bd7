import type { Action } from '../../changes/plan.ts'
import { splitLocation } from '../../project/naming.ts'
import type { ReadOnlyProvider } from '../../providers/access.ts'
import { firstCause, follow, type Outcome, type Pace, pathOf } from '../../providers/follow.ts'
import type { Operation } from '../../providers/request.ts'
import { IMPORTED, isAboutTheStack, isFailure, wayOut } from '../../providers/status.ts'
import { accountFor } from '../../settings/accounts.ts'
import { amend, asSfnError, EXIT, messageOf, SfnError } from '../../support/errors.ts'
import { shellWord } from '../../support/names.ts'
import type { Board } from '../../ui/board.ts'
import { Progress } from '../../ui/progress.ts'
import { oneLine } from '../../ui/text.ts'
import { howToGrant } from '../approve/capabilities.ts'
import type { Context } from '../context/context.ts'
import type { Proposal } from '../plan/proposal.ts'
import { progressQueue } from '../plan-hooks.ts'
import { updateCommand } from '../resolve/states.ts'
import { howToImport } from '../transfer/already-exists.ts'

type Verb = Action | 'import'

const GOALS: Readonly<Partial<Record<Verb, string>>> = {
  import: IMPORTED,
  create: 'CREATE_COMPLETE',
  update: 'UPDATE_COMPLETE',
  delete: 'DELETE_COMPLETE',
  rollback: 'UPDATE_ROLLBACK_COMPLETE',
}

/** A poll of the sandbox costs no request. */
const SANDBOX_PACE: Pace = { pollMilliseconds: 100, toleratedFailures: 0 }

export function howToFollow({ sandbox, settings }: Context, stackName: string, stackId: string): string {
  const { profile } = accountFor(settings)
  // An ARN names its region. Another provider may have none at all.
  const region = stackId.split(':')[3] ?? settings.credentials.region
  // The user cannot type the name that sfn has made up for a stack's own region.
  const where =
    settings.location && !splitLocation(settings.location).region
      ? ['--location', settings.location]
      : [...(region ? ['--region', region] : []), ...(profile ? ['--profile', profile] : [])]
  const words = ['sfn', 'events', stackName, '--poll', ...(sandbox ? ['--sandbox'] : []), ...where]
  return `Follow it with \`${words.map(shellWord).join(' ')}\`.`
}

/** Shows an operation until it ends, and throws unless it did what was asked. */
export async function watch(proposal: Proposal, operation: Operation, board: Board | undefined): Promise<void> {
  const { context, plan, request } = proposal
  const [verb, stackName] = [request.kind === 'import' ? request.kind : plan.action, plan.name]
  // Only an update's events tell how many resources the update touches.
  const expected = verb === 'create' || verb === 'delete' ? plan.changes.length : 0
  const { terminal, runtime } = context
  const provider = await context.provider()
  const progress = await (board?.track(stackName, expected) ?? Progress.open(terminal, stackName, expected))
  const hooks = progressQueue(proposal)
  let outcome: Outcome
  try {
    outcome = await follow(
      provider,
      operation,
      {
        clock: runtime.clock,
        signal: runtime.signal,
        onEvent(event): void {
          progress.record(event)
          hooks.add(event)
        },
        onFailedPoll: (error) => terminal.warn(`${messageOf(error)} Still watching.`),
      },
      context.sandbox ? SANDBOX_PACE : undefined,
    )
  } catch (thrown) {
    const error = asSfnError(thrown)
    const why = error.exitCode === EXIT.interrupted ? 'Stopped watching.' : `${error.message}\nStopped watching.`
    const fix = howToFollow(context, stackName, operation.stackId)
    throw amend(error, { message: `${why} The ${verb} of ${stackName} goes on.`, fix })
  } finally {
    progress.close()
    await hooks.drain()
  }
  if (outcome.status !== GOALS[verb]) throw failureOf(context, verb, stackName, outcome, provider)
}

function failureOf(
  context: Context,
  verb: Verb,
  stackName: string,
  { status, events }: Outcome,
  provider: ReadOnlyProvider,
): SfnError {
  const event = firstCause(events)
  const cause = event && { path: pathOf(event), type: event.type, reason: event.reason?.trim() }
  const where = event && `${[stackName, ...pathOf(event)].join('/')}${isAboutTheStack(event) ? '' : ` (${event.type})`}`
  const failedId = event?.status === 'CREATE_FAILED' && !isAboutTheStack(event) ? event.logicalId : undefined
  const advice = event?.nestPath.length === 0 && provider.importer ? howToImport(event.reason ?? '', failedId) : ''
  const message = `The ${verb} of ${stackName} failed, leaving it in ${status}.${cause ? `\nCause: ${where}: ${oneLine(cause.reason ?? '')}` : ''}${advice}`
  const again = updateCommand(context, stackName)
  const retry = `Mend the cause, then run \`${again}\`.`
  const fix =
    wayOut({ name: stackName, status, isRetryable: !provider.recovery }, true, again) ??
    (isFailure(status) ? retry : undefined)
  const required = [...new Set(events.flatMap(({ requiredCapabilities = [] }) => requiredCapabilities))]
  if (required.length === 0) return new SfnError('OPERATION_FAILED', message, { fix, details: { status, cause } })
  // The operation has run, so a question would come too late.
  return new SfnError('OPERATION_FAILED', `${message}\n${howToGrant(required)} to the next attempt.`, {
    fix,
    details: { status, cause, requiredCapabilities: required },
  })
}
