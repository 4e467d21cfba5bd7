import type { Choice } from '../../parameters/choose.ts'
import type { ParameterInput } from '../../parameters/inputs.ts'
import { isDamagedOutput, isKeptUnread } from '../../parameters/kept.ts'
import { describeSource } from '../../parameters/source.ts'
import { looksDamaged, mayBeDamaged } from '../../support/damaged-text.ts'
import { formatPath, isRecord, type Path, walk } from '../../support/data.ts'
import { badInput, type SfnError } from '../../support/errors.ts'
import { nodesOf, type TemplateNode } from '../../template/tree.ts'
import type { CompiledStack } from '../compile/stack.ts'
import { howToSet } from '../context/asking.ts'
import type { Context } from '../context/context.ts'

const CAUSE = 'CloudFormation gives back ? for each character outside ASCII'

export function damagedTextError(what: string, fix: string): SfnError {
  return badInput('TEXT_DAMAGED', `${what} has a ? that may stand for another character: ${CAUSE}.`, fix)
}

/** Refuses to send a value or a tag that was read from the service and seems damaged. */
export function checkNotDamaged(
  context: Context,
  { stack, stackName, tree, options, isDeployedTemplate }: CompiledStack,
  inputs: readonly ParameterInput[],
  choices: ReadonlyMap<string, Choice>,
): void {
  if (tree.dialect) return
  for (const input of inputs) {
    const { address, declaration } = input
    const choice = choices.get(address)
    if (!choice || isKeptUnread(input, choice, stack)) continue
    // A nested value that came from an earlier default has no parameter of the root that could keep it.
    const isResent =
      choice.source.kind === 'current' && !isDeployedTemplate && choice.value !== String(declaration.Default)
    if (isDamagedOutput(choice) || (isResent && looksDamaged(choice.value ?? '')))
      throw damagedTextError(
        `The value for ${address}, from ${describeSource(choice.source)},`,
        howToSet(context, 'parameters', [address]),
      )
  }
  const [key] = options.damagedTags ?? []
  if (key === undefined) return
  const fix = 'A change to any tag sends them all. Give that tag too, with --tags or under options.tags.'
  throw damagedTextError(`The tag ${key} of ${stackName}`, fix)
}

/** An output that reads as the parameter's current value does may still have changed, and sfn cannot tell. */
export function warnOfKeptOutputs(
  { terminal }: Context,
  { stack }: CompiledStack,
  inputs: readonly ParameterInput[],
  choices: ReadonlyMap<string, Choice>,
): void {
  for (const input of inputs) {
    const choice = choices.get(input.address)
    if (choice && isDamagedOutput(choice) && isKeptUnread(input, choice, stack))
      terminal.warn(
        `${input.address} keeps its value, since ${describeSource(choice.source)} may be damaged: ${CAUSE}.`,
      )
  }
}

/** Refuses to send templates that were read back, if any of them seems damaged or does not parse. */
export function checkResendable(root: TemplateNode): void {
  const fix = "This update has to send the template again. Name the template's file with --file."
  for (const { file, source, unreadable } of nodesOf(root)) {
    if (unreadable) throw badInput('TEXT_DAMAGED', unreadable, fix)
    const path = source && mayBeDamaged(source.text) ? firstDamage(source.parsed.value) : undefined
    if (path) throw damagedTextError(`${formatPath(path)} in ${file}`, fix)
  }
}

/** A text that stands in `original`, which is JSON, has its question marks from the author. */
export function firstDamage(document: unknown, original = ''): Path | undefined {
  let found: Path | undefined
  walk(document, (value, path) => {
    const texts = isRecord(value) ? Object.keys(value) : typeof value === 'string' ? [value] : []
    const asMatched = (text: string): string => (path().at(-1) === 'AllowedPattern' ? `^${text}$` : text)
    if (texts.some((text) => looksDamaged(asMatched(text)) && !original.includes(JSON.stringify(text))))
      found ??= path()
  })
  return found
}
