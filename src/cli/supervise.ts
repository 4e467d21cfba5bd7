import { calledPlugins, currentCall, ExitAttempt, pendingCalls, pluginFailure } from '../host/plugin-call.ts'
import { amend, asSfnError, EXIT, interrupted, SfnError } from '../support/errors.ts'
import type { Terminal } from '../ui/terminal.ts'
import type { OutputStreams } from './output.ts'
import { reportFailure } from './run.ts'

export interface Supervised {
  readonly controller: AbortController
  readonly terminal: Terminal
  readonly streams: OutputStreams
}

/** How long work that a plugin did not await, such as a last request to a webhook, may go on after the command. */
const GRACE_MILLISECONDS = 2000

/**
 * Runs a command so that it ends in order, with a true exit code, whatever users' code does to the process. A fault
 * during a call of a plugin fails that call. Any other fault stops the command as Ctrl-C does.
 */
export async function supervise(
  { controller, terminal, streams }: Supervised,
  run: () => Promise<number>,
): Promise<void> {
  const realExit = process.exit
  let exitCode: number | undefined
  const exit = (): never => {
    process.exit = realExit
    return process.exit(exitCode)
  }
  const afterOutput = (next: () => void): void => void streams.stdout.write('', () => streams.stderr.write('', next))
  const giveUp = (error: SfnError): never => {
    exitCode ??= reportFailure(terminal, error)
    return exit()
  }

  const handled = new WeakSet<ExitAttempt>()
  const onFault = (thrown: unknown): void => {
    if (thrown instanceof ExitAttempt && handled.has(thrown)) return
    const call = currentCall()
    if (call?.fail(thrown)) return
    const error = call
      ? pluginFailure({ ...call, place: `work that ${call.place} left running` }, thrown)
      : asSfnError(thrown)
    // Once the outcome is settled, or the command is stopping for another reason, a fault no longer changes the outcome.
    if (exitCode !== undefined || controller.signal.aborted) terminal.warn(error.message)
    else controller.abort(amend(error, { exitCode: EXIT.failed }))
  }
  process.on('uncaughtException', onFault).on('unhandledRejection', onFault)
  process.exit = (code?: unknown): never => {
    const attempt = new ExitAttempt(code)
    // A plugin's own `catch` must not turn an exit that was meant as a veto into a go-ahead.
    if (currentCall()) {
      onFault(attempt)
      handled.add(attempt)
    }
    throw attempt
  }

  // The first signal asks for an orderly stop. A second signal does not wait for that stop.
  let signals = 0
  const onSignal = (): void => (++signals > 1 || exitCode !== undefined ? giveUp(interrupted()) : controller.abort())
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, onSignal)

  // Node leaves without a word when a promise that is awaited has nothing left to settle it.
  const onStall = (): void => {
    const stalled = (who: string): SfnError =>
      new SfnError('STALLED', `${who} waits on a promise that can never settle.`)
    const calls = pendingCalls()
    if (calls.length === 0) giveUp(stalled('A settings file or a template'))
    // A new turn of the event loop lets Node report the next stall too.
    setImmediate(() => calls.at(-1)?.fail(stalled('it')))
  }
  process.on('beforeExit', onStall)
  exitCode = await run()
  process.off('beforeExit', onStall)
  process.exitCode = exitCode
  process.on('exit', () => {
    process.exitCode = exitCode
  })

  const leave = (): void => {
    const names = calledPlugins()
    const who = names.length > 0 ? `The plugin ${names.join(' or ')}` : 'A settings file or a template'
    terminal.warn(`${who} seems to have left a timer, a connection or a process open. sfn does not wait for it.`)
    afterOutput(exit)
  }
  // After Ctrl-C, requests and hooks that were abandoned must not keep the process alive.
  afterOutput(() => (controller.signal.aborted ? exit() : setTimeout(leave, GRACE_MILLISECONDS).unref()))
}
