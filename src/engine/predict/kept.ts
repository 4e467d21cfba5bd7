import { matching } from '../../parameters/addresses.ts'
import { isProjectTag } from '../../project/tags.ts'
import { own } from '../../support/data.ts'
import { didYouMean } from '../../support/names.ts'
import type { Kept } from '../resolve/reconcile.ts'
import type { Deployment } from '../values/choose.ts'

/** What a stack has and no file gives. A parameter that is at its default counts as given by the template. */
export function keptBy({ inputs, choices, keptOptions = [] }: Deployment): Kept[] {
  const parameters = inputs.filter(({ address, declaration }) => {
    const { source, value } = choices.get(address) ?? {}
    return source?.kind === 'current' && (value === undefined || value !== declaration.Default?.toString())
  })
  return [...parameters.map(({ address }): Kept => ({ kind: 'parameter', name: address })), ...keptOptions]
}

/** Says in sentences where a stack does not follow its files. */
export function notesOnFiles(deployment: Deployment): string[] {
  const { stackName, reconcile, unapplied = [], choices } = deployment
  const kept = keptBy(deployment).map(({ kind, name }) => `the ${kind} ${name}`)
  const advice = reconcile ? '' : ' See `reconcile` in the settings.'
  const unresolved = [...choices].flatMap(([address, { failure }]) =>
    failure ? [`${address} of ${stackName} is not known here. ${failure}`] : [],
  )
  return [
    ...(kept.length > 0 ? [`${stackName} keeps what no file gives: ${kept.join(', ')}.${advice}`] : []),
    ...unapplied.map(
      (setting) => `The setting ${setting} is not applied to ${stackName}, which already exists.${advice}`,
    ),
    ...unresolved,
    ...misspeltKeeps(deployment),
    ...takeover(deployment),
  ]
}

/** `keep` may name a compile parameter or a tag that is yet to come, so only a near miss counts as a mistake. */
function misspeltKeeps({ stackName, reconcile, inputs, stack }: Deployment): string[] {
  const names = [...inputs.map(({ address }) => address), ...Object.keys(stack?.tags ?? {})]
  return (reconcile?.keep ?? []).flatMap((name) => {
    const suggestion = matching(name, names).length === 0 && didYouMean(name, names)
    return suggestion
      ? [`\`keep\` of ${stackName} names ${name}, which is no parameter or tag of the stack. ${suggestion}`]
      : []
  })
}

function takeover({ stackName, stack, options: { tags = {} } }: Deployment): string[] {
  const others = Object.entries(stack?.tags ?? {}).filter(
    ([key, value]) => isProjectTag(key) && (own(tags, key) ?? value) !== value,
  )
  if (others.length === 0) return []
  const owner = others.map(([key, value]) => `${key} is ${value}`).join(' and ')
  return [
    `${stackName} belongs to another project or environment: its ${owner}. A deploy takes the stack over. To keep them apart, set \`stackNamePrefix\`.`,
  ]
}
