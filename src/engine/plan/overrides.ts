import { isDeepStrictEqual } from 'node:util'
import pLimit from 'p-limit'
import { sorted } from '../../changes/values.ts'
import { type InstanceTarget, inOperations, targetOf } from '../../project/instances.ts'
import { abilityOf } from '../../providers/abilities.ts'
import { isTransient } from '../../providers/poll.ts'
import type { StackInstance, Targets } from '../../providers/stack-sets.ts'
import { stopIfAborted } from '../../support/abort.ts'
import type { Context } from '../context/context.ts'
import type { ResolvedStackSet } from '../resolve/stack-set.ts'
import type { Overrides } from '../values/overrides.ts'

const CONCURRENT_READS = 4

/** An instance's overrides as they are, and as they will be. `before` is absent for a new instance. */
export interface InstanceOverrides extends InstanceTarget {
  readonly before?: Overrides
  readonly after: Overrides
}

/** The instances that one operation gives the same overrides. */
export interface OverriddenTargets {
  readonly targets: Targets
  readonly overrides: Overrides
}

type Instances = Pick<ResolvedStackSet, 'options' | 'instances'>

/** Reads what the instances override now, at one request for each instance. */
export async function readOverrides(
  context: Context,
  { options, instances }: Instances,
): Promise<Required<InstanceOverrides>[]> {
  const service = await abilityOf(await context.provider(), 'stackSets')(options)
  return pLimit(CONCURRENT_READS).map(instances, async (instance) => {
    const before = (await service.overrides?.(options.name, instance)) ?? {}
    return { ...targetOf(instance), before, after: before }
  })
}

export const OVERRIDES_UNREADABLE = "The instances' parameter overrides cannot be read."

/** Whoever may update a stack set need not be allowed to describe its instances. The result is then `undefined`. */
export function tryReadOverrides(context: Context, set: Instances): Promise<InstanceOverrides[] | undefined> {
  return readOverrides(context, set).catch((error: unknown) => {
    stopIfAborted(context.runtime.signal)
    if (isTransient(error)) throw error
    return undefined
  })
}

export function withoutOverrides(instance: StackInstance): InstanceOverrides {
  return { ...targetOf(instance), before: {}, after: {} }
}

/** A secret or a damaged value never equals its reading, so an override with such a value is sent every time. */
export function isChanging({ before, after }: InstanceOverrides): boolean {
  return before !== undefined && !isDeepStrictEqual(before, after)
}

export function byOverrides(instances: readonly InstanceOverrides[], isOrganizational: boolean): OverriddenTargets[] {
  const groups = new Map<string, InstanceOverrides[]>()
  for (const instance of instances) {
    const key = JSON.stringify(sorted(instance.after))
    groups.get(key)?.push(instance) ?? groups.set(key, [instance])
  }
  return [...groups.values()].flatMap((group) =>
    inOperations(group, isOrganizational).map((targets) => ({ targets, overrides: group[0]?.after ?? {} })),
  )
}
