import type { LoadedPlugin } from '../../host/loader.ts'
import type { Resolver } from '../../host/plugin.ts'
import { runAsPlugin } from '../../host/plugin-call.ts'
import { matching } from '../../parameters/addresses.ts'
import type { Choice } from '../../parameters/choose.ts'
import { outputRequestIn } from '../../project/references.ts'
import type { ParameterSetting } from '../../settings/types.ts'
import { untilAborted } from '../../support/abort.ts'
import { isRecord, listOf } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import type { Context } from '../context/context.ts'

export function resolverNames(request: Record<string, unknown>): string[] {
  return typeof request.resolver === 'string' ? [request.resolver] : Object.keys(request)
}

/** Whether a setting gives a secret, as far as can be told without running its resolver. */
export function asksForSecret(setting: ParameterSetting): boolean {
  if (!isRecord(setting)) return false
  const isMarked = matching('secret', Object.keys(setting)).some((key) => setting[key] === true)
  return isMarked || matching('secretsManager', resolverNames(setting)).length > 0
}

/** Stands for the value of a resolver that cannot run yet. */
export function unresolved(setting: ParameterSetting): Choice {
  const request = outputRequestIn(setting)
  const [resolver] = isRecord(setting) ? resolverNames(setting) : []
  const name = request ? `${request.name}.${request.output}` : `the resolver ${resolver}`
  return { value: undefined, secret: asksForSecret(setting), source: { kind: 'unknown', name } }
}

interface NamedResolver {
  readonly name: string
  readonly resolve: Resolver
  readonly plugin: LoadedPlugin
}

interface SettingPlace {
  readonly stackName: string
  readonly address: string
}

/** Throws if no loaded plugin brings the resolver that `setting` asks for. */
export function resolverFor(
  context: Context,
  { stackName, address }: SettingPlace,
  setting: Record<string, unknown>,
): NamedResolver {
  const resolvers = context.plugins.loader.loaded.flatMap((plugin) =>
    Object.entries(plugin.definition.resolvers ?? {}).map(([name, resolve]) => ({ name, resolve, plugin })),
  )
  const names = resolverNames(setting)
  const found = resolvers.findLast(({ name }) => matching(name, names).length > 0)
  if (!found) {
    const fix =
      didYouMean(
        names[0] ?? '',
        resolvers.map(({ name }) => name),
      ) ?? 'Add the plugin that brings it to `callbacks`.'
    throw badInput(
      'RESOLVER_UNKNOWN',
      `${address} in the settings of ${stackName} asks for the unknown resolver "${names[0] ?? ''}".`,
      fix,
    )
  }
  return found
}

/** The value of one entry under a stack's `parameters`: a plain value, or what a plugin's resolver returns. */
export async function fromSetting(
  context: Context,
  { stackName, address }: SettingPlace,
  setting: ParameterSetting,
): Promise<Choice> {
  if (!isRecord(setting)) return { value: listOf(setting).join(','), source: { kind: 'settings', stack: stackName } }
  const { name, resolve, plugin } = resolverFor(context, { stackName, address }, setting)
  const resolving = runAsPlugin(plugin, `its resolver ${name}, for ${address}`, async () => {
    const result = await resolve(setting, context.hostFor(plugin))
    const { value, secret = false } = isRecord(result) ? result : { value: result }
    if (value === undefined || value === null) throw new Error('it returned no value.')
    return { value: String(value), secret }
  })
  const { value, secret } = await untilAborted(resolving, context.runtime.signal)
  if (secret) context.terminal.hide(value)
  return { value, secret, source: { kind: 'resolver', resolver: name, stack: outputRequestIn(setting)?.name } }
}
