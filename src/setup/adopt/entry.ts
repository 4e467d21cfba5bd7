import { isProjectTag } from '../../project/tags.ts'
import type { RollbackTriggers, StackTree } from '../../providers/stack.ts'
import type { RollbackTriggerSettings, StackSettings } from '../../settings/types.ts'
import { looksDamaged } from '../../support/damaged-text.ts'
import { defined } from '../../support/data.ts'
import { CAPABILITIES } from '../../template/capabilities.ts'
import { MASK } from '../../template/document.ts'
import type { AdoptedTemplates } from './templates.ts'

/** A parameter whose value is the output of exactly one other stack. */
export interface SuggestedLink {
  readonly stack: string
  readonly parameter: string
  readonly from: string
  readonly output: string
}

/** A stack's entry under `stacks`. A value that the service hides or may have damaged is kept, and not written. */
export function entryFor(
  stack: StackTree,
  { root }: AdoptedTemplates,
  place: Pick<StackSettings, 'region'> & { readonly location: string | undefined },
): { entry: StackSettings; warnings: string[] } {
  const parameters = Object.entries(stack.parameters)
  const tags = Object.entries(stack.tags).filter(([key]) => !key.startsWith('aws:') && !isProjectTag(key))
  const isDamaged = (pair: [string, string]): boolean => pair.some(looksDamaged)
  const secrets = parameters.filter(([, value]) => value === MASK).map(([name]) => name)
  const damaged = [...parameters, ...tags].filter(isDamaged).map(([name]) => name)
  const readable = (pairs: [string, string][]): Record<string, string> =>
    Object.fromEntries(pairs.filter((pair) => !isDamaged(pair)))
  const options = defined({
    capabilities: unlessEmpty(CAPABILITIES.filter((capability) => stack.capabilities.includes(capability))),
    tags: unlessEmpty(readable(tags)),
    notificationTopics: unlessEmpty([...(stack.notificationTopics ?? [])]),
    serviceRole: stack.serviceRole || undefined,
    terminationProtection: stack.terminationProtection || undefined,
    rollbackTriggers: stack.rollbackTriggers && triggerSettings(stack.rollbackTriggers),
  })
  const entry = defined({
    template: root.file,
    ...place,
    parameters: unlessEmpty(readable(parameters.filter(([name]) => !secrets.includes(name)))),
    keep: unlessEmpty([...secrets, ...damaged]),
    options: unlessEmpty(options),
  })
  const warnings = [
    ...secrets.map(
      (name) =>
        `${name} is NoEcho, so its value cannot be read. The stack keeps the value, and a new stack will need one.`,
    ),
    ...damaged.map(
      (name) =>
        `The value of ${name} has a ? that may stand for a character outside ASCII. The stack keeps the value until you write it in the settings.`,
    ),
  ]
  return { entry, warnings }
}

function unlessEmpty<Value extends object>(value: Value): Value | undefined {
  return Object.keys(value).length > 0 ? value : undefined
}

function triggerSettings({ alarms, monitoringMinutes }: RollbackTriggers): RollbackTriggerSettings {
  const arns = (areComposite: boolean): string[] | undefined =>
    unlessEmpty(alarms.filter(({ isComposite = false }) => isComposite === areComposite).map(({ arn }) => arn))
  return defined({ alarms: arns(false), compositeAlarms: arns(true), monitoringMinutes })
}

export function suggestedLinks(
  adopted: readonly { readonly name: string; readonly stack: StackTree; readonly entry: StackSettings }[],
): SuggestedLink[] {
  return adopted.flatMap(({ name, entry }) =>
    Object.entries(entry.parameters ?? {}).flatMap(([parameter, value]) => {
      const suppliers = adopted.flatMap(({ name: from, stack: { outputs } }) => {
        const equal = Object.keys(outputs).filter((key) => from !== name && value !== '' && outputs[key] === value)
        const output = equal.includes(parameter) ? parameter : equal[0]
        return output ? [{ stack: name, parameter, from, output }] : []
      })
      return suppliers.length === 1 ? suppliers : []
    }),
  )
}
