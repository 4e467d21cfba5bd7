import { own } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import type { LoadedPlugin } from './loader.ts'
import type { CommandInput, PluginFlag } from './plugin.ts'

/** The flags that a plugin adds to `command`. A flag for `guard` is also for `guard test`. */
export function flagsFor({ definition }: LoadedPlugin, command: string): Record<string, PluginFlag> {
  const isFor = ({ commands }: PluginFlag): boolean =>
    commands?.some((name) => `${command} `.startsWith(`${name} `)) ?? true
  return Object.fromEntries(Object.entries(definition.flags ?? {}).filter(([, flag]) => isFor(flag)))
}

/** Plugins may share a flag, if they agree on what the flag takes. */
export function addedFlags(plugins: readonly LoadedPlugin[], command: string): Record<string, PluginFlag> {
  const added = new Map<string, { flag: PluginFlag; plugin: LoadedPlugin }>()
  for (const plugin of plugins) {
    for (const [name, flag] of Object.entries(flagsFor(plugin, command))) {
      const first = added.get(name) ?? { flag, plugin }
      if (first.flag.type !== flag.type || !first.flag.multiple !== !flag.multiple) {
        const message = `The plugins ${first.plugin.name} and ${plugin.name} both bring --${name}, with different types.`
        throw badInput('PLUGIN_INVALID', message, 'Rename one of the flags.')
      }
      added.set(name, first)
    }
  }
  return Object.fromEntries([...added].map(([name, { flag }]) => [name, flag]))
}

/** The parser cannot check this, since it learns of the plugins' flags only when the command line has an unknown flag. */
export function checkRequiredFlags(
  plugins: readonly LoadedPlugin[],
  command: string,
  written: CommandInput['flags'],
): void {
  for (const plugin of plugins) {
    const [missing] =
      Object.entries(flagsFor(plugin, command)).find(
        ([name, { required }]) => required && own(written, name) === undefined,
      ) ?? []
    if (missing)
      throw badInput(
        'USAGE',
        `The plugin ${plugin.name} requires --${missing} for \`sfn ${command}\`.`,
        `Add --${missing}.`,
      )
  }
}
