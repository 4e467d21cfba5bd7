import { checkCallbackKeys, hookNames, misspeltHooks } from '../../host/hook-names.ts'
import { type LoadedPlugin, PluginLoader, shortName } from '../../host/loader.ts'
import { optionsFor } from '../../host/options.ts'
import type { Settings } from '../../settings/types.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import type { Runtime } from './runtime.ts'

export function pluginLoader({ bundled, store, modules }: Runtime, settings: Settings): PluginLoader {
  return new PluginLoader({ directory: settings.directory, bundled, store, modules })
}

/** The plugins of one run, each with its options. */
export class PluginSet {
  readonly loader: PluginLoader
  readonly #runtime: Runtime
  readonly #settings: Settings
  readonly #options = new Map<LoadedPlugin, Record<string, unknown>>()

  constructor(runtime: Runtime, settings: Settings) {
    this.loader = pluginLoader(runtime, settings)
    this.#runtime = runtime
    this.#settings = settings
  }

  /** Loads what the settings name and checks them against it. Call it again when the settings have changed. */
  async refresh(): Promise<void> {
    const { callbacks, plugins, file } = this.#settings
    await this.loader.loadCallbacks(callbacks)
    const known = hookNames(this.loader.loaded.map(({ definition }) => definition))
    checkCallbackKeys(Object.keys(callbacks), known, file)
    for (const plugin of this.loader.loaded) {
      const slips = this.#options.has(plugin) ? [] : misspeltHooks(plugin.name, plugin.definition, known)
      for (const slip of slips) this.#runtime.terminal.warn(slip)
      this.#options.set(plugin, await optionsFor(plugin, plugins))
    }
    await this.#checkOptionSections()
  }

  under(key: string): LoadedPlugin[] {
    return (own(this.#settings.callbacks, key) ?? []).flatMap((specifier) => this.loader.get(specifier) ?? [])
  }

  optionsOf(plugin: LoadedPlugin): Record<string, unknown> {
    return this.#options.get(plugin) ?? {}
  }

  /** Options for a plugin that is switched off are fine. Options that just miss a loaded one's name are a slip. */
  async #checkOptionSections(): Promise<void> {
    const { bundled, store } = this.#runtime
    const names = this.loader.loaded.map(({ name }) => name)
    for (const section of Object.keys(this.#settings.plugins).filter((name) => !names.includes(name))) {
      if (own(bundled, section) || (await store.packages()).map(shortName).includes(section)) continue
      const suggestion = didYouMean(section, names)
      const message = `plugins.${section} in the settings is for no plugin that is loaded.`
      if (suggestion) throw badInput('SETTINGS_INVALID', message, suggestion)
      this.#runtime.terminal.debug(message)
    }
  }
}
