import { inPlugin } from '../../host/dispatcher.ts'
import { addressedSettings, isWithin, matching, requireAddress } from '../../parameters/addresses.ts'
import { type AppliedOutput, type Mapping, matchOutputs, parseMapping, readOutputs } from '../../parameters/applied.ts'
import { type Choice, CURRENT_VALUE, chooseValues, type Sources } from '../../parameters/choose.ts'
import { parsePairs } from '../../parameters/pairs.ts'
import { currentValue, type Slot } from '../../parameters/slots.ts'
import { locatedReference } from '../../project/naming.ts'
import type { StackTree } from '../../providers/stack.ts'
import type { ParameterSetting, StackSettings } from '../../settings/types.ts'
import { untilAborted } from '../../support/abort.ts'
import { isRecord, listOf, own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import { isSecret } from '../../template/document.ts'
import { type PromptFlags, shouldAsk } from '../session/asking.ts'
import { hostFor } from '../session/host.ts'
import type { Session } from '../session/session.ts'

export interface ParameterFlags extends PromptFlags {
  readonly parameters?: readonly string[] | undefined
  readonly applyStack?: readonly string[] | undefined
  readonly applyMapping?: readonly string[] | undefined
  readonly ignoreParameters?: readonly string[] | undefined
  readonly upcoming?: Upcoming | undefined
}

/** For a check ahead of time: what other stacks have yet to supply. Such a value is chosen as `undefined`. */
export interface Upcoming {
  /** The outputs that an applied stack is going to have, each with the value `AWAITED`. */
  outputsOf(applied: string): AppliedOutput[] | undefined
  supplies(setting: ParameterSetting): boolean
}

export const AWAITED = '(known once another stack is deployed)'

/** Draws on every source of values, and on a terminal asks about those that were not given outright. */
export async function gatherParameters(
  session: Session,
  slots: readonly Slot[],
  stackName: string,
  flags: ParameterFlags,
  stack: StackTree | undefined,
): Promise<Map<string, Choice>> {
  const settings = own(session.settings.stacks, stackName) ?? {}
  const given = fromFlags(session, slots, flags, stack)
  const addresses = slots.map(({ address }) => address)
  for (const [name, setting] of addressedSettings(settings, 'parameters')) {
    const source = `the settings of ${stackName}`
    const address = requireAddress(name, addresses, 'parameter', source)
    const stronger = given.get(address)
    if (stronger) {
      // The deployed value may have come from the setting, and a comparison would show it.
      if (asksForSecret(setting)) given.set(address, { ...stronger, secret: true })
      continue
    }
    const isAwaited = flags.upcoming?.supplies(setting)
    given.set(
      address,
      isAwaited ? { value: undefined, source: AWAITED } : await fromSetting(session, address, setting, source),
    )
  }
  const applied = await fromAppliedStacks(session, slots, settings, flags, given)
  for (const [address, { value }] of applied)
    if (value === AWAITED) given.set(address, { value: undefined, source: AWAITED })
  return chooseValues(slots, { given, applied, stack }, session.terminal, shouldAsk(session, flags))
}

function fromFlags(
  { terminal }: Session,
  slots: readonly Slot[],
  flags: ParameterFlags,
  stack: StackTree | undefined,
): Map<string, Choice> {
  const names = slots.map(({ address }) => address)
  const slotOf = (name: string): Slot =>
    slots[names.indexOf(requireAddress(name, names, 'parameter', '--parameters'))] as Slot
  const given = new Map<string, Choice>()
  const pairs = parsePairs('--parameters', flags.parameters ?? [], {
    names,
    isSecret: (name) => isSecret(slotOf(name).declaration),
    warn: (message) => terminal.warn(message),
    keep(name: string): void {
      const current = stack && currentValue(slotOf(name), stack)
      if (!current) throw badInput('PARAMETER_INVALID', `${name} has no previous value to use.`, 'Give it a value.')
      given.set(slotOf(name).address, {
        value: current === 'hidden' ? undefined : current.value,
        source: CURRENT_VALUE,
      })
    },
  })
  for (const [name, value] of pairs) {
    const { address, declaration } = slotOf(name)
    given.set(address, { value, source: '--parameters' })
    if (isSecret(declaration)) terminal.hide(value)
  }
  return given
}

function resolverNames(request: Record<string, unknown>): string[] {
  return typeof request.resolver === 'string' ? [request.resolver] : Object.keys(request)
}

/** As far as can be told without running the resolver. */
function asksForSecret(setting: ParameterSetting): boolean {
  if (!isRecord(setting)) return false
  const isMarked = matching('secret', Object.keys(setting)).some((key) => setting[key] === true)
  return isMarked || matching('secretsManager', resolverNames(setting)).length > 0
}

async function fromSetting(
  session: Session,
  address: string,
  setting: ParameterSetting,
  source: string,
): Promise<Choice> {
  if (!isRecord(setting)) return { value: listOf(setting).join(','), source }
  const resolvers = session.plugins.loader.loaded.flatMap((plugin) =>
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
      `${address} in ${source} asks for the unknown resolver "${names[0] ?? ''}".`,
      fix,
    )
  }
  const { name, resolve, plugin } = found
  const resolving = inPlugin(plugin, `its resolver ${name}, for ${address}`, async () => {
    const result = await resolve(setting, hostFor(session, plugin))
    const { value, secret = false } = isRecord(result) ? result : { value: result }
    if (value === undefined || value === null) throw new Error('it returned no value.')
    return { value: String(value), secret }
  })
  const { value, secret } = await untilAborted(resolving, session.runtime.signal)
  if (secret) session.terminal.hide(value)
  return { value, secret, source: `the resolver ${name}` }
}

async function fromAppliedStacks(
  session: Session,
  slots: readonly Slot[],
  settings: StackSettings,
  flags: ParameterFlags,
  given: ReadonlyMap<string, Choice>,
): Promise<Sources['applied']> {
  const uses = [
    ...(settings.applyStacks ?? []).map((name, index) => ({ name, scope: settings.applyScopes?.[index] ?? '' })),
    ...(flags.applyStack ?? []).map((name) => ({ name: locatedReference(session.settings, name), scope: '' })),
  ]
  const namesOf = (some: typeof uses): string[] =>
    some.map(({ name }) => name).filter((name, index, all) => all.lastIndexOf(name) === index)
  const stacks = namesOf(uses)
  const mappings: Mapping[] = [
    ...Object.entries(settings.mappings ?? {}).flatMap(([from, targets]) =>
      listOf(targets).map((to): Mapping => [from, to]),
    ),
    ...(flags.applyMapping ?? []).map(parseMapping),
  ]
  const addresses = slots.map(({ address }) => address)
  const isNamedBy = (name: string, slot: Slot): boolean => matching(name, [slot.address, slot.name]).length > 0
  for (const name of flags.ignoreParameters ?? []) {
    if (!slots.some((slot) => isNamedBy(name, slot)))
      requireAddress(name, addresses, 'parameter', '--ignore-parameters')
  }
  const ignored = [session.settings, settings, flags].flatMap(({ ignoreParameters }) => ignoreParameters ?? [])
  const isOpen = (slot: Slot): boolean => !given.has(slot.address) && !ignored.some((name) => isNamedBy(name, slot))

  const outputs = await Promise.all(
    stacks.map(
      (name) => flags.upcoming?.outputsOf(name) ?? readOutputs(name, (location) => session.provider(location)),
    ),
  )
  const outputsFor = (address: string): AppliedOutput[] =>
    namesOf(uses.filter(({ scope }) => isWithin(scope, address))).flatMap((name) => outputs[stacks.indexOf(name)] ?? [])
  const warn = (message: string): void => session.terminal.warn(message)
  const applied = matchOutputs(slots, isOpen, outputsFor, mappings, flags.upcoming ? () => {} : warn)
  if (flags.upcoming) return applied
  for (const [address, { origin, name }] of applied) session.terminal.info(`Applying ${origin}.${name} to ${address}`)
  for (const { name, scope } of uses) {
    if (scope && !addresses.some((address) => isWithin(scope, address)))
      warn(`${name} is applied to ${scope}, but no nested stack of that name has a parameter left to fill.`)
  }
  if (stacks.length > 0 && applied.size === 0) warn(`No output of ${stacks.join(' or ')} was applied to a parameter.`)
  return applied
}
