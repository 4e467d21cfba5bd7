import { Args, Flags, type Interfaces } from '@oclif/core'
import type { Runtime } from '../../engine/context/runtime.ts'
import { betweenHooks } from '../../engine/hooks.ts'
import { inPlugin } from '../../host/dispatcher.ts'
import type { CommandFlag, CommandInput, PluginCommand } from '../../host/plugin.ts'
import type { SettingsFlags } from '../../settings/load.ts'
import { discoverPlugins } from '../../setup/manage-plugins.ts'
import { untilAborted } from '../../support/abort.ts'
import { mapValues } from '../../support/data.ts'
import { SfnError } from '../../support/errors.ts'
import { camelCase } from '../../support/names.ts'
import { type CommandClass, type Result, SfnCommand } from './command.ts'

/** The commands that plugins bring, by ID. Where two bring the same one, the project's wins. */
export async function pluginCommands(runtime: Runtime, flags: SettingsFlags): Promise<Record<string, CommandClass>> {
  const all = (await discoverPlugins(runtime, flags)).flatMap(({ plugin, specifier }) =>
    Object.entries(plugin.definition.commands ?? {}).map(
      ([name, definition]) => [name.replaceAll(' ', ':'), adapt(name, definition, specifier)] as const,
    ),
  )
  return Object.fromEntries(all.reverse())
}

function adapt(command: string, definition: PluginCommand, owner: string): CommandClass {
  return class extends SfnCommand {
    static override summary = definition.summary
    static override description = definition.description
    static override examples = [...(definition.examples ?? [])]
    static override args = mapValues(definition.args ?? {}, ({ description, required }) =>
      Args.string({ description, required, ignoreStdin: true }),
    )
    static override flags = mapValues(definition.flags ?? {}, flagFor)

    protected async execute({ args, flags }: CommandInput): Promise<Result> {
      const asDeclared = mapValues(definition.flags ?? {}, (_, name) => flags[camelCase(name)])
      const json = await this.inContext({ command, stackName: args.stack, flags, owner }, async (context) => {
        const plugin = await context.plugins.loader.load(owner)
        const input = { args, flags: { ...flags, ...asDeclared } }
        const run = async (): Promise<unknown> => {
          try {
            return await definition.run(input, context.hostFor(plugin))
          } catch (thrown) {
            // An error that is worded for the user reads like those of any other command.
            if (thrown instanceof SfnError) throw thrown
            return inPlugin(plugin, `its command ${command}`, () => Promise.reject(thrown))
          }
        }
        return betweenHooks(context, () => untilAborted(run(), this.runtime.signal))
      })
      return { json }
    }
  }
}

function flagFor({ type, description, char, multiple, required }: CommandFlag): Interfaces.FlagInput[string] {
  const common = { summary: description, char: char as Interfaces.AlphabetLowercase, required }
  if (type === 'boolean') return Flags.boolean(common)
  return multiple ? Flags.string({ ...common, multiple, multipleNonGreedy: true }) : Flags.string(common)
}
