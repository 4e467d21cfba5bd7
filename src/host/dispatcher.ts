import { stopIfAborted, untilAborted } from '../support/abort.ts'
import { EXIT, type SfnError } from '../support/errors.ts'
import { CLEANUP_HOOKS, type Hook, type HookEvents } from './events.ts'
import { commandHook } from './hook-names.ts'
import type { LoadedPlugin } from './loader.ts'
import type { Host } from './plugin.ts'
import { runAsPlugin } from './plugin-call.ts'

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
  /** The calls that this other dispatcher makes are left out. */
  readonly without?: Dispatcher | undefined
}

/** The commands whose form of a hook runs, as `beforeRealize` and `beforeUpdate` both do for `sfn realize`. */
type Commands = readonly string[]

type Guard = 'afterConfig' | 'template' | 'review' | 'before' | 'planned' | 'applying'

/** An event that the plugins share and may change, or a function that makes a separate copy for each call. */
type EventSource<H extends Hook> = HookEvents[H] | (() => HookEvents[H])

export class Dispatcher {
  readonly #attachments: Attachments

  constructor(attachments: Attachments) {
    this.#attachments = attachments
  }

  /**
   * Runs a hook that guards what follows, so the first failure stops the rest. The calls that the commands in `except`
   * lead to are left out. Returns whether any plugin ran.
   */
  async run<H extends Guard>(hook: H, event: EventSource<H>, commands: Commands, except?: Commands): Promise<boolean> {
    const calls = this.#calls(hook, commands, except)
    for (const call of calls) await this.#call(hook, call, event)
    return calls.length > 0
  }

  /** Runs a hook that reports what happened, so every plugin has its turn. Returns their failures. */
  async runAll<H extends Exclude<Hook, Guard>>(
    hook: H,
    event: EventSource<H>,
    commands: Commands,
  ): Promise<SfnError[]> {
    const failures: SfnError[] = []
    for (const call of this.#calls(hook, commands)) {
      await this.#call(hook, call, event).catch((error: SfnError) => {
        if (error.exitCode === EXIT.interrupted && !CLEANUP_HOOKS.includes(hook)) throw error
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
    const { without } = this.#attachments
    const made = [...(except ? this.#calls(hook, except) : []), ...(without ? without.#calls(hook, commands) : [])]
    return [...plugins].flatMap((plugin) =>
      methods.flatMap((method) => {
        const handler = (plugin.definition as unknown as Record<string, unknown>)[method]
        const wasMade = made.some((call) => call.plugin === plugin && call.method === method)
        return typeof handler === 'function' && !wasMade ? [{ plugin, method, handler: handler as Handler }] : []
      }),
    )
  }

  async #call(hook: Hook, { plugin, method, handler }: Call, source: unknown): Promise<void> {
    const event = typeof source === 'function' ? source() : source
    const isCleanup = CLEANUP_HOOKS.includes(hook)
    const host = this.#attachments.hostFor(plugin)
    const announce = (stage: string): void => {
      if (!plugin.definition.quiet && hook !== 'progress') host.ui.info(`Callback ${method} ${plugin.name}: ${stage}`)
    }
    if (!isCleanup) stopIfAborted(host.signal)
    announce('starting')
    const running = runAsPlugin(plugin, method, () => handler.call(plugin.definition, event, host))
    await (isCleanup ? running : untilAborted(running, host.signal))
    announce('complete')
  }
}
