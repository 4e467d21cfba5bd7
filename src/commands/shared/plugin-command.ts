import { Args, Flags, type Interfaces } from '@oclif/core'
import { pluginLoader } from '../../engine/context/plugin-set.ts'
import type { Runtime } from '../../engine/context/runtime.ts'
import { type EnvironmentFlags, settingsFor } from '../../engine/context/settings.ts'
import { betweenHooks } from '../../engine/hooks.ts'
import { addedFlags } from '../../host/flags.ts'
import type { CommandFlag, CommandInput, PluginCommand } from '../../host/plugin.ts'
import { ExitAttempt, runAsPlugin } from '../../host/plugin-call.ts'
import type { SettingsFlags } from '../../settings/load.ts'
import { discoverPlugins } from '../../setup/manage-plugins.ts'
import { untilAborted } from '../../support/abort.ts'
import { defined, mapValues, own } from '../../support/data.ts'
import { amend, EXIT, type SfnError } from '../../support/errors.ts'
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
        const input = { args, flags: { ...defined({ ...flags, written: undefined }), ...asDeclared } }
        const work = (): unknown => definition.run(input, context.hostFor(plugin))
        // An error that is worded for the user reads like those of any other command.
        const run = (): Promise<unknown> =>
          runAsPlugin(plugin, `its command ${command}`, work, { keepsErrors: true }).catch(honourExit)
        return betweenHooks(context, () => untilAborted(run(), this.runtime.signal))
      })
      return { json }
    }
  }
}

/** Unlike a hook, a plugin's own command may choose its exit code with `process.exit`. */
function honourExit(error: SfnError): undefined {
  if (!(error.cause instanceof ExitAttempt)) throw error
  const { exitCode } = error.cause
  if (exitCode === EXIT.done) return undefined
  throw amend(error, { message: error.message.replace(error.cause.message, `it exited with ${exitCode}.`), exitCode })
}

/** The same commands, each with the flags that the project's plugins add to it. */
export async function withPluginFlags(
  runtime: Runtime,
  flags: EnvironmentFlags,
  commands: Readonly<Record<string, CommandClass>>,
): Promise<Record<string, CommandClass>> {
  const settings = await settingsFor(runtime, flags)
  const loader = pluginLoader(runtime, settings)
  await loader.loadCallbacks(settings)
  return mapValues(commands, (command, id) => {
    const taken = { ...command.baseFlags, ...command.flags }
    const added = Object.entries(addedFlags(loader.loaded, id.replaceAll(':', ' '))).filter(
      ([name]) => !own(taken, name),
    )
    const definitions = added.map(([name, flag]) => [name, { ...flagFor(flag), helpGroup: 'PLUGIN' }])
    const statics = {
      flags: { ...command.flags, ...Object.fromEntries(definitions) },
      addedFlags: added.map(([name]) => name),
    }
    // oclif reads only a class's own statics, so the subclass repeats those of `command`.
    const subclass = class extends (command as new (...parts: never[]) => object) {}
    return Object.assign(subclass, command, statics) as unknown as CommandClass
  })
}

function flagFor({ type, description, char, multiple, required }: CommandFlag): Interfaces.FlagInput[string] {
  const common = { summary: description, char: char as Interfaces.AlphabetLowercase, required }
  if (type === 'boolean') return Flags.boolean(common)
  return multiple ? Flags.string({ ...common, multiple, multipleNonGreedy: true }) : Flags.string(common)
}
