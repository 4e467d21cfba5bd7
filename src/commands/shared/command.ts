import { Command, type Config, type Interfaces } from '@oclif/core'
import type { Context } from '../../engine/context/context.ts'
import type { Runtime } from '../../engine/context/runtime.ts'
import type { Invocation } from '../../engine/run-command.ts'
import { defined, listOf } from '../../support/data.ts'
import { EXIT } from '../../support/errors.ts'
import { camelCase } from '../../support/names.ts'
import type { Text } from '../../ui/text.ts'
import { GLOBAL_FLAGS } from './flags.ts'
import { expandPairArguments } from './pair-arguments.ts'
import { usageError } from './usage-error.ts'

type CamelCase<Name> = Name extends `${infer Head}-${infer Rest}` ? `${Head}${Capitalize<CamelCase<Rest>>}` : Name
type CamelKeys<Flags> = { readonly [Name in keyof Flags as CamelCase<Name>]: Flags[Name] }
type ValuesOf<Flags> = {
  [Name in keyof Flags]: Flags[Name] extends Interfaces.OptionFlag<infer Value>
    ? Value
    : Flags[Name] extends Interfaces.BooleanFlag<unknown>
      ? boolean | undefined
      : unknown
}

export interface Input<Class extends { flags: unknown; args: unknown }> {
  readonly args: Interfaces.InferredArgs<Class['args']>
  /** Every argument, for a command that takes any number. */
  readonly argv: readonly string[]
  readonly flags: CamelKeys<ValuesOf<Class['flags'] & typeof GLOBAL_FLAGS>>
}

interface Typed {
  readonly args: { readonly stack?: string | undefined }
  readonly argv: readonly string[]
  readonly flags: Invocation['flags']
}

/** A command's outcome in both of its forms. Exactly one of them is printed. */
export interface Result {
  readonly json: unknown
  readonly text?: Text | undefined
  readonly exitCode?: number | undefined
}

export type CommandClass = Omit<typeof SfnCommand, 'prototype'> &
  (new (
    argv: string[],
    config: Config,
    runtime: Runtime,
  ) => SfnCommand)

/** Parses flags, calls the engine or a query, and renders the result. Both are imported on use, for a fast start. */
export abstract class SfnCommand extends Command {
  static override baseFlags = GLOBAL_FLAGS
  /** The names of the flags that plugins have added to this command. */
  static addedFlags: readonly string[] = []
  protected readonly runtime: Runtime

  constructor(argv: string[], config: Config, runtime: Runtime) {
    super(argv, config)
    this.runtime = runtime
  }

  protected abstract execute(input: never): Promise<Result>

  /** Returns the exit code. */
  async run(): Promise<number> {
    const { terminal, cwd } = this.runtime
    this.argv = await expandPairArguments(this.argv, this.ctor.flags, cwd, (message) => terminal.warn(message))
    const parsed = await this.parse().catch((error: unknown) => {
      throw usageError(error, this.ctor)
    })
    // A plugin's `--dry-run` must not read as the core's flag, on a command that has no such flag.
    const { addedFlags } = this.ctor as unknown as CommandClass
    const core = Object.entries(parsed.flags).filter(([name]) => !addedFlags.includes(name))
    const flags = Object.fromEntries([
      ...core.map(([name, value]) => [camelCase(name), value]),
      ['written', parsed.flags],
    ])
    terminal.mode.yes = Boolean(flags.yes)
    const typed: Typed = { args: parsed.args, argv: parsed.argv as string[], flags }
    const input = flags.env === undefined ? typed : await this.#inEnvironment(typed)
    const { json, text, exitCode } = await this.execute(input as never)
    if (terminal.mode.json) terminal.printJson(json)
    else if (text !== undefined) terminal.print(text)
    return exitCode ?? EXIT.done
  }

  /** An argument named `stack` takes the environment's prefix, in any command and in a plugin's too. */
  async #inEnvironment({ args, argv, flags }: Typed): Promise<Typed> {
    const { withPrefix } = await import('../../engine/context/settings.ts')
    // A command that takes any number of arguments takes that many stacks.
    const isList = args.stack !== undefined && !this.ctor.strict
    const typed = isList ? argv : listOf(args.stack)
    const { names, ...applied } = await withPrefix(this.runtime, flags, { ...flags, names: typed })
    return {
      args: { ...args, ...defined({ stack: names[0] }) },
      argv: isList ? names : argv,
      flags: { ...flags, ...defined(applied) },
    }
  }

  /** Runs `work` with the settings read and the plugins loaded, and `failed` hooks if it throws. */
  protected async inContext<T>(invocation: Invocation, work: (context: Context) => Promise<T>): Promise<T> {
    const { runCommand } = await import('../../engine/run-command.ts')
    return runCommand(this.runtime, invocation, work)
  }

  /** Like `inContext`, with the `before` and `after` hooks around `work`. */
  protected async betweenHooks<T>(invocation: Invocation, work: (context: Context) => Promise<T>): Promise<T> {
    const { betweenHooks } = await import('../../engine/hooks.ts')
    return this.inContext(invocation, (context) => betweenHooks(context, () => work(context)))
  }
}
