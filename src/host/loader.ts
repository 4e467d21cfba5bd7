import { basename, extname, isAbsolute, resolve } from 'node:path'
import { flawInAssetKinds } from '../assets/builder.ts'
import { commandIn, specifiersOf } from '../settings/callbacks.ts'
import type { Settings } from '../settings/types.ts'
import { isRecord, listOf, own } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { EXTENSION, hasExtension } from '../support/extensions.ts'
import { MODULE_EXTENSIONS, type ModuleLoader, userCodeError } from '../support/modules.ts'
import { didYouMean } from '../support/names.ts'
import { listedIn, pluginSettingsIn } from './callbacks.ts'
import { CORE_COMMANDS, HOOKS } from './events.ts'
import { hookNames } from './hook-names.ts'
import type { Plugin } from './plugin.ts'
import { runAsPlugin } from './plugin-call.ts'
import type { PluginStore } from './store.ts'

export type BundledPlugins = Readonly<Record<string, () => Promise<{ default: unknown }>>>

export interface LoadedPlugin {
  readonly name: string
  /** `bundled`, `run` for a shell command in the settings, or the file that the plugin came from. */
  readonly origin: string
  readonly definition: Plugin
}

export interface PluginSources {
  /** What paths and packages are found from. */
  readonly directory: string
  readonly bundled: BundledPlugins
  readonly store: PluginStore
  readonly modules: ModuleLoader
}

/** Turns the names in `callbacks` into plugins, each loaded once. */
export class PluginLoader {
  readonly #sources: PluginSources
  readonly #byName = new Map<string, LoadedPlugin>()
  readonly #bySpecifier = new Map<string, LoadedPlugin>()

  constructor(sources: PluginSources) {
    this.#sources = sources
  }

  get loaded(): LoadedPlugin[] {
    return [...this.#byName.values()]
  }

  /** The plugin that a specifier stands for, once it is loaded. */
  get(specifier: string): LoadedPlugin | undefined {
    return this.#bySpecifier.get(specifier) ?? this.#byName.get(specifier)
  }

  /** Loads every plugin that the settings list, for all stacks or for one. */
  async loadCallbacks(settings: Settings): Promise<void> {
    const isPlugin = (specifier: string): boolean => commandIn(specifier) === undefined
    for (const { part } of pluginSettingsIn(settings)) {
      const required = specifiersOf(part.callbacks?.require).filter(isPlugin)
      const listed = listedIn(part.callbacks).filter(isPlugin)
      // Files go before names, so that a name can stand for a plugin that a file further down defines.
      for (const specifier of [...required, ...listed.filter(isPath), ...listed]) await this.load(specifier)
    }
  }

  async load(specifier: string): Promise<LoadedPlugin> {
    const plugin = this.get(specifier) ?? (await this.#import(specifier))
    const namesake = this.#byName.get(plugin.name)
    if (namesake && namesake.origin !== plugin.origin) {
      const message = `Two plugins are named ${plugin.name}: ${namesake.origin} and ${plugin.origin}.`
      throw badInput('PLUGIN_INVALID', message, 'Rename one, or list only one in `callbacks`.')
    }
    this.#byName.set(plugin.name, namesake ?? plugin)
    this.#bySpecifier.set(specifier, namesake ?? plugin)
    return namesake ?? plugin
  }

  async #import(specifier: string): Promise<LoadedPlugin> {
    const bundled = own(this.#sources.bundled, specifier)
    if (bundled) return instantiate((await bundled()).default, 'bundled', specifier)
    const file = await this.#find(specifier)
    const known = this.loaded.find(({ origin }) => origin === file)
    const fallbackName = basename(specifier, isPath(specifier) ? extname(specifier) : '').replace(/^sfn-plugin-/, '')
    const load = async (): Promise<LoadedPlugin> =>
      instantiate(await this.#sources.modules.defaultExport(file), file, fallbackName)
    return known ?? runAsPlugin({ name: fallbackName, origin: file }, 'its start-up', load, { keepsErrors: true })
  }

  async #find(specifier: string): Promise<string> {
    const { directory, store, modules, bundled } = this.#sources
    if (hasExtension(specifier, '.rb')) {
      throw badInput(
        'RUBY_FILE',
        `${specifier} is Ruby, and Ruby callbacks do not run.`,
        'Convert it to a TypeScript plugin.',
      )
    }
    if (isPath(specifier)) {
      const path = resolve(directory, specifier)
      const file = await modules.resolve(path, directory)
      if (file) return file
      throw badInput('PLUGIN_NOT_FOUND', `The plugin ${path} does not exist.`, 'Paths start at the settings file.')
    }
    const installed = await store.packages()
    for (const name of [specifier, specifier.replace(/^(@[^/]+\/)?/, '$1sfn-plugin-')]) {
      const file =
        (await modules.resolve(name, directory)) ??
        (installed.includes(name) ? await modules.resolve(name, store.directory) : undefined)
      // `notify` may be an unrelated package that happens to be installed beside `sfn-plugin-notify`.
      if (file && (name !== specifier || !(await this.#isShadowing(specifier, file)))) return file
    }
    const known = [...this.#byName.keys(), ...Object.keys(bundled), ...installed.map(shortName)]
    const install = 'Install it with npm or `sfn plugins install`, or give a ./path. Ruby callbacks do not run.'
    const fix = didYouMean(specifier, known) ?? install
    throw badInput('PLUGIN_NOT_FOUND', `There is no plugin named ${specifier}.`, fix)
  }

  async #isShadowing(specifier: string, file: string): Promise<boolean> {
    const { directory, store, modules } = this.#sources
    const prefixed = `sfn-plugin-${specifier}`
    if (!(await modules.resolve(prefixed, directory)) && !(await store.packages()).includes(prefixed)) return false
    const exported = await modules.defaultExport(file).catch(() => undefined)
    return !(isRecord(exported) && typeof exported.name === 'string')
  }
}

export function shortName(packageName: string): string {
  return packageName.replace(/(^|\/)sfn-plugin-/, '$1')
}

function isPath(specifier: string): boolean {
  return specifier.startsWith('.') || isAbsolute(specifier) || hasExtension(specifier, ...MODULE_EXTENSIONS)
}

const PARTS = new RegExp(
  `^(?:name|commands|flags|resolvers|ruleSets|providers|loaders|assets)$|^(?:${HOOKS.join('|')})`,
)

async function instantiate(exported: unknown, origin: string, fallbackName: string): Promise<LoadedPlugin> {
  let definition: unknown
  try {
    definition = typeof exported === 'function' ? await exported() : exported
  } catch (error) {
    throw userCodeError('PLUGIN_INVALID', error, origin)
  }
  if (!isRecord(definition) || !Object.keys(definition).some((key) => PARTS.test(key))) {
    const fix = "Write: export default { name: 'audit', afterCreate(event, host) { … } }"
    throw badInput('PLUGIN_INVALID', `${origin} does not export a plugin.`, fix)
  }
  const name = typeof definition.name === 'string' ? definition.name : fallbackName
  const flaw = flawIn(definition)
  if (flaw) throw badInput('PLUGIN_INVALID', `The plugin ${name} (${origin}) is malformed: ${flaw}.`)
  return { name, origin, definition: definition as Plugin }
}

/** A guard that is not a function would be passed over in silence. */
function flawIn(definition: Record<string, unknown>): string | undefined {
  const isCallable = (value: unknown): boolean => value === undefined || typeof value === 'function'
  const hook = hookNames([]).find((key) => !isCallable(definition[key]))
  if (hook) return `${hook} is not a function`
  for (const [extension, loader] of Object.entries(isRecord(definition.loaders) ? definition.loaders : {})) {
    if (!EXTENSION.test(extension)) return `its loader ${extension} is not named by an extension, such as .py`
    if (!isRecord(loader) || typeof (loader.run ?? loader.load) !== ('run' in loader ? 'string' : 'function'))
      return `its loader ${extension} has neither a run command nor a load function`
  }
  for (const [name, flag] of Object.entries(isRecord(definition.flags) ? definition.flags : {})) {
    if (!isRecord(flag) || !['string', 'boolean'].includes(String(flag.type)))
      return `its flag ${name} needs the type string or boolean`
    if (flag.char) return `its flag ${name} has a char, which only the flags of its own commands may have`
    const unknown = listOf(flag.commands).find((command) => !CORE_COMMANDS.some((core) => core === command))
    if (unknown) return `its flag ${name} is for ${unknown}, which is not a command of sfn`
  }
  const assetFlaw = flawInAssetKinds(definition.assets)
  if (assetFlaw) return assetFlaw
  const commands = Object.entries(isRecord(definition.commands) ? definition.commands : {})
  const [command] = commands.find(([, entry]) => !isRecord(entry) || typeof entry.run !== 'function') ?? []
  return command && `its command ${command} has no run function`
}
