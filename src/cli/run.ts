import { setMaxListeners } from 'node:events'
import { COMMANDS } from '../generated/manifest.ts'
import { explainStop } from '../support/abort.ts'
import { asSfnError, badInput, EXIT, type SfnError } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'
import type { Terminal } from '../ui/terminal.ts'
import { type Commands, commandsFor, completed } from './commands.ts'
import { loadConfig } from './config.ts'
import { showHelp } from './help.ts'
import { overview } from './overview.ts'
import { runtimeFor, type Surroundings } from './runtime.ts'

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
    return reportFailure(terminal, explainStop(asSfnError(thrown), signal))
  }
}

/** Prints the error that ends a command, and returns the exit code. */
export function reportFailure(terminal: Terminal, error: SfnError): number {
  const { code, message, fix, details } = error
  terminal.error(error)
  if (terminal.mode.json) terminal.printJson({ ...details, error: { code, message, fix } })
  return error.exitCode
}

async function dispatch(
  argv: readonly string[],
  options: readonly string[],
  surroundings: Surroundings,
): Promise<number> {
  const config = await loadConfig()
  const { terminal } = surroundings
  const runtime = runtimeFor(surroundings, config)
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

  const typed = { words, options, wantsHelp }
  const commands = await commandsFor(runtime, typed)
  const id = longestId(words, commands)
  const command = id && (await completed(runtime, typed, id, commands[id] as Commands[string]))
  const isMistypedSubcommand = command && words.length > 1 && idsUnder([id], commands).length > 1
  if (isMistypedSubcommand && Object.keys(command.args).length === 0) throw unknownCommand(words, commands)
  if (command && !wantsHelp) {
    const known = commands === COMMANDS ? config : await loadConfig(commands)
    return new command(line.slice(id.split(':').length), known, runtime).run()
  }
  if (!id && words.length > 0 && idsUnder(words, commands).length === 0) throw unknownCommand(words, commands)
  if (words.length === 0) terminal.print(overview(config.pjson.description, commands))
  else
    await showHelp(
      await loadConfig({ ...commands, ...(command && { [id]: command }) }),
      id ?? words.join(':'),
      terminal,
    )
  return EXIT.done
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
