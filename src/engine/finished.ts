import type { FinishedEvent, StackResult } from '../host/events.ts'
import { strayFailure } from '../support/abort.ts'
import { amend, asSfnError, hasCode, listed, SfnError } from '../support/errors.ts'
import type { Context } from './context/context.ts'
import { dispatcherFor, stacksWithCallbacks, warnOf } from './hooks.ts'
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

/** Fails a command whose work ended without noticing that a plugin had crashed, as in its last `after` hook. */
export async function checkNoStrayFailure({ runtime, results, command }: Context): Promise<void> {
  const stray = await strayFailure(runtime.signal)
  if (!stray || results.error) return
  throw amend(stray, {
    message: `${stray.message}\n\`sfn ${command}\` itself succeeded.`,
    details: { stacks: results.stacks },
  })
}

/** A hook's failure is a warning beside `error`, and fails a command that had succeeded. */
async function runFinished(context: Context, error: SfnError | undefined): Promise<void> {
  const { command, results } = context
  const run = (own: Context, stacks: readonly StackResult[], isStackAlone: boolean): Promise<SfnError[]> => {
    const event = (): FinishedEvent => ({ command, results: stacks.map((stack) => ({ ...stack })), error })
    return dispatcherFor(own, {}, isStackAlone).runAll('finished', event, [command])
  }
  const failures: SfnError[] = []
  for (const own of stacksWithCallbacks(
    context,
    results.stacks.map(({ name }) => name),
  ))
    failures.push(
      ...(await run(
        own,
        results.stacks.filter(({ name }) => name === own.stackName),
        true,
      )),
    )
  failures.push(...(await run(context, results.stacks, false)))
  const stray = await strayFailure(context.runtime.signal)
  if (stray && !error?.message.includes(stray.message)) failures.push(stray)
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
