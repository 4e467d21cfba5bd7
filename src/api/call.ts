import { setMaxListeners } from 'node:events'
import { resolve } from 'node:path'
import { Readable, Writable } from 'node:stream'
import { loadConfig } from '../cli/config.ts'
import { runtimeFor } from '../cli/runtime.ts'
import type { Runtime } from '../engine/context/runtime.ts'
import { redactedCopy } from '../host/redacted-copy.ts'
import { explainStop } from '../support/abort.ts'
import { asSfnError, SfnError } from '../support/errors.ts'
import { Terminal } from '../ui/terminal.ts'
import type { ProjectEvent, ProjectOptions } from './types.ts'

/** Runs `work` with a runtime of its own, which has no terminal to ask on and passes all output to `onEvent`. */
export async function withRuntime<T>(options: ProjectOptions, work: (runtime: Runtime) => Promise<T>): Promise<T> {
  // Every request in flight listens to the signal, and the limit of listeners on the caller's signal is not ours to lift.
  const signal = AbortSignal.any(options.signal ? [options.signal] : [])
  setMaxListeners(0, signal)
  const listenerErrors: unknown[] = []
  const emit = (event: ProjectEvent): void => {
    try {
      options.onEvent?.(event)
    } catch (error) {
      listenerErrors.push(error)
    }
  }
  const output = new Writable({
    write(chunk: Buffer, _, done): void {
      emit({ type: 'message', text: chunk.toString().trimEnd() })
      done()
    },
  })
  const env = { ...process.env }
  const terminal = new Terminal({ stdin: Readable.from([]), stdout: output, stderr: output }, { NO_COLOR: '1' }, signal)
  const onStackEvent: Runtime['onStackEvent'] = (stackName, stackEvent) =>
    emit({ type: 'stack-event', stackName, stackEvent })
  try {
    const result = await work(
      runtimeFor({ cwd: resolve(options.cwd ?? '.'), env, signal, terminal, onStackEvent }, await loadConfig()),
    )
    if (listenerErrors.length > 0) throw listenerErrors[0]
    return redactedCopy(terminal, result)
  } catch (thrown) {
    // The cause is left behind, since an SDK error holds its request, with the signature and the parameters.
    const { code, message, fix, exitCode, details } = explainStop(asSfnError(thrown), signal)
    throw new SfnError(code, terminal.redact(message), redactedCopy(terminal, { fix, exitCode, details }))
  }
}
