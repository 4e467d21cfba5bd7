import { addressedSettings, isWithin, matching, requireAddress } from '../../parameters/addresses.ts'
import {
  type AppliedOutput,
  type Mapping,
  matchOutputs,
  outputsToApply,
  parseMapping,
} from '../../parameters/applied.ts'
import { type Choice, currentChoice, pickValues, type Sources } from '../../parameters/choose.ts'
import { currentValue, type ParameterInput } from '../../parameters/inputs.ts'
import { parsePairs } from '../../parameters/pairs.ts'
import { locatedReference } from '../../project/naming.ts'
import { outputRequestIn, parseReference } from '../../project/references.ts'
import type { StackTree } from '../../providers/stack.ts'
import { requireStack } from '../../providers/stack-tree.ts'
import type { ParameterSetting, StackSettings } from '../../settings/types.ts'
import { isRecord, listOf, own } from '../../support/data.ts'
import { badInput, EXIT, type SfnError } from '../../support/errors.ts'
import { isSecret } from '../../template/document.ts'
import { oneLine } from '../../ui/text.ts'
import type { CompiledStack } from '../compile/stack.ts'
import { type PromptFlags, shouldAsk } from '../context/asking.ts'
import type { Context } from '../context/context.ts'
import { readStack } from '../resolve/read-stack.ts'
import { isKept } from '../resolve/reconcile.ts'
import { asksForSecret, fromSetting, resolverFor, unresolved } from './resolvers.ts'

export interface ValueFlags extends PromptFlags {
  readonly parameters?: readonly string[] | undefined
  readonly applyStack?: readonly string[] | undefined
  readonly applyMapping?: readonly string[] | undefined
  readonly ignoreParameters?: readonly string[] | undefined
  readonly upstream?: Upstream | undefined
  /** Whether a resolver that cannot run gives an unknown value. A dry run and `status` need no secrets. */
  readonly toleratesResolvers?: boolean | undefined
}

/** What other stacks are going to supply, for choosing values before those stacks are deployed. */
export interface Upstream {
  /** The outputs that an applied stack will have. `undefined` stands for the outputs that it has now. */
  outputsOf(applied: string): AppliedOutput[] | undefined
  /** The value that a setting's resolver will give. `undefined` lets the resolver run now. */
  choiceFor(setting: ParameterSetting): Choice | undefined
  /** Whether any resolver may fail for now, since it may read what another stack of the run has yet to make. */
  readonly excusesFailures?: boolean
}

/** Draws on every source of values, and on a terminal asks about the values that were not given outright. */
export async function gatherValues(
  context: Context,
  inputs: readonly ParameterInput[],
  {
    stackName,
    stack,
    reconcile,
    isDeployedTemplate,
  }: Pick<CompiledStack, 'stackName' | 'stack' | 'reconcile' | 'isDeployedTemplate'>,
  flags: ValueFlags,
): Promise<Map<string, Choice>> {
  const settings = own(context.settings.stacks, stackName) ?? {}
  const given = fromFlags(context, inputs, flags, stack)
  const addresses = inputs.map(({ address }) => address)
  const { upstream } = flags
  for (const [name, setting] of addressedSettings(settings, 'parameters')) {
    const address = requireAddress(name, addresses, 'parameter', `the settings of ${stackName}`)
    const stronger = given.get(address)
    if (stronger) {
      // The deployed value may have come from the setting, and a comparison would show that secret.
      if (asksForSecret(setting)) given.set(address, { ...stronger, secret: true })
      continue
    }
    // A missing plugin has to show now, and not at the stack's turn, when other stacks have changed.
    if (isRecord(setting)) resolverFor(context, { stackName, address }, setting)
    const choice =
      upstream?.choiceFor(setting) ??
      (await fromSetting(context, { stackName, address }, setting).catch((error: SfnError) => {
        const isExcused = upstream?.excusesFailures || (flags.toleratesResolvers && !outputRequestIn(setting))
        if (!isExcused || error.exitCode === EXIT.interrupted) throw error
        return { ...unresolved(setting), failure: oneLine(error.message) }
      }))
    given.set(address, choice)
  }
  const applied = await fromAppliedStacks(context, inputs, settings, flags, given)
  for (const [address, { origin, name, value }] of applied)
    if (value === undefined) given.set(address, { value, source: { kind: 'unknown', name: `${origin}.${name}` } })
  // A nested template that was read back is not sent again, so its parameters cannot be reset.
  const resets = ({ address, node }: ParameterInput): boolean =>
    !isKept(reconcile, address) && !(isDeployedTemplate && node.nestPath.length > 0)
  return pickValues(inputs, { given, applied, stack, resets }, context.terminal, shouldAsk(context, flags))
}

function fromFlags(
  { terminal }: Context,
  inputs: readonly ParameterInput[],
  flags: ValueFlags,
  stack: StackTree | undefined,
): Map<string, Choice> {
  const names = inputs.map(({ address }) => address)
  const inputOf = (name: string): ParameterInput =>
    inputs[names.indexOf(requireAddress(name, names, 'parameter', '--parameters'))] as ParameterInput
  const given = new Map<string, Choice>()
  const pairs = parsePairs('--parameters', flags.parameters ?? [], {
    names,
    isSecret: (name) => isSecret(inputOf(name).declaration),
    warn: (message) => terminal.warn(message),
    keep(name: string): void {
      const current = stack && currentValue(inputOf(name), stack)
      if (!current) throw badInput('PARAMETER_INVALID', `${name} has no previous value to use.`, 'Give it a value.')
      given.set(inputOf(name).address, currentChoice(inputOf(name), current))
    },
  })
  for (const [name, value] of pairs) {
    const { address, declaration } = inputOf(name)
    given.set(address, { value, source: { kind: 'flag' } })
    if (isSecret(declaration)) terminal.hide(value)
  }
  return given
}

async function fromAppliedStacks(
  context: Context,
  inputs: readonly ParameterInput[],
  settings: StackSettings,
  flags: ValueFlags,
  given: ReadonlyMap<string, Choice>,
): Promise<Sources['applied']> {
  const uses = [
    ...(settings.applyStacks ?? []).map((name, index) => ({ name, scope: settings.applyScopes?.[index] ?? '' })),
    ...(flags.applyStack ?? []).map((name) => ({ name: locatedReference(context.settings, name), scope: '' })),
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
  const addresses = inputs.map(({ address }) => address)
  const isNamedBy = (name: string, input: ParameterInput): boolean =>
    matching(name, [input.address, input.name]).length > 0
  for (const name of flags.ignoreParameters ?? []) {
    if (!inputs.some((input) => isNamedBy(name, input)))
      requireAddress(name, addresses, 'parameter', '--ignore-parameters')
  }
  const ignored = [context.settings, settings, flags].flatMap(({ ignoreParameters }) => ignoreParameters ?? [])
  const isOpen = (input: ParameterInput): boolean =>
    !given.has(input.address) && !ignored.some((name) => isNamedBy(name, input))

  const outputs = await Promise.all(stacks.map((name) => flags.upstream?.outputsOf(name) ?? readOutputs(context, name)))
  const outputsFor = (address: string): AppliedOutput[] =>
    namesOf(uses.filter(({ scope }) => isWithin(scope, address))).flatMap((name) => outputs[stacks.indexOf(name)] ?? [])
  const warn = (message: string): void => context.terminal.warn(message)
  const applied = matchOutputs(inputs, isOpen, outputsFor, mappings, flags.upstream ? () => {} : warn)
  if (flags.upstream) return applied
  for (const [address, { origin, name }] of applied) context.terminal.info(`Applying ${origin}.${name} to ${address}`)
  for (const { name, scope } of uses) {
    if (scope && !addresses.some((address) => isWithin(scope, address)))
      warn(`${name} is applied to ${scope}, but no nested stack of that name has a parameter left to fill.`)
  }
  if (stacks.length > 0 && applied.size === 0) warn(`No output of ${stacks.join(' or ')} was applied to a parameter.`)
  return applied
}

async function readOutputs(context: Context, applied: string): Promise<AppliedOutput[]> {
  const { name, location } = parseReference(applied)
  const found = await requireStack(await context.provider(location), name)
  return outputsToApply(applied, await readStack(context, found, { location }))
}
