import { AsyncLocalStorage } from 'node:async_hooks'
import { amend, EXIT, messageOf, SfnError } from '../support/errors.ts'

export interface Author {
  readonly name: string
  /** `bundled`, `run` for a shell command in the settings, or the plugin's file. */
  readonly origin: string
}

/** One call of a plugin's code. Timers and promises that the code starts belong to the call, even after it returns. */
export interface PluginCall {
  readonly author: Author
  /** The hook or other part of the plugin, as in `afterCreate`. */
  readonly place: string
  /** Ends the call as if the plugin had thrown. Returns `false` if the call has already ended. */
  fail(thrown: unknown): boolean
}

const storage = new AsyncLocalStorage<PluginCall>()
const pending = new Set<PluginCall>()
const outsiders = new Set<string>()

/** The call that the running code belongs to, if a plugin started that code. */
export function currentCall(): PluginCall | undefined {
  return storage.getStore()
}

export function pendingCalls(): PluginCall[] {
  return [...pending]
}

/** The names of the plugins that have run in this process and are not part of sfn. */
export function calledPlugins(): string[] {
  return [...outsiders]
}

/**
 * Runs a plugin's code, so that whatever it throws names the plugin and the place. With `keepsErrors`, an `SfnError`
 * is taken to be worded for the user already.
 */
export function runAsPlugin<T>(
  author: Author,
  place: string,
  work: () => T,
  { keepsErrors = false }: { readonly keepsErrors?: boolean } = {},
): Promise<Awaited<T>> {
  if (!['bundled', 'run'].includes(author.origin)) outsiders.add(author.name)
  return new Promise((resolve, reject) => {
    const call: PluginCall = {
      author,
      place,
      fail(thrown: unknown): boolean {
        reject(keepsErrors && thrown instanceof SfnError ? thrown : pluginFailure(call, thrown))
        return pending.delete(call)
      },
    }
    pending.add(call)
    storage.run(call, async () => {
      try {
        resolve(await work())
        pending.delete(call)
      } catch (thrown) {
        call.fail(thrown)
      }
    })
  })
}

export function pluginFailure({ author, place }: Pick<PluginCall, 'author' | 'place'>, thrown: unknown): SfnError {
  if (thrown instanceof SfnError && thrown.exitCode === EXIT.interrupted) return thrown
  const message = `The ${author.origin === 'run' ? 'command' : 'plugin'} ${author.name} failed in ${place}: ${messageOf(thrown)}`
  if (!(thrown instanceof SfnError)) return new SfnError('PLUGIN_FAILED', message, { cause: thrown })
  // A hook that throws has stopped the command, whatever exit code its error asks for.
  return amend(thrown, { message, exitCode: thrown.exitCode || EXIT.failed })
}

/** What `process.exit()` throws while sfn runs, so that the command still ends in order. */
export class ExitAttempt extends Error {
  readonly exitCode: number

  constructor(code: unknown) {
    super(`it called process.exit(${code ?? ''}), which only sfn may do. Throw an error to stop a command.`)
    this.exitCode = Number(code ?? process.exitCode ?? EXIT.done)
  }
}
