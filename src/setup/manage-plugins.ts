import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pluginLoader } from '../engine/context/plugin-set.ts'
import { rubyReader } from '../engine/context/ruby-settings.ts'
import type { Runtime } from '../engine/context/runtime.ts'
import { pluginSettingsIn } from '../host/callbacks.ts'
import { hooksOf } from '../host/hook-names.ts'
import { type LoadedPlugin, PluginLoader, shortName } from '../host/loader.ts'
import { specifiersOf } from '../settings/callbacks.ts'
import { loadSettings, type SettingsFlags } from '../settings/load.ts'
import type { Settings } from '../settings/types.ts'
import { amend, asSfnError, badInput, messageOf } from '../support/errors.ts'
import { isFile } from '../support/files.ts'
import { didYouMean } from '../support/names.ts'

export interface AvailablePlugin {
  /** A name that loads it again. */
  readonly specifier: string
  readonly plugin: LoadedPlugin
}

export interface PluginListing {
  readonly name: string
  readonly origin: string
  readonly hooks: string[]
  readonly commands: string[]
  /** The extensions that the plugin has loaders for. Absent if it has no loaders. */
  readonly loaders?: string[]
  /** The keys of `callbacks` that list it. A stack's own key reads `after of app`. */
  readonly attachedTo: string[]
}

/** The project's plugins, then the installed and the bundled ones. A broken one does not hide the rest. */
async function availablePlugins(
  runtime: Runtime,
  settings: Settings,
  loader: PluginLoader = pluginLoader(runtime, settings),
): Promise<AvailablePlugin[]> {
  await loader.loadCallbacks(settings)
  const found = new Map(
    loader.loaded.map((plugin) => [plugin, plugin.origin === 'bundled' ? plugin.name : plugin.origin]),
  )
  for (const specifier of [...(await runtime.store.packages()), ...Object.keys(runtime.bundled)]) {
    try {
      const plugin = await loader.load(specifier)
      if (!found.has(plugin)) found.set(plugin, specifier)
    } catch (error) {
      runtime.terminal.warn(`Skipped the plugin ${specifier}: ${messageOf(error)}`)
    }
  }
  return [...found].map(([plugin, specifier]) => ({ plugin, specifier }))
}

/** For help and for finding a plugin's command, which come before any context. */
export async function discoverPlugins(runtime: Runtime, flags: SettingsFlags): Promise<AvailablePlugin[]> {
  return availablePlugins(
    runtime,
    await loadSettings(flags, runtime.cwd, { modules: runtime.modules, ruby: rubyReader(runtime) }),
  )
}

export async function listPlugins(runtime: Runtime, settings: Settings): Promise<PluginListing[]> {
  const loader = pluginLoader(runtime, settings)
  return (await availablePlugins(runtime, settings, loader)).map(({ plugin }) => ({
    name: plugin.name,
    origin: plugin.origin.startsWith(runtime.store.directory) ? 'installed' : plugin.origin,
    hooks: hooksOf(plugin.definition),
    commands: Object.keys(plugin.definition.commands ?? {}),
    ...(plugin.definition.loaders && { loaders: Object.keys(plugin.definition.loaders) }),
    attachedTo: pluginSettingsIn(settings).flatMap(({ path, part }) =>
      Object.entries(part.callbacks ?? {})
        .filter(([, listed]) => specifiersOf(listed).some((name) => loader.get(name) === plugin))
        .map(([key]) => (path.length > 0 ? `${key} of ${path.at(-1)}` : key)),
    ),
  }))
}

/** Takes what npm takes. A package that turns out not to be a plugin is removed again. */
export async function installPlugin(runtime: Runtime, specifier: string): Promise<{ name: string; package: string }> {
  const { store, env, cwd, modules } = runtime
  const local = resolve(cwd, specifier)
  const isPath = /^[./]|\.tgz$|\.tar\.gz$/.test(specifier) && !specifier.includes('://')
  if (isPath && !existsSync(local)) throw badInput('FILE_NOT_FOUND', `${local} does not exist.`, 'Check the path.')
  const before = await store.sources()
  await store.add(isPath ? local : specifier, env)
  const after = await store.sources()
  const isRequested = ([name, source]: [string, string]): boolean =>
    source !== before[name] ||
    `${specifier}@`.startsWith(`${name}@`) ||
    [specifier, local].includes(source.startsWith('file:') ? resolve(store.directory, source.slice(5)) : source)
  const [name = specifier] = Object.entries(after).find(isRequested) ?? []
  try {
    const plugin = await new PluginLoader({ directory: store.directory, bundled: {}, store, modules }).load(name)
    return { name: plugin.name, package: name }
  } catch (thrown) {
    if (!(name in before)) await store.remove(name, env)
    const error = asSfnError(thrown)
    throw amend(error, { message: `${name} does not load as a plugin. ${error.message}` })
  }
}

export function linkPlugin(runtime: Runtime, folder: string): ReturnType<typeof installPlugin> {
  const path = resolve(runtime.cwd, folder)
  if (isFile(join(path, 'package.json'))) return installPlugin(runtime, path)
  throw badInput(
    'FILE_NOT_FOUND',
    `${path} has no package.json.`,
    'A single file needs no link: list its path in `callbacks`.',
  )
}

export async function uninstallPlugin({ store, env }: Runtime, name: string): Promise<{ package: string }> {
  const installed = await store.packages()
  const found =
    installed.find((candidate) => candidate === name) ?? installed.find((candidate) => shortName(candidate) === name)
  if (!found) {
    throw badInput(
      'PLUGIN_NOT_FOUND',
      `${name} is not installed.`,
      didYouMean(name, installed) ?? '`sfn plugins` lists them.',
    )
  }
  await store.remove(found, env)
  return { package: found }
}
