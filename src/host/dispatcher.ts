import { stopIfAborted, untilAborted } from '../support/abort.ts'
import { amend, EXIT, messageOf, SfnError } from '../support/errors.ts'
import type { Hook, HookEvents } from './events.ts'
import { commandHook } from './hook-names.ts'
import type { LoadedPlugin } from './loader.ts'
import type { Host } from './plugin.ts'

type Handler = (event: unknown, host: Host) => unknown

interface Call {
  readonly plugin: LoadedPlugin
  readonly method: string
  readonly handler: Handler
}

export interface Attachments {
  /** The plugins listed under one key of `callbacks`. */
  under(key: string): readonly LoadedPlugin[]
  hostFor(plugin: LoadedPlugin): Host
}

/** The commands whose form of a hook runs, as `beforeRealize` and `beforeUpdate` both do for `sfn realize`. */
type Commands = readonly string[]

export class Dispatcher {
  readonly #attachments: Attachments

  constructor(attachments: Attachments) {
    this.#attachments = attachments
  }

  /**
   * Runs a hook that guards what follows, so the first failure stops the rest. The calls that the commands in `except`
   * lead to are left out. Returns whether any plugin ran.
   */
  async run<H extends 'afterConfig' | 'template' | 'before'>(
    hook: H,
    event: HookEvents[H],
    commands: Commands,
    except?: Commands,
  ): Promise<boolean> {
    const calls = this.#calls(hook, commands, except)
    for (const call of calls) await this.#call(call, event, false)
    return calls.length > 0
  }

  /** Runs a hook that reports what happened, so every plugin has its turn. Returns their failures. */
  async runAll<H extends 'after' | 'failed'>(hook: H, event: HookEvents[H], commands: Commands): Promise<SfnError[]> {
    const failures: SfnError[] = []
    for (const call of this.#calls(hook, commands)) {
      await this.#call(call, event, hook === 'failed').catch((error: SfnError) => {
        if (error.exitCode === EXIT.interrupted && hook === 'after') throw error
        failures.push(error)
      })
    }
    return failures
  }

  hasCalls(hook: Hook, commands: Commands, except?: Commands): boolean {
    return this.#calls(hook, commands, except).length > 0
  }

  #calls(hook: Hook, commands: Commands, except?: Commands): Call[] {
    const methods = [...new Set(commands.map((command) => commandHook(hook, command))), hook]
    const plugins = new Set([...methods, 'default'].flatMap((key) => this.#attachments.under(key)))
    const made = except ? this.#calls(hook, except) : []
    return [...plugins].flatMap((plugin) =>
      methods.flatMap((method) => {
        const handler = (plugin.definition as unknown as Record<string, unknown>)[method]
        const wasMade = made.some((call) => call.plugin === plugin && call.method === method)
        return typeof handler === 'function' && !wasMade ? [{ plugin, method, handler: handler as Handler }] : []
      }),
    )
  }

  async #call({ plugin, method, handler }: Call, event: unknown, isCleanup: boolean): Promise<void> {
    const host = this.#attachments.hostFor(plugin)
    const announce = (stage: string): void => {
      if (!plugin.definition.quiet) host.ui.info(`Callback ${method} ${plugin.name}: ${stage}`)
    }
    // `failed` is where plugins clean up after Ctrl-C, so it alone outlives the signal.
    if (!isCleanup) stopIfAborted(host.signal)
    announce('starting')
    const running = inPlugin(plugin, method, () => handler.call(plugin.definition, event, host))
    await (isCleanup ? running : untilAborted(running, host.signal))
    announce('complete')
  }
}

/** Runs a plugin's code, so that whatever it throws names the plugin and the place. */
export async function inPlugin<T>(plugin: LoadedPlugin, place: string, work: () => T): Promise<Awaited<T>> {
  try {
    return await work()
  } catch (thrown) {
    if (thrown instanceof SfnError && thrown.exitCode === EXIT.interrupted) throw thrown
    const message = `The plugin ${plugin.name} failed in ${place}: ${messageOf(thrown)}`
    if (thrown instanceof SfnError) throw amend(thrown, { message })
    throw new SfnError('PLUGIN_FAILED', message, { cause: thrown })
  }
}
