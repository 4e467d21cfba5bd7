import { interrupted } from './errors.ts'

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
