import { listedIn, type PluginSettings, pluginSettingsIn } from '../../host/callbacks.ts'
import { checkCallbacks, hookNames, misspeltHooks } from '../../host/hook-names.ts'
import { type LoadedPlugin, PluginLoader, shortName } from '../../host/loader.ts'
import { optionsFor } from '../../host/options.ts'
import { runCallback } from '../../host/run-callback.ts'
import { overlaid } from '../../project/layering.ts'
import { commandIn, specifiersOf } from '../../settings/callbacks.ts'
import type { Settings } from '../../settings/types.ts'
import { formatPath, own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import type { Runtime } from './runtime.ts'

export function pluginLoader({ bundled, store, modules }: Runtime, settings: Settings): PluginLoader {
  return new PluginLoader({ directory: settings.directory, bundled, store, modules })
}

type Options = Record<string, unknown>

/** The plugins of one run, each with its options. */
export class PluginSet {
  readonly loader: PluginLoader
  readonly #runtime: Runtime
  readonly #settings: Settings
  readonly #checked = new Set<LoadedPlugin>()
  readonly #commands = new Map<string, LoadedPlugin>()
  /** By the `plugins` section that gave the options, since a stack's entry is renamed once its prefix is known. */
  readonly #options = new WeakMap<object, Map<LoadedPlugin, Options>>()

  constructor(runtime: Runtime, settings: Settings) {
    this.loader = pluginLoader(runtime, settings)
    this.#runtime = runtime
    this.#settings = settings
  }

  /** Loads what the settings name and checks them against it. Call it again when the settings have changed. */
  async refresh(): Promise<void> {
    await this.loader.loadCallbacks(this.#settings)
    const known = hookNames(this.loader.loaded.map(({ definition }) => definition))
    const parts = pluginSettingsIn(this.#settings)
    for (const { path, part } of parts)
      checkCallbacks(
        part.callbacks ?? {},
        known,
        `${this.#settings.file ?? 'the settings'}: ${formatPath([...path, 'callbacks'])}`,
      )
    for (const plugin of this.loader.loaded.filter((loaded) => !this.#checked.has(loaded))) {
      for (const slip of misspeltHooks(plugin.name, plugin.definition, known)) this.#runtime.terminal.warn(slip)
      this.#checked.add(plugin)
    }
    const listedForStacks = parts.slice(1).flatMap(({ part }) => this.#resolve(listedIn(part.callbacks)))
    for (const { path, part } of parts) {
      await this.#readOptions(part, path, listedForStacks)
      await this.#checkOptionSections(part, path)
    }
  }

  /** The plugins under one key of `callbacks`: the general plugins, and then the plugins of `stack`. */
  under(key: string, stack?: PluginSettings): LoadedPlugin[] {
    return this.#resolve([this.#settings, stack].flatMap((part) => specifiersOf(own(part?.callbacks, key))))
  }

  optionsOf(plugin: LoadedPlugin, stack?: PluginSettings): Options {
    const from = (part?: PluginSettings): Options | undefined =>
      part?.plugins && this.#options.get(part.plugins)?.get(plugin)
    return from(stack) ?? from(this.#settings) ?? {}
  }

  #resolve(specifiers: readonly string[]): LoadedPlugin[] {
    return specifiers.flatMap((specifier) => {
      const command = commandIn(specifier)
      if (command === undefined) return this.loader.get(specifier) ?? []
      const plugin = this.#commands.get(command) ?? runCallback(command, this.#runtime.terminal)
      this.#commands.set(command, plugin)
      return plugin
    })
  }

  /** A plugin that only stacks list may leave its required options to those stacks, so its general options can be partial. */
  async #readOptions(
    part: PluginSettings,
    path: readonly string[],
    listedForStacks: readonly LoadedPlugin[],
  ): Promise<void> {
    const listed = this.#resolve(listedIn(part.callbacks))
    const isGeneral = path.length === 0
    const options = new Map<LoadedPlugin, Options>()
    for (const plugin of this.loader.loaded) {
      const [general = {}, added] = [own(this.#settings.plugins, plugin.name), own(part.plugins, plugin.name)]
      if (!isGeneral && !added && !listed.includes(plugin)) continue
      const mayBePartial = isGeneral && !listed.includes(plugin) && listedForStacks.includes(plugin)
      const reading = optionsFor(plugin, isGeneral ? general : overlaid(general, added ?? {}), path)
      options.set(plugin, await (mayBePartial ? reading.catch(() => general) : reading))
    }
    if (part.plugins) this.#options.set(part.plugins, options)
  }

  /** Options for a plugin that is switched off are fine. Options that just miss a loaded one's name are a slip. */
  async #checkOptionSections({ plugins = {} }: PluginSettings, path: readonly string[]): Promise<void> {
    const { bundled, store } = this.#runtime
    const names = this.loader.loaded.map(({ name }) => name)
    for (const section of Object.keys(plugins).filter((name) => !names.includes(name))) {
      if (own(bundled, section) || (await store.packages()).map(shortName).includes(section)) continue
      const suggestion = didYouMean(section, names)
      const message = `${formatPath([...path, 'plugins', section])} in the settings is for no plugin that is loaded.`
      if (suggestion) throw badInput('SETTINGS_INVALID', message, suggestion)
      this.#runtime.terminal.debug(message)
    }
  }
}
