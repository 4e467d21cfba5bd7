import type { StackTree } from '../providers/stack.ts'
import { mayBeDamaged, restoreText } from '../support/damaged-text.ts'
import { isRecord, listOf, own } from '../support/data.ts'
import { badInput, listed } from '../support/errors.ts'
import type { Ui } from '../support/ui.ts'
import { violation } from '../template/constraints.ts'
import { isListType, isSecret } from '../template/document.ts'
import type { AppliedOutput } from './applied.ts'
import { currentValue, type ParameterInput } from './inputs.ts'
import { describeSource, type ValueSource } from './source.ts'

export interface Choice {
  /** `undefined` keeps a value that the service hides, or stands for a value that is not known yet. */
  readonly value: string | undefined
  readonly source: ValueSource
  readonly secret?: boolean
  /** Why the value's resolver could not run. */
  readonly failure?: string | undefined
}

export interface Sources {
  /** From flags and settings, by address. These are never asked for. */
  readonly given: ReadonlyMap<string, Choice>
  readonly applied: ReadonlyMap<string, AppliedOutput>
  readonly stack: StackTree | undefined
  /** Whether a parameter returns to its `Default` when no source gives it a value. */
  resets?(input: ParameterInput): boolean
}

export function valuesOf(choices: ReadonlyMap<string, Choice>): Record<string, string> {
  return Object.fromEntries(
    [...choices].flatMap(([address, { value }]) => (value === undefined ? [] : [[address, value]])),
  )
}

export function defaultOf({ declaration: { Default } }: ParameterInput): Choice | undefined {
  return Default === undefined || Default === null ? undefined : { value: String(Default), source: { kind: 'default' } }
}

function bestOffer(input: ParameterInput, { applied, stack, resets }: Sources): Choice | undefined {
  const output = applied.get(input.address)
  if (output) {
    const { applied: from, origin, name, value } = output
    return { value, source: { kind: 'applied-stack', stack: from, origin, output: name } }
  }
  // Offering the default for a forgotten secret would replace the secret in silence.
  if (stack?.forgottenParameters?.includes(input.key)) return undefined
  const current = stack && currentValue(input, stack)
  if (!current) return defaultOf(input)
  const isReset = current !== 'hidden' && !isSecret(input.declaration) && resets?.(input)
  return (isReset ? defaultOf(input) : undefined) ?? currentChoice(input, current)
}

/** A damaged value takes the spelling that the template has for it, if the template has any. */
export function currentChoice({ declaration }: ParameterInput, current: { value: string } | 'hidden'): Choice {
  const spellings = [...listOf(declaration.Default), ...listOf(declaration.AllowedValues)].map(String)
  return {
    value: current === 'hidden' ? undefined : restoreText(current.value, spellings),
    source: { kind: 'current' },
  }
}

/** Picks the strongest value for each input, by address. An input that has no value at all is left out. */
export async function pickValues(
  inputs: readonly ParameterInput[],
  sources: Sources,
  ui: Ui,
  ask: boolean,
): Promise<Map<string, Choice>> {
  const choices = new Map<string, Choice>()
  let heading: string | undefined
  for (const { input, group, label } of inAuthorsOrder(inputs)) {
    let choice = sources.given.get(input.address) ?? bestOffer(input, sources)
    if (choice?.value && (choice.secret || isSecret(input.declaration))) ui.hide(choice.value)
    if (choice?.secret && !isSecret(input.declaration)) {
      ui.warn(`${input.address} is given a secret but is not NoEcho, so anyone who can describe the stack can read it.`)
    }
    const isForgotten = !choice && Boolean(sources.stack?.forgottenParameters?.includes(input.key))
    if (isForgotten) ui.info(`Note: the service cannot keep the secret ${input.address}, so it has to be given again.`)
    if (ask && !sources.given.has(input.address)) {
      if (group && group !== heading) ui.info(`\n${group}`)
      heading = group
      choice = await askFor(input, label, choice, ui, isForgotten)
    }
    if (choice) choices.set(input.address, choice)
  }
  return choices
}

/** Names every missing and invalid value in one error. `howToSet` words the advice for the missing addresses. */
export function checkValues(
  inputs: readonly ParameterInput[],
  choices: ReadonlyMap<string, Choice>,
  howToSet: (addresses: readonly string[]) => string,
): void {
  const missing = inputs.filter(({ address }) => !choices.has(address)).map(({ address }) => address)
  const invalid = inputs.flatMap(({ address, declaration }) => {
    const choice = choices.get(address)
    const problem = choice?.value !== undefined && violation(declaration, choice.value)
    return problem ? [`${address} ${problem}. Its value came from ${describeSource(choice.source)}.`] : []
  })
  if (missing.length === 0 && invalid.length === 0) return
  const problems = [...(missing.length > 0 ? [`No value for ${missing.join(', ')}.`] : []), ...invalid]
  const code = missing.length > 0 ? 'PARAMETERS_MISSING' : 'PARAMETER_INVALID'
  throw badInput(code, listed('The parameters have problems:', problems), howToSet(missing))
}

async function askFor(
  input: ParameterInput,
  label: string | undefined,
  offer: Choice | undefined,
  ui: Ui,
  isForgotten: boolean,
): Promise<Choice> {
  const { declaration, address } = input
  const { Description, AllowedValues, Type } = declaration
  const isKeeping = offer !== undefined && offer.value === undefined
  const secret = isSecret(declaration) || isKeeping
  const hint = offer && `[${secret ? 'Enter keeps' : 'from'} ${describeSource(offer.source)}]`
  if (Description) ui.info(`  ${String(Description).trim().replaceAll('\n', '\n  ')}`)
  const answer = await ui.ask({
    message: [label ? `${label} (${address})` : address, hint].filter(Boolean).join(' '),
    default: offer?.value,
    secret,
    choices: secret || isListType(Type) || mayBeDamaged(offer?.value ?? '') ? undefined : AllowedValues?.map(String),
    validate(value: string): string | undefined {
      // Users expect Enter to keep a secret, so an empty answer must not erase a secret that cannot be kept.
      if (isForgotten && value === '') return `${address} must not be empty.`
      const isUnread = offer?.source.kind === 'current' && value === offer.value && mayBeDamaged(value)
      const problem = (isKeeping && value === '') || isUnread ? undefined : violation(declaration, value)
      return problem && `${address} ${problem}.`
    },
  })
  return offer && answer === (offer.value ?? '') ? offer : { value: answer, source: { kind: 'prompt' } }
}

interface Presented {
  readonly input: ParameterInput
  readonly group: string | undefined
  readonly label: string | undefined
}

/** Template by template, grouped and labelled as `AWS::CloudFormation::Interface` says. */
function inAuthorsOrder(inputs: readonly ParameterInput[]): Presented[] {
  const field = (value: unknown, key: string): unknown => (isRecord(value) ? own(value, key) : undefined)
  const text = (value: unknown): string | undefined => field(value, 'default')?.toString()
  return [...new Set(inputs.map(({ node }) => node))].flatMap((node) => {
    const layout = field(node.template.Metadata, 'AWS::CloudFormation::Interface')
    const grouped = listOf(field(layout, 'ParameterGroups')).flatMap((group) =>
      listOf(field(group, 'Parameters')).map((name) => ({ name, group: text(field(group, 'Label')) })),
    )
    const rank = ({ name }: ParameterInput): number => {
      const index = grouped.findIndex((entry) => entry.name === name)
      return index < 0 ? grouped.length : index
    }
    return inputs
      .filter((input) => input.node === node)
      .toSorted((a, b) => rank(a) - rank(b))
      .map((input) => ({
        input,
        group: grouped[rank(input)]?.group ?? (grouped.length > 0 ? 'Other parameters' : undefined),
        label: text(field(field(layout, 'ParameterLabels'), input.name)),
      }))
  })
}
