import type { LoadedPlugin } from '../../host/loader.ts'
import type { Host } from '../../host/plugin.ts'
import { locationOf } from '../../project/naming.ts'
import type { ReadOnlyProvider } from '../../providers/access.ts'
import type { Settings } from '../../settings/types.ts'
import { defined } from '../../support/data.ts'
import type { TemplateNode } from '../../template/tree.ts'
import { prefixedTerminal } from '../../ui/prefixed-terminal.ts'
import type { Terminal } from '../../ui/terminal.ts'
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
  readonly plugins: PluginSet
  readonly providers: Providers
  /** Set for one of several stacks. `isElsewhere` says that the stack has another location than the command. */
  readonly member?: { readonly isElsewhere: boolean }
  provider(location?: string): Promise<ReadOnlyProvider>
  /** `tree` is the templates in hand, which `host.lint` checks. */
  hostFor(plugin: LoadedPlugin, tree?: TemplateNode): Host
}

export function withSettings(context: Context, changes: Partial<Settings>): Context {
  return Object.freeze({ ...context, settings: { ...context.settings, ...changes } })
}

/** The context of one of several stacks. It works at the stack's location, and names the stack in each message. */
export function forStack(context: Context, stackName: string): Context {
  const location = locationOf(context.settings, stackName)
  return Object.freeze({
    ...withSettings(context, defined({ location })),
    stackName,
    terminal: prefixedTerminal(context.runtime.terminal, stackName),
    member: { isElsewhere: location !== context.settings.location },
  })
}

export function shouldPoll({ flags, settings }: Context): boolean {
  return flags.poll ?? settings.poll ?? true
}
