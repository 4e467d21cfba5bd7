import type { LoadedPlugin } from '../../host/loader.ts'
import type { Host, Plugin } from '../../host/plugin.ts'
import { runAsPlugin } from '../../host/plugin-call.ts'
import type { Lazy, ProviderDefinition, Translator } from '../../host/provider-plugin.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import type { Dialect, Entry } from '../../template/dialect.ts'
import type { Context } from './context.ts'

interface Offers {
  providers: ProviderDefinition<Host>
  translators: Translator
}

/** The project's plugins, then the bundled ones, which need no listing to bring a provider. */
async function pluginsOf({ plugins, runtime }: Context): Promise<LoadedPlugin[]> {
  const listed = plugins.loader.loaded
  const bundled = await Promise.all(
    Object.entries(runtime.bundled).map(async ([name, load]) => ({
      name,
      origin: 'bundled',
      definition: (await load()).default as Plugin,
    })),
  )
  return [...listed, ...bundled.filter(({ name }) => !listed.some((plugin) => plugin.name === name))]
}

export async function offered<Kind extends keyof Offers>(
  context: Context,
  kind: Kind,
  name: string,
): Promise<{ plugin: LoadedPlugin; offer: Offers[Kind] }> {
  const plugins = await pluginsOf(context)
  const offersOf = ({ definition }: LoadedPlugin): Record<string, Lazy<Offers[Kind]>> =>
    (definition[kind] ?? {}) as never
  const plugin = plugins.find((candidate) => own(offersOf(candidate), name))
  const what = kind.slice(0, -1)
  if (!plugin) {
    const names = [
      ...(kind === 'providers' ? [CLOUDFORMATION.provider] : []),
      ...plugins.flatMap((other) => Object.keys(offersOf(other))),
    ]
    const fix =
      didYouMean(name, names) ?? `There are: ${names.join(', ')}. Another comes from a plugin under callbacks.require.`
    throw badInput('PROVIDER_UNKNOWN', `There is no ${what} named ${name}.`, fix)
  }
  const lazy = offersOf(plugin)[name] as Lazy<Offers[Kind]>
  return { plugin, offer: typeof lazy === 'function' ? await runAsPlugin(plugin, `its ${what} ${name}`, lazy) : lazy }
}

export async function dialectNamed(context: Context, provider = CLOUDFORMATION.provider): Promise<Dialect> {
  return provider === CLOUDFORMATION.provider
    ? CLOUDFORMATION
    : (await offered(context, 'providers', provider)).offer.dialect
}

/** Whose document this is. One that nobody knows is taken to be `expected`, which can then say what is wrong with it. */
export async function dialectOf(context: Context, document: Entry, expected: Dialect): Promise<Dialect> {
  const obvious = [expected, CLOUDFORMATION].find((dialect) => dialect.recognises(document))
  if (obvious) return obvious
  for (const name of (await pluginsOf(context)).flatMap(({ definition }) => Object.keys(definition.providers ?? {}))) {
    const dialect = await dialectNamed(context, name)
    if (dialect.recognises(document)) return dialect
  }
  return expected
}
