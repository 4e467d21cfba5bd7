import type { FinishedEvent } from '../host/events.ts'
import { asSfnError, hasCode, listed, SfnError } from '../support/errors.ts'
import type { Context } from './context/context.ts'
import { dispatcherFor, warnOf } from './hooks.ts'
import { subjectOf } from './subject.ts'

/** Runs `work`, and then the `finished` hooks, however `work` ends. */
export async function finishing<T>(context: Context, work: () => Promise<T>): Promise<T> {
  const result = await work().catch(async (thrown: unknown) => {
    const error = asSfnError(thrown)
    reportFailedStack(context, error)
    await runFinished(context, error)
    throw error
  })
  await runFinished(context, context.results.error)
  return result
}

function reportFailedStack({ results, dryRun, command }: Context, error: SfnError): void {
  const { stackName: name, action } = subjectOf(error) ?? {}
  const isSelected = results.stacks.some((stack) => stack.name === name) || (action && (!dryRun || command === 'plan'))
  if (name && isSelected && !hasCode(error, 'DECLINED')) results.report({ name, result: 'failed', error })
}

/** A hook's failure is a warning beside `error`, and fails a command that had succeeded. */
async function runFinished(context: Context, error: SfnError | undefined): Promise<void> {
  const { command, results } = context
  const event = (): FinishedEvent => ({ command, results: results.stacks.map((stack) => ({ ...stack })), error })
  const failures = await dispatcherFor(context, {}).runAll('finished', event, [command])
  const [first] = failures
  if (error || !first) return warnOf(context, failures)
  const reasons = listed(
    'Several finished hooks failed:',
    failures.map(({ message }) => message),
  )
  throw new SfnError('AFTER_HOOK_FAILED', `${reasons}\n\`sfn ${command}\` itself succeeded.`, {
    cause: first,
    fix: first.fix,
    details: { ...first.details, stacks: results.stacks },
  })
}
