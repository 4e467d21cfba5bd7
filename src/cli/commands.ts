import type { CommandClass } from '../commands/shared/command.ts'
import type { Runtime } from '../engine/context/runtime.ts'
import { COMMANDS } from '../generated/manifest.ts'
import { messageOf } from '../support/errors.ts'

export type Commands = Readonly<Record<string, CommandClass>>

export interface CommandLine {
  /** The words before the first flag. */
  readonly words: readonly string[]
  /** Everything before `--`. */
  readonly options: readonly string[]
  readonly wantsHelp: boolean
}

/** No plugin has ever been able to take these names. Add none: a plugin may be using any other name already. */
const RESERVED: readonly string[] =
  `autocomplete build conf create deploy describe destroy diff drift events graph guard init inspect
  lint list plan plugins print realize recover stack-set status trace update validate`.split(/\s+/)

/** The commands to choose from. Plugins are loaded this early only when the core's commands are not enough. */
export async function commandsFor(runtime: Runtime, line: CommandLine): Promise<Commands> {
  const [topic = ''] = line.words
  const isForCompletion = topic === 'autocomplete'
  if (RESERVED.includes(topic) && !isForCompletion) return COMMANDS
  const added = await fromPlugins(runtime, line, 'commands', {}, ({ pluginCommands }) =>
    pluginCommands(runtime, { config: flagValue(line, '--config', '-c') }),
  )
  const kept = Object.entries(added).filter(([id]) => !RESERVED.includes(id.replace(/:.*/, '')))
  const commands = { ...added, ...COMMANDS, ...Object.fromEntries(kept) }
  return isForCompletion ? withFlags(runtime, line, commands) : commands
}

/** The command to run or to explain. The plugins' flags are looked for only if the line has a flag that is not known. */
export async function completed(
  runtime: Runtime,
  line: CommandLine,
  id: string,
  command: CommandClass,
): Promise<CommandClass> {
  if (Object.hasOwn(COMMANDS, id) && !Object.is(COMMANDS[id], command) && !RESERVED.includes(id.replace(/:.*/, ''))) {
    const name = id.replaceAll(':', ' ')
    runtime.terminal.warn(
      `A plugin's command hides sfn's own \`sfn ${name}\`. Rename the plugin's command to have both.`,
    )
  }
  const known = Object.entries({ help: {}, ...command.baseFlags, ...command.flags }).flatMap(([name, flag]) =>
    [name, `no-${name}`, ...('aliases' in flag ? ((flag.aliases as string[]) ?? []) : [])].map((long) => `--${long}`),
  )
  const hasUnknown = line.options.some((word) => word.startsWith('--') && !known.includes(word.replace(/=.*/s, '')))
  if (!hasUnknown && !line.wantsHelp) return command
  return (await withFlags(runtime, line, { [id]: command }))[id] as CommandClass
}

function withFlags(runtime: Runtime, line: CommandLine, commands: Commands): Promise<Commands> {
  const flags = { config: flagValue(line, '--config', '-c'), env: flagValue(line, '--env') }
  return fromPlugins(runtime, line, 'flags', commands, ({ withPluginFlags }) =>
    withPluginFlags(runtime, flags, commands),
  )
}

/** Help has to work when the settings do not. */
async function fromPlugins(
  { terminal }: Runtime,
  { wantsHelp }: CommandLine,
  what: string,
  fallback: Commands,
  load: (module: typeof import('../commands/shared/plugin-command.ts')) => Promise<Commands>,
): Promise<Commands> {
  return load(await import('../commands/shared/plugin-command.ts')).catch((error: unknown) => {
    if (!wantsHelp) throw error
    terminal.warn(`The plugins' ${what} are left out: ${messageOf(error)}`)
    return fallback
  })
}

function flagValue({ options }: CommandLine, long: string, short?: string): string | undefined {
  const at = options.findIndex((word) => word === long || word === short)
  return at < 0 ? options.find((word) => word.startsWith(`${long}=`))?.slice(long.length + 1) : options[at + 1]
}
