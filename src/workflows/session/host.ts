import { resolve } from 'node:path'
import type { LoadedPlugin } from '../../host/loader.ts'
import type { Host } from '../../host/plugin.ts'
import { accountFor } from '../../settings/accounts.ts'
import { publicUi } from '../../ui/terminal.ts'
import type { Session } from './session.ts'

/** All that a plugin can reach of a session. */
export function hostFor(session: Session, plugin: LoadedPlugin): Host {
  const { settings: config, providers, sandbox } = session
  const { clock, signal, cwd, env, modules } = session.runtime
  return {
    config,
    options: session.plugins.optionsOf(plugin),
    ui: publicUi(session.terminal),
    provider: providers.reader(),
    clock,
    signal,
    sandbox,
    cwd,
    env,
    providerAt: (location) => providers.reader(location),
    account: (location) => accountFor(config, location),
    aws: (clientClass, account = accountFor(config), extra = {}) =>
      providers.clients.build(clientClass, account, extra),
    aroundSessions: (handler, options) => providers.clients.aroundSessions(handler, options?.innermost),
    readData: async (file, content) =>
      (await import('./read-data.ts')).readData(modules, resolve(config.directory, file), content),
    readTemplates: async (of) => (await import('./read-templates.ts')).readTemplates(session, of),
    lint: async (of = {}) => (await import('../lint/lint.ts')).lintInHand(session, of),
  }
}
