import { resolve } from 'node:path'
import type { LoadedPlugin } from '../host/loader.ts'
import type { Host } from '../host/plugin.ts'
import { accountFor } from '../settings/accounts.ts'
import type { TemplateNode } from '../template/tree.ts'
import { publicUi } from '../ui/terminal.ts'
import type { Context } from './context/context.ts'

/** All that a plugin can reach of a context. `tree` is the templates in hand, if there are any yet. */
export function hostFor(context: Context, plugin: LoadedPlugin, tree: TemplateNode | undefined): Host {
  const { settings: config, providers, sandbox, dryRun } = context
  const { clock, signal, cwd, env, modules } = context.runtime
  return {
    config,
    options: context.plugins.optionsOf(plugin),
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
    lint: async (of = {}) => (await import('./lint.ts')).lintInHand(context, tree, of),
  }
}
