import { setImmediate } from 'node:timers/promises'
import { amend, EXIT, interrupted, SfnError } from './errors.ts'

/** Settles as `work` does, or rejects as soon as `signal` aborts, whether or not `work` listens to it. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(interrupted())
    if (signal.aborted) onAbort()
    signal.addEventListener('abort', onAbort, { once: true })
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', onAbort))
  })
}

export function stopIfAborted(signal: AbortSignal): void {
  if (signal.aborted) throw interrupted()
}

/**
 * A failure that nothing awaits, such as a plugin's stray rejection, stops a run as Ctrl-C does: it aborts the signal,
 * with itself as the reason. This turns the resulting interruption back into that failure, and keeps what the
 * interruption says of an operation that goes on.
 */
export function explainStop(error: SfnError, { reason }: AbortSignal): SfnError {
  if (!(reason instanceof SfnError) || error.exitCode !== EXIT.interrupted) return error
  const message = [reason.message, error.message.replace(/^Interrupted\.\s*/, '')].filter(Boolean).join('\n')
  return amend(reason, { message, fix: error.fix ?? reason.fix, details: error.details })
}

/** Node reports a rejection that nothing awaits only between turns of its event loop, so this waits for one turn. */
export async function strayFailure(signal: AbortSignal): Promise<SfnError | undefined> {
  await setImmediate()
  return signal.reason instanceof SfnError ? signal.reason : undefined
}
