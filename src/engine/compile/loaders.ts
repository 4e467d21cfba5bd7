import type { TemplateLoader } from '../../authoring/loader-contract.ts'
import { type BoundLoader, Loaders } from '../../authoring/loaders.ts'
import type { LoadedPlugin } from '../../host/loader.ts'
import type { Host, Plugin } from '../../host/plugin.ts'
import { runAsPlugin } from '../../host/plugin-call.ts'
import type { CommandLoader } from '../../settings/types.ts'
import { untilAborted } from '../../support/abort.ts'
import { badInput, SfnError } from '../../support/errors.ts'
import { decodeText } from '../../support/text.ts'
import type { Context } from '../context/context.ts'

/** The settings' loaders win over those of the project's plugins, and those over the bundled loader for Ruby. */
export function loadersOf(context: Context): Loaders {
  const bind = (loader: CommandLoader | TemplateLoader<Host>, plugin: LoadedPlugin): BoundLoader =>
    'run' in loader ? commandLoader(context, loader) : pluginLoader(context, async () => ({ plugin, loader }))
  return new Loaders([
    ['.rb', pluginLoader(context, () => bundledRuby(context))],
    ...context.plugins.loader.loaded.flatMap((plugin) =>
      Object.entries(plugin.definition.loaders ?? {}).map(([key, loader]) => [key, bind(loader, plugin)] as const),
    ),
    ...Object.entries(context.settings.loaders ?? {}).map(
      ([key, loader]) => [key, commandLoader(context, loader)] as const,
    ),
  ])
}

function commandLoader({ settings, runtime, terminal, stackName }: Context, { run }: CommandLoader): BoundLoader {
  return {
    nameOf: async (_, fallback) => fallback,
    findPack: async () => undefined,
    async load({ file }): Promise<string> {
      const { runShell } = await import('../../support/shell.ts')
      const variables = {
        SFN_FILE: file,
        SFN_STACK: stackName ?? '',
        SFN_ENVIRONMENT: settings.environment?.name ?? '',
      }
      const options = { cwd: settings.directory, env: { ...runtime.env, ...variables }, signal: runtime.signal }
      const { failure, stdout, stderr } = await runShell(run, options)
      if (failure) {
        const message = `The loader of ${file} ${failure}${stderr ? `:\n${stderr}` : '.'}`
        throw badInput('LOADER_FAILED', message, `Its command is: ${run}`)
      }
      if (stderr) terminal.info(stderr)
      return decodeText(stdout, `the output of ${file}`)
    },
  }
}

interface Offer {
  readonly plugin: LoadedPlugin
  readonly loader: TemplateLoader<Host>
}

function pluginLoader(context: Context, find: () => Promise<Offer>): BoundLoader {
  const call = async <T>(
    subject: string,
    work: (loader: TemplateLoader<Host>, host: Host) => T,
  ): Promise<Awaited<T>> => {
    const { plugin, loader } = await find()
    try {
      return await untilAborted(Promise.resolve(work(loader, context.hostFor(plugin))), context.runtime.signal)
    } catch (thrown) {
      // An `SfnError` is about the user's template or values. Anything else is a fault of the plugin.
      if (thrown instanceof SfnError) throw thrown
      return runAsPlugin<never>(plugin, `its loader, on ${subject}`, () => {
        throw thrown
      })
    }
  }
  return {
    load: (request) => call(request.file, (loader, host) => loader.load(request, host)),
    nameOf: (file, fallback) => call(file, (loader, host) => (loader.nameOf ? loader.nameOf(file, host) : fallback)),
    findPack: (name) => call(name, (loader, host) => loader.findPack?.(name, host)),
  }
}

/** Imported on first use, so that a project without Ruby never loads the plugin. */
async function bundledRuby({ runtime }: Context): Promise<Offer> {
  const definition = (await runtime.bundled.ruby?.())?.default as Plugin
  const loader = definition.loaders?.['.rb'] as TemplateLoader<Host>
  return { plugin: { name: definition.name, origin: 'bundled', definition }, loader }
}
