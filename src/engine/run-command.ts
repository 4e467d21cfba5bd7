import { checkRequiredFlags } from '../host/flags.ts'
import type { Host } from '../host/plugin.ts'
import { regionalLocation, shortName, spellOut } from '../project/naming.ts'
import type { ReadOnlyProvider } from '../providers/access.ts'
import { AwsClients } from '../providers/aws/clients.ts'
import { hideKeys } from '../providers/aws/credentials.ts'
import type { Provider } from '../providers/provider.ts'
import { applyFlags, recheckSettings } from '../settings/load.ts'
import type { Account, ProviderAccount, Settings, StackSettings } from '../settings/types.ts'
import { own } from '../support/data.ts'
import { styled } from '../ui/text.ts'
import type { CommonFlags, Context } from './context/context.ts'
import { isDryRun } from './context/dry-run.ts'
import { PluginSet } from './context/plugin-set.ts'
import { offered } from './context/provider-plugins.ts'
import { Providers, sandboxFor } from './context/providers.ts'
import { Results } from './context/results.ts'
import type { Runtime } from './context/runtime.ts'
import { settingsFor } from './context/settings.ts'
import { checkNoStrayFailure, finishing } from './finished.ts'
import { hasActionConfigHooks, reportingFailure, runAfterConfig } from './hooks.ts'
import { hostFor } from './host.ts'
import type { Subject } from './subject.ts'

export interface Invocation {
  readonly command: string
  readonly stackName?: string | undefined
  readonly flags: CommonFlags
  /** The plugin that brings the command, which need not be listed in `callbacks`. */
  readonly owner?: string | undefined
  /**
   * Looks up what the command will do to each stack, where its name does not say. That selects hooks such as
   * `afterConfigUpdate`, and is called only if a plugin has such a hook.
   */
  actions?(context: Context): Promise<readonly Subject[]>
}

type SharedParts = Pick<Context, 'runtime' | 'sandbox' | 'dryRun' | 'plugins' | 'results'> & {
  readonly clients: AwsClients
}

const SANDBOX_BUCKET = 'sfn-sandbox'

/** Reads the settings, loads the plugins and lets them change the settings. `work` then gets the finished context. */
export async function runCommand<T>(
  runtime: Runtime,
  invocation: Invocation,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  const { terminal, env } = runtime
  const settings = await settingsFor(runtime, invocation.flags, (message) => terminal.warn(message))
  const sandbox = Boolean(invocation.flags.sandbox) || /^(?:1|true|yes)$/i.test(env.SFN_SANDBOX ?? '')
  if (sandbox) {
    settings.nestingBucket ??= SANDBOX_BUCKET
    terminal.info([styled('magenta', 'Sandbox:'), ' this is a rehearsal. Nothing is provisioned or sent to AWS.'])
  }
  const plugins = new PluginSet(runtime, settings)
  if (invocation.owner) await plugins.loader.load(invocation.owner)
  await plugins.refresh()
  const clients = new AwsClients(terminal, env, runtime.clock, sandbox ? sandboxFor(settings) : undefined)
  const dryRun = isDryRun(invocation.command, invocation.flags, !invocation.owner)
  const parts = { runtime, sandbox, dryRun, plugins, clients, results: new Results() }
  const context = createContext(parts, invocation, settings)

  const run = async (): Promise<T> => {
    if (invocation.flags.written)
      checkRequiredFlags(plugins.loader.loaded, invocation.command, invocation.flags.written)
    await configure(context, { stackName: invocation.stackName })
    if (invocation.actions && hasActionConfigHooks(context)) {
      // The hooks must still see the settings as they are written, so the stacks are looked up through a copy.
      const copy = { ...settings, locations: { ...settings.locations } }
      enterProject(copy, invocation, runtime)
      for (const subject of await invocation.actions(createContext(parts, invocation, copy)))
        await configure(context, subject)
    }
    enterProject(settings, invocation, runtime)
    const result = await work(context)
    await checkNoStrayFailure(context)
    return result
  }
  return finishing(context, () => reportingFailure(context, run))
}

function createContext({ clients, ...parts }: SharedParts, invocation: Invocation, settings: Settings): Context {
  const { command, stackName, flags } = invocation
  const fromPlugin = async (account: Account, signal: AbortSignal): Promise<Provider> => {
    const { plugin, offer } = await offered(context, 'providers', account.provider ?? '')
    return offer.open(account as ProviderAccount, { ...context.hostFor(plugin), signal })
  }
  const context: Context = {
    ...{ ...parts, command, stackName, flags, settings },
    terminal: parts.runtime.terminal,
    providers: new Providers({ ...parts, settings, clients, fromPlugin }),
    provider(location): Promise<ReadOnlyProvider> {
      return this.providers.readOnly(location ?? this.settings.location)
    },
    hostFor(plugin, subject): Host {
      return hostFor(this, plugin, subject)
    },
  }
  return Object.freeze(context)
}

async function configure(context: Context, { action, stackName }: Subject): Promise<void> {
  const { settings, plugins, terminal } = context
  const hideAllKeys = (): void => {
    for (const account of [settings.credentials, ...Object.values(settings.locations)]) hideKeys(account, terminal)
  }
  hideAllKeys()
  // At this point `stacks` has the names as they are written, without the environment's prefix.
  if (!(await runAfterConfig(context, { action, stackName: stackName && shortName(settings, stackName) }))) return
  await recheckSettings(settings)
  await plugins.refresh()
  hideAllKeys()
}

/** A command for one stack works where that stack lives, unless `--location` says otherwise. */
function enterProject(settings: Settings, { command, stackName = '', flags }: Invocation, { cwd }: Runtime): void {
  const entries = command.startsWith('stack-set') ? settings.stackSets : settings.stacks
  const entry: StackSettings | undefined = own(entries, shortName(settings, stackName))
  const location = flags.location ?? entry?.location ?? settings.location
  spellOut(settings)
  if (location !== settings.location || entry?.region) {
    const regional = entry?.region && regionalLocation(settings, location, entry.region)
    applyFlags(settings, { location: regional || location, region: flags.region, profile: flags.profile }, cwd)
  }
}
