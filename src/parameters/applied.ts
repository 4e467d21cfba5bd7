import type { StackTree } from '../providers/stack.ts'
import { stacksOf } from '../providers/stack-tree.ts'
import { badInput } from '../support/errors.ts'
import { didYouMean, loosen } from '../support/names.ts'
import { matching, requireAddress } from './addresses.ts'
import type { ParameterInput } from './inputs.ts'

export interface AppliedOutput {
  /** The stack as the user named it, with any `location__`. */
  readonly applied: string
  /** `applied`, followed by the path to the nested stack that has the output. */
  readonly origin: string
  readonly name: string
  /** `undefined` for an output that gets its value when the applied stack is deployed. */
  readonly value: string | undefined
}

/** From `[[location__]stack__]Output` to a parameter. */
export type Mapping = readonly [from: string, to: string]

/** The outputs of a stack and of all its nested stacks, weakest first: a parent beats what it nests. */
export function outputsToApply(applied: string, tree: StackTree): AppliedOutput[] {
  const stacks = stacksOf(tree).toSorted((a, b) => b.nestPath.length - a.nestPath.length)
  const outputs = stacks.flatMap(({ nestPath, outputs }) =>
    Object.entries(outputs).map(([key, value]) => ({
      applied,
      origin: [applied, ...nestPath].join('/'),
      name: key,
      value,
    })),
  )
  if (Object.keys(tree.outputs).length > 0 || /^(?:UPDATE|IMPORT|CREATE_COMPLETE)/.test(tree.status)) return outputs
  const fix = `See what is happening with \`sfn events ${tree.name}\`.`
  throw badInput('STACK_NOT_READY', `${applied} is in ${tree.status}, so it has no outputs to apply.`, fix)
}

export function parseMapping(written: string): Mapping {
  const [, from, to] = /^([^=]+)[:=]([\w-]+)$/.exec(written.trim()) ?? []
  if (from && to) return [from, to]
  throw badInput(
    'USAGE',
    `--apply-mapping ${written} is not a mapping.`,
    'Write [[location__]stack__]Output:Parameter.',
  )
}

/** The output for each open input that has one. A mapping beats a match by name, and a later stack an earlier one. */
export function matchOutputs(
  inputs: readonly ParameterInput[],
  isOpen: (input: ParameterInput) => boolean,
  outputsFor: (address: string) => readonly AppliedOutput[],
  mappings: readonly Mapping[],
  warn: (message: string) => void,
): Map<string, AppliedOutput> {
  const addresses = inputs.map(({ address }) => address)
  const mapped = new Map(
    mappings.map(([from, to]) => {
      const address = requireAddress(to, addresses, 'parameter', `the mapping of ${from}`)
      return [address, mappedOutputs(from, address, outputsFor(address))]
    }),
  )
  const matches = new Map<string, AppliedOutput>()
  for (const input of inputs.filter(isOpen)) {
    const candidates = mapped.get(input.address) ?? named(input.name, outputsFor(input.address))
    const winner = candidates.at(-1)
    if (!winner) continue
    // An output that passes a secret on is masked as well, and the mask must never be taken for the value.
    if (/^\*{4,}$/.test(winner.value ?? '')) {
      warn(`The output ${winner.name} of ${winner.origin} is masked, so it is not applied to ${input.address}.`)
      continue
    }
    const losers = candidates.filter(({ value }) => value !== winner.value).map(({ origin }) => origin)
    if (losers.length > 0) {
      warn(`${losers.join(', ')} and ${winner.origin} disagree on ${input.address}; ${winner.origin} wins.`)
    }
    matches.set(input.address, winner)
  }
  return matches
}

/** Within one stack, an output with the exact name wins over outputs that match only loosely. */
function named(name: string, outputs: readonly AppliedOutput[]): AppliedOutput[] {
  const loose = outputs.filter((output) => loosen(output.name) === loosen(name))
  return loose.filter(
    (output) => output.name === name || !loose.some((other) => other.origin === output.origin && other.name === name),
  )
}

function mappedOutputs(from: string, address: string, outputs: readonly AppliedOutput[]): AppliedOutput[] {
  const [, stack, name = from] = /^(.+)__(.+)$/.exec(from) ?? []
  const applied = [...new Set(outputs.map((output) => output.applied))]
  const isMeant = (candidate: string): boolean =>
    stack === undefined || matching(stack, [candidate, candidate.replace(/^.+__/, '')]).length > 0
  if (!applied.some(isMeant)) {
    const fix = (stack && didYouMean(stack, applied)) ?? `Add --apply-stack ${stack ?? 'STACK'}.`
    throw badInput(
      'MAPPING_INVALID',
      `The mapping of ${from} names no applied stack that has outputs for ${address}.`,
      fix,
    )
  }
  const available = outputs.filter((output) => isMeant(output.applied))
  const found = named(name, available)
  if (found.length > 0) return found
  const fix = didYouMean(
    name,
    available.map((output) => output.name),
  )
  throw badInput('MAPPING_INVALID', `The mapping of ${from} names no output of ${stack ?? 'the applied stacks'}.`, fix)
}
