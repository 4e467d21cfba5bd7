import { resolve } from 'node:path'
import { flagsFor } from '../host/flags.ts'
import type { LoadedPlugin } from '../host/loader.ts'
import type { Host } from '../host/plugin.ts'
import { accountFor } from '../settings/accounts.ts'
import { mapValues, own } from '../support/data.ts'
import { publicUi } from '../ui/terminal.ts'
import { type Context, pluginSettingsOf } from './context/context.ts'
import type { Subject } from './subject.ts'

/** All that a plugin can reach of a context. */
export function hostFor(context: Context, plugin: LoadedPlugin, subject: Subject = {}): Host {
  const { settings: config, providers, sandbox, dryRun } = context
  const { clock, signal, cwd, env, modules } = context.runtime
  const optionsFor = (stackName: string | undefined): Host['options'] =>
    context.plugins.optionsOf(plugin, pluginSettingsOf(context, stackName))
  return {
    config,
    options: optionsFor(subject.stackName ?? context.stackName),
    optionsFor,
    flags: mapValues(flagsFor(plugin, context.command), (_, name) => own(context.flags.written, name)),
    ui: publicUi(context.terminal),
    provider: providers.reader(context.member && config.location),
    clock,
    signal,
    sandbox,
    dryRun,
    cwd,
    env,
    providerAt: (location) => providers.reader(location),
    account: (location) => accountFor(config, location),
    aws: (clientClass, account = accountFor(config), extra = {}) =>
      providers.clients.build(clientClass, account, extra),
    aroundSessions: (handler, options) => providers.clients.aroundSessions(handler, options?.innermost),
    readData: async (file, content) =>
      (await import('../settings/read-data.ts')).readData(modules, resolve(config.directory, file), content),
    readTemplates: async (of) => (await import('./compile/tree.ts')).readTemplates(context, of),
    lint: async (of = {}) => (await import('./lint.ts')).lintInHand(context, subject, of),
  }
}
