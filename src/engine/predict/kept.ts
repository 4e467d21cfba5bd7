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
  ]
}
