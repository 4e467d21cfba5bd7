import type { PluginSettings } from '../../host/callbacks.ts'
import type { LoadedPlugin } from '../../host/loader.ts'
import type { CommandInput, Host } from '../../host/plugin.ts'
import { locationOf, shortName } from '../../project/naming.ts'
import type { ReadOnlyProvider } from '../../providers/access.ts'
import type { Settings } from '../../settings/types.ts'
import { defined, own } from '../../support/data.ts'
import { prefixedTerminal } from '../../ui/prefixed-terminal.ts'
import type { Terminal } from '../../ui/terminal.ts'
import type { PlanFile } from '../plan-file/format.ts'
import type { Subject } from '../subject.ts'
import type { DryRunFlags } from './dry-run.ts'
import type { PluginSet } from './plugin-set.ts'
import type { Providers } from './providers.ts'
import type { Results } from './results.ts'
import type { Runtime } from './runtime.ts'
import type { EnvironmentFlags } from './settings.ts'

/** The flags that mean the same to every command that has them. */
export interface CommonFlags extends EnvironmentFlags, DryRunFlags {
  readonly sandbox?: boolean | undefined
  readonly allowDataLoss?: boolean | undefined
  /** Every flag of the command line by its written name, the flags that plugins bring included. */
  readonly written?: CommandInput['flags'] | undefined
}

/** What the steps of one command share. A context is frozen, and `forStack` derives another. */
export interface Context {
  /** The command that was typed. */
  readonly command: string
  /** The stack that the command line names, or the stack that this context was derived for. */
  readonly stackName?: string | undefined
  readonly flags: CommonFlags
  readonly runtime: Runtime
  readonly terminal: Terminal
  readonly settings: Settings
  readonly sandbox: boolean
  /** Whether the command will apply nothing. */
  readonly dryRun: boolean
  readonly results: Results
  /** Under `--from-plan`, the plan that was reviewed. No stack may change beyond it. */
  readonly reviewed?: PlanFile
  readonly plugins: PluginSet
  readonly providers: Providers
  /** Set for one of several stacks. `isElsewhere` says that the stack has another location than the command. */
  readonly member?: { readonly isElsewhere: boolean }
  provider(location?: string): Promise<ReadOnlyProvider>
  /** `subject` decides whose options the plugin gets, and which templates `host.lint` checks. */
  hostFor(plugin: LoadedPlugin, subject?: Subject): Host
}

export function withSettings(context: Context, changes: Partial<Settings>): Context {
  return Object.freeze({ ...context, settings: { ...context.settings, ...changes } })
}

/** The context of one of several stacks. It works at the stack's location, and names the stack in each message. */
export function forStack(
  context: Context,
  stackName: string,
  location = locationOf(context.settings, stackName),
): Context {
  return Object.freeze({
    ...withSettings(context, defined({ location })),
    stackName,
    terminal: prefixedTerminal(context.runtime.terminal, stackName),
    member: { isElsewhere: location !== context.settings.location },
  })
}

/** The callbacks and the plugin options of one stack, or of one stack set under a `stack-set` command. */
export function pluginSettingsOf(
  { settings, command }: Context,
  nameOrId: string | undefined,
): PluginSettings | undefined {
  if (nameOrId === undefined) return undefined
  const entries = command.startsWith('stack-set') ? settings.stackSets : settings.stacks
  // Until the `afterConfig` hooks have run, the entries have their names without the environment's prefix.
  return own(entries, nameOrId.split('/')[1] ?? nameOrId) ?? own(entries, shortName(settings, nameOrId))
}

export function shouldPoll({ flags, settings }: Context): boolean {
  return flags.poll ?? settings.poll ?? true
}
