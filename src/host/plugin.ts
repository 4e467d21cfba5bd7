import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { AssetKinds } from '../assets/builder.ts'
import type { TemplateLoader } from '../authoring/loader-contract.ts'
import type { Finding, RuleSet } from '../lint/contract.ts'
import type { SessionHandler } from '../providers/aws/sessions.ts'
import type { StackReader } from '../providers/stack.ts'
import type { Account, CommandLoader, Settings } from '../settings/types.ts'
import type { Clock } from '../support/clock.ts'
import type { Ui } from '../support/ui.ts'
import type { AnyFacts, ChangingCommand, CoreCommand, Hook, HookEvents, TemplateFacts } from './events.ts'
import type { Lazy, ProviderDefinition, Translator } from './provider-plugin.ts'

/** Any client class of the AWS SDK for JavaScript, version 3. */
export type AwsClientClass<Client> = new (config: never) => Client

export interface DataFile {
  /** A numeral that a JavaScript number would damage, such as `5.10`, is text. */
  readonly value: unknown
  /** The place of a value, as `file:line:column` where that is known. */
  where(path: readonly (string | number)[]): string
}

export interface Host<Options = Record<string, unknown>> {
  readonly config: Settings
  /** This plugin's entry under `plugins` in the settings, as its schema returned it. */
  readonly options: Options
  /** The options with a stack's own `plugins` entry laid over them. In a hook for one stack, `options` has these. */
  optionsFor(stackName: string): Options
  /** The values of the flags that this plugin declares under `flags`. */
  readonly flags: CommandInput['flags']
  readonly ui: Ui
  readonly provider: StackReader
  /** Aborts on Ctrl-C. */
  readonly signal: AbortSignal
  /** For waiting between attempts, as `retry` does. */
  readonly clock: Clock
  readonly sandbox: boolean
  /** Whether the command will apply nothing: a dry run, a plan that is only saved or checked, or a command that reads. */
  readonly dryRun: boolean
  readonly cwd: string
  readonly env: Readonly<Record<string, string | undefined>>
  /** The stacks of one of the settings' `locations`. */
  providerAt(location: string): StackReader
  /** A copy of the account in use, or of a location's with what it inherits filled in. */
  account(location?: string): Account
  /** A client for the current account, or for another. In the sandbox it never leaves the process. */
  aws<Client>(clientClass: AwsClientClass<Client>, account?: Account, config?: object): Client
  /**
   * Takes part each time that an account's credentials are fetched, once for each role on the way. A handler
   * goes around those added before it, unless it is `innermost`. The sandbox fetches no credentials.
   */
  aroundSessions(handler: SessionHandler, options?: { readonly innermost?: boolean }): void
  /** Reads JSON or YAML, or a module's default export. `content` is JSON or YAML to read in the file's place. */
  readData(file: string, content?: Uint8Array): Promise<DataFile>
  /** The templates that `--file` or the stack's settings name, parents first, before any hook has seen them. */
  readTemplates(of: { readonly stackName?: string; readonly file?: string }): Promise<TemplateFacts[]>
  /**
   * Applies the project's lint rules to the templates in hand. Give it a `before` event, for the real values. In
   * `review` it checks every stack of the plan, or the stack that `stackName` names.
   */
  lint(of?: Pick<AnyFacts, 'stackName' | 'template' | 'parameters'>): Promise<Finding[]>
}

type Handler<Event, Options> = (event: Event, host: Host<Options>) => unknown

type GeneralHooks<Options> = { [H in Hook]?: Handler<HookEvents[H], Options> }

type PascalCase<Name extends string> = Name extends `${infer Head}${' ' | '-'}${infer Rest}`
  ? `${PascalCase<Head>}${PascalCase<Rest>}`
  : Capitalize<Name>

type HookPerCommand<H extends Hook, Options, Command extends string = CoreCommand> = {
  [C in Command as `${H}${PascalCase<C>}`]?: Handler<HookEvents<C>[H], Options>
}

type CommandHooks<Options> = HookPerCommand<'afterConfig', Options> &
  HookPerCommand<'template', Options> &
  HookPerCommand<'before', Options> &
  HookPerCommand<'after', Options> &
  HookPerCommand<'failed', Options> &
  HookPerCommand<'finished', Options> &
  HookPerCommand<'review', Options, ChangingCommand> &
  HookPerCommand<'planned', Options, ChangingCommand> &
  HookPerCommand<'applying', Options, ChangingCommand> &
  HookPerCommand<'progress', Options, ChangingCommand>

/** The hooks of a plugin's own commands, such as `beforeOutputGet`. */
type OwnCommandHooks<Options, Command extends string> = string extends Command
  ? unknown
  : {
      [H in 'afterConfig' | 'before' | 'after' | 'failed' | 'finished' as `${H}${PascalCase<Command>}`]?: Handler<
        HookEvents[H],
        Options
      >
    }

export interface CommandFlag {
  readonly type: 'string' | 'boolean'
  readonly description?: string
  readonly char?: string
  readonly multiple?: boolean
  readonly required?: boolean
}

/** A flag that a plugin adds to sfn's own commands. Where a command has a flag of that name, both read its value. */
export interface PluginFlag extends Omit<CommandFlag, 'char'> {
  /** By default, every command. */
  readonly commands?: readonly CoreCommand[]
}

export interface CommandInput {
  readonly args: Readonly<Record<string, string | undefined>>
  readonly flags: Readonly<Record<string, string | string[] | boolean | undefined>>
}

export interface PluginCommand<Options = Record<string, unknown>> {
  readonly summary: string
  readonly description?: string
  readonly examples?: readonly string[]
  readonly args?: Readonly<Record<string, { readonly description?: string; readonly required?: boolean }>>
  readonly flags?: Readonly<Record<string, CommandFlag>>
  /** What it returns is the command's output under `--json`. */
  run(input: CommandInput, host: Host<Options>): unknown
}

export type ResolvedValue = string | { readonly value: string; readonly secret: boolean }

/** Supplies a parameter written `{ name: argument }` or `{ resolver: 'name', … }`. It gets the whole map. */
export type Resolver<Options = Record<string, unknown>> = (
  request: Readonly<Record<string, unknown>>,
  host: Host<Options>,
) => ResolvedValue | Promise<ResolvedValue>

/** `Command` is the names of the plugin's own commands, which `definePlugin` infers. */
export type Plugin<Options = Record<string, unknown>, Command extends string = string> = GeneralHooks<Options> &
  OwnCommandHooks<Options, NoInfer<Command>> &
  CommandHooks<Options> & {
    readonly name: string
    /** Leaves out the "Callback … starting / complete" lines. */
    readonly quiet?: boolean
    /** A schema for the plugin's options, from zod, valibot, ArkType or any other Standard Schema library. */
    readonly options?: StandardSchemaV1<unknown, Options>
    /** By name. A space makes a subcommand: `'parameters lock'`. */
    readonly commands?: Readonly<Record<Command, PluginCommand<Options>>>
    /** By name, without the dashes. The values are in `host.flags`. */
    readonly flags?: Readonly<Record<string, PluginFlag>>
    readonly ruleSets?: readonly RuleSet[]
    /** By the name that an account gives as its `provider`. */
    readonly providers?: Readonly<Record<string, Lazy<ProviderDefinition<Host<Options>>>>>
    /** By the name that `--translate` takes. */
    readonly translators?: Readonly<Record<string, Lazy<Translator>>>
    /** By extension, such as `.py`. */
    readonly loaders?: Readonly<Record<string, CommandLoader | TemplateLoader<Host<Options>>>>
    /** More properties that take a local path, and builders for SAM's `BuildMethod`. */
    readonly assets?: AssetKinds<Host<Options>>
    readonly resolvers?: Readonly<Record<string, Resolver<Options>>>
  }

/** Gives a plugin its types. It does nothing else, so a plugin works as well without it. */
export function definePlugin<Options = Record<string, unknown>, Command extends string = string>(
  plugin: Plugin<Options, Command>,
): Plugin<Options> {
  return plugin
}
