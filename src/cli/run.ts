import { setMaxListeners } from 'node:events'
import type { CommandClass } from '../commands/shared/command.ts'
import type { Runtime } from '../engine/context/runtime.ts'
import { BUNDLED_PLUGINS, COMMANDS } from '../generated/manifest.ts'
import { PluginStore } from '../host/store.ts'
import { SYSTEM_CLOCK } from '../support/clock.ts'
import { asSfnError, badInput, EXIT, messageOf } from '../support/errors.ts'
import { ModuleLoader } from '../support/modules.ts'
import { didYouMean } from '../support/names.ts'
import { loadConfig } from './config.ts'
import { showHelp } from './help.ts'
import { overview } from './overview.ts'

export type Surroundings = Pick<Runtime, 'cwd' | 'env' | 'signal' | 'terminal'> &
  Partial<Pick<Runtime, 'bundled' | 'clock'>>

type Commands = Readonly<Record<string, CommandClass>>

/** Runs one command line to its end, reports any failure, and returns the exit code. */
export async function runCli(argv: readonly string[], surroundings: Surroundings): Promise<number> {
  const { terminal, signal } = surroundings
  const options = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv
  Object.assign(terminal.mode, { json: options.includes('--json'), debug: options.includes('--debug') })
  // Every request in flight listens for Ctrl-C.
  setMaxListeners(0, signal)
  try {
    return await dispatch(argv, options, surroundings)
  } catch (thrown) {
    const error = asSfnError(thrown)
    terminal.error(error)
    const { code, message, fix, details } = error
    if (terminal.mode.json) terminal.printJson({ ...details, error: { code, message, fix } })
    return error.exitCode
  }
}

async function dispatch(
  argv: readonly string[],
  options: readonly string[],
  surroundings: Surroundings,
): Promise<number> {
  const config = await loadConfig()
  const { env, terminal } = surroundings
  const cacheDirectory = env.SFN_CACHE_DIR ?? config.cacheDir
  const runtime: Runtime = {
    bundled: BUNDLED_PLUGINS,
    clock: SYSTEM_CLOCK,
    ...surroundings,
    cacheDirectory,
    modules: new ModuleLoader(cacheDirectory, () => import('../index.ts')),
    store: new PluginStore(env.SFN_DATA_DIR ?? config.dataDir),
  }
  if (argv[0] === '--version' || argv[0] === '-v') {
    terminal.print(config.userAgent)
    return EXIT.done
  }

  const line = argv[0] === 'help' ? argv.slice(1) : argv
  const words = line.slice(
    0,
    [...line, '-'].findIndex((word) => word.startsWith('-')),
  )
  const wantsHelp = line !== argv || line.length === 0 || options.includes('--help') || options.includes('-h')
  if (words.length === 0 && !wantsHelp) {
    throw badInput('USAGE', 'The command comes first, as in `sfn list --json`.', '`sfn --help` lists the commands.')
  }

  // Plugins are loaded this early only when the core's commands are not enough.
  const isCore = words[0] !== 'autocomplete' && idsUnder(words.slice(0, 1), COMMANDS).length > 0
  const commands = isCore ? COMMANDS : { ...(await addedCommands(runtime, options, wantsHelp)), ...COMMANDS }
  const id = longestId(words, commands)
  const command = id && commands[id]
  const isMistypedSubcommand = command && words.length > 1 && idsUnder([id], commands).length > 1
  if (isMistypedSubcommand && Object.keys(command.args).length === 0) throw unknownCommand(words, commands)
  if (command && !wantsHelp) {
    const known = commands === COMMANDS ? config : await loadConfig(commands)
    return new command(line.slice(id.split(':').length), known, runtime).run()
  }
  if (!id && words.length > 0 && idsUnder(words, commands).length === 0) throw unknownCommand(words, commands)
  if (words.length === 0) terminal.print(overview(config.pjson.description, commands))
  else await showHelp(await loadConfig(commands), id ?? words.join(':'), terminal)
  return EXIT.done
}

async function addedCommands(runtime: Runtime, options: readonly string[], forHelp: boolean): Promise<Commands> {
  const { pluginCommands } = await import('../commands/shared/plugin-command.ts')
  const at = options.findIndex((word) => word === '--config' || word === '-c')
  const config =
    at < 0 ? options.find((word) => word.startsWith('--config='))?.slice('--config='.length) : options[at + 1]
  return pluginCommands(runtime, { config }).catch((error: unknown) => {
    if (!forHelp) throw error
    runtime.terminal.warn(`The plugins' commands are left out: ${messageOf(error)}`)
    return {}
  })
}

function idsUnder(words: readonly string[], commands: Commands): string[] {
  return Object.keys(commands).filter((id) => words.length > 0 && `${id}:`.startsWith(`${words.join(':')}:`))
}

function longestId(words: readonly string[], commands: Commands): string | undefined {
  return words.map((_, index) => words.slice(0, index + 1).join(':')).findLast((id) => Object.hasOwn(commands, id))
}

/** What other tools call a command of ours. */
const SYNONYMS: ReadonlyMap<string, string> = new Map([
  ['delete', 'destroy'],
  ['rm', 'destroy'],
  ['ls', 'list'],
  ['config', 'conf'],
])

function unknownCommand(words: readonly string[], commands: Commands): Error {
  const depth = idsUnder(words.slice(0, 1), commands).length > 0 ? 2 : 1
  const typed = words.slice(0, depth).join(' ')
  const names = Object.keys(commands).map((id) => id.split(':').slice(0, depth).join(' '))
  const fix = didYouMean(SYNONYMS.get(typed) ?? typed, names) ?? '`sfn --help` lists the commands.'
  return badInput('UNKNOWN_COMMAND', `There is no command named ${typed}.`, fix)
}
