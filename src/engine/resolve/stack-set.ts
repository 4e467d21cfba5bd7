import { checkedIds, parseShare } from '../../project/instances.ts'
import { abilityOf } from '../../providers/abilities.ts'
import type { Rollout, StackInstance, StackSet } from '../../providers/stack-sets.ts'
import type { StackSetSettings } from '../../settings/types.ts'
import { defined, own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean, shellWord } from '../../support/names.ts'
import type { Context } from '../context/context.ts'

type FromFlags<Key extends keyof StackSetSettings> = { readonly [Name in Key]?: StackSetSettings[Name] | undefined }

export type RolloutFlags = FromFlags<'concurrency' | 'failureTolerance' | 'parallelRegions' | 'delegatedAdmin'> & {
  readonly retainStacks?: boolean | undefined
}

export type TargetFlags = FromFlags<
  'accounts' | 'organizationalUnits' | 'regions' | 'administrationRole' | 'executionRole' | 'autoDeploy'
>

const OVERRIDING = [
  ...(['concurrency', 'failureTolerance', 'parallelRegions', 'delegatedAdmin'] as const),
  ...(['administrationRole', 'executionRole', 'autoDeploy'] as const),
] as const

/** How every operation on one stack set is carried out. */
export interface StackSetOptions {
  readonly name: string
  readonly rollout: Rollout
  readonly delegatedAdmin: boolean
  readonly retainStacks: boolean
}

/** One stack set, whether or not it exists. */
export interface ResolvedStackSet {
  readonly options: StackSetOptions
  /** The flags over the stack set's entry in the settings. */
  readonly wanted: StackSetSettings
  readonly set: StackSet | undefined
  readonly instances: readonly StackInstance[]
}

export interface StackSetState {
  readonly set: StackSet
  readonly instances: readonly StackInstance[]
}

export async function resolveStackSet(
  context: Context,
  name: string,
  flags: RolloutFlags & TargetFlags,
): Promise<ResolvedStackSet> {
  const listed = own(context.settings.stackSets, name)
  const { accounts, organizationalUnits, regions } = flags
  // Naming either kind of target on the command line replaces both kinds in the settings.
  const targeting = accounts || organizationalUnits ? flags : listed
  const wanted = {
    ...listed,
    ...defined(Object.fromEntries(OVERRIDING.map((key) => [key, flags[key]]))),
    accounts: checkedIds('account', targeting?.accounts),
    organizationalUnits: checkedIds('organisational unit', targeting?.organizationalUnits),
    regions: checkedIds('region', regions ?? listed?.regions),
  } as StackSetSettings
  const rollout: Rollout = {
    concurrency: parseShare('concurrency', wanted.concurrency, 1),
    failureTolerance: parseShare('failure tolerance', wanted.failureTolerance, 0),
    parallelRegions: Boolean(wanted.parallelRegions),
    regionOrder: wanted.regions ?? [],
  }
  const delegatedAdmin = Boolean(wanted.delegatedAdmin)
  const service = await abilityOf(await context.provider(), 'stackSets')({ delegatedAdmin })
  const set = await service.find(name)
  const options = { name, rollout, delegatedAdmin, retainStacks: Boolean(flags.retainStacks) }
  return { options, wanted, set, instances: set ? await service.instances(name) : [] }
}

export async function requireStackSet(
  context: Context,
  name: string,
  flags: RolloutFlags,
): Promise<ResolvedStackSet & StackSetState> {
  const { set, ...resolved } = await resolveStackSet(context, name, flags)
  if (set) return { ...resolved, set }
  const message = `There is no stack set named ${name} in ${await (await context.provider()).region()}.`
  const fix = didYouMean(
    name,
    Object.keys(context.settings.stackSets ?? {}).filter((other) => other !== name),
  )
  throw badInput('STACK_SET_NOT_FOUND', message, fix ?? `\`sfn stack-set deploy ${shellWord(name)}\` creates it.`)
}
