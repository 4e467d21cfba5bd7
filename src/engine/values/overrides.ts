import { requireAddress } from '../../parameters/addresses.ts'
import { type Choice, checkValues } from '../../parameters/choose.ts'
import { isDamagedOutput } from '../../parameters/kept.ts'
import { checkedIds, type InstanceTarget } from '../../project/instances.ts'
import type { OverrideSettings } from '../../settings/types.ts'
import { badInput } from '../../support/errors.ts'
import { isSecret } from '../../template/document.ts'
import { damagedTextError } from '../approve/damaged-text.ts'
import type { Context } from '../context/context.ts'
import type { Deployment } from './choose.ts'
import { fromSetting } from './resolvers.ts'

/** The values that one instance takes in place of the stack set's values, by parameter. */
export type Overrides = Readonly<Record<string, string>>

interface Placement {
  readonly targets: readonly InstanceTarget[]
  readonly isOrganizational: boolean
}

/** Checks and resolves a stack set's `overrides`, and returns a function that gives each target's values. */
export async function chooseOverrides(
  context: Context,
  deployment: Deployment,
  entries: readonly OverrideSettings[],
  { targets, isOrganizational }: Placement,
): Promise<(target: InstanceTarget) => Overrides> {
  const chosen: { applies(target: InstanceTarget): boolean; values: [string, string][] }[] = []
  for (const [index, entry] of entries.entries()) {
    const place = `overrides[${index}] of ${deployment.stackName}`
    if (isOrganizational ? entry.accounts : entry.organizationalUnits) {
      const [named, used] = isOrganizational ? ['accounts', 'organizationalUnits'] : ['organizationalUnits', 'accounts']
      throw badInput(
        'SETTINGS_INVALID',
        `${place} names ${named}, but the stack set goes to ${used}.`,
        `Name ${used} there.`,
      )
    }
    const ids = checkedIds('account', entry.accounts) ?? checkedIds('organisational unit', entry.organizationalUnits)
    const regions = checkedIds('region', entry.regions)
    const applies = ({ id, region }: InstanceTarget): boolean =>
      (ids?.includes(id) ?? true) && (regions?.includes(region) ?? true)
    if (!targets.some(applies)) context.terminal.warn(`${place} matches no instance.`)
    chosen.push({ applies, values: await valuesIn(context, deployment, entry, place) })
  }
  return (target) => Object.fromEntries(chosen.flatMap(({ applies, values }) => (applies(target) ? values : [])))
}

async function valuesIn(
  context: Context,
  { stackName, inputs }: Deployment,
  { parameters = {} }: OverrideSettings,
  place: string,
): Promise<[string, string][]> {
  // The service overrides only the parameters of the root template.
  const addresses = inputs.flatMap(({ address, node }) => (node.nestPath.length === 0 ? [address] : []))
  const choices = new Map<string, Choice>()
  for (const [name, setting] of Object.entries(parameters)) {
    const address = requireAddress(name, addresses, 'parameter', place)
    const choice = await fromSetting(context, { stackName, address }, setting)
    if (isDamagedOutput(choice))
      throw damagedTextError(`The value for ${address} in ${place}`, 'Write the value there.')
    choices.set(address, choice)
  }
  const overridden = inputs.filter(({ address }) => choices.has(address))
  const values = overridden.map(({ address, key, declaration }): [string, string] => {
    const value = choices.get(address)?.value ?? ''
    if (isSecret(declaration)) context.terminal.hide(value)
    return [key, value]
  })
  checkValues(overridden, choices, () => `Change ${place}.`)
  return values
}
