import { among, targetOf } from '../../project/instances.ts'
import { selected } from '../../project/order.ts'
import { FAILED_CREATION, UNDER_REVIEW } from '../../providers/status.ts'
import { type Context, forStack } from '../context/context.ts'
import type { Subject } from '../subject.ts'
import { findOrphans } from './orphans.ts'
import { hasOnlyOrphans, projectStacks } from './project.ts'
import { isDeletion, remedyFor } from './remedies.ts'
import { type RolloutFlags, resolveStackSet, type TargetFlags } from './stack-set.ts'
import { targetsFor } from './stack-set-targets.ts'

// Each function here is the `actions` of a command whose name does not say what it does to a stack.

async function statusOf(context: Context): Promise<string | undefined> {
  return (await (await context.provider()).findStack(context.stackName ?? ''))?.status
}

export async function planActions(context: Context): Promise<Subject[]> {
  const isNew = [undefined, UNDER_REVIEW].includes(await statusOf(context))
  return [{ stackName: context.stackName, action: isNew ? 'create' : 'update' }]
}

export async function deployActions(
  context: Context,
  patterns: readonly string[],
  { withDependents, prune }: { readonly withDependents?: boolean | undefined; readonly prune?: boolean | undefined },
): Promise<Subject[]> {
  // Finding the dependants takes compiled templates, which these hooks come before, so any stack may be a dependant.
  const names = prune && hasOnlyOrphans(context) ? [] : selected(withDependents ? [] : patterns, projectStacks(context))
  const actions = names.map(async (stackName): Promise<Subject[]> => {
    const status = await statusOf(forStack(context, stackName))
    const wanted =
      status === FAILED_CREATION ? (['destroy', 'create'] as const) : ([status ? 'update' : 'create'] as const)
    return wanted.map((action) => ({ stackName, action }))
  })
  const orphans = prune ? await findOrphans(context) : []
  return [
    ...(await Promise.all(actions)).flat(),
    ...orphans.map(({ stack }): Subject => ({ stackName: stack.name, action: 'destroy' })),
  ]
}

export async function recoverActions(context: Context): Promise<Subject[]> {
  const deletes = isDeletion(remedyFor((await statusOf(context)) ?? ''))
  return deletes ? [{ stackName: context.stackName, action: 'destroy' }] : []
}

export async function stackSetActions(
  context: Context,
  stackName: string,
  flags: RolloutFlags & TargetFlags,
): Promise<Subject[]> {
  const resolved = await resolveStackSet(context, stackName, flags)
  const isWanted = among(targetsFor(resolved))
  const removes = resolved.instances.some((instance) => !isWanted(targetOf(instance)))
  return [
    { stackName, action: resolved.set ? 'update' : 'create' },
    ...(removes ? [{ stackName, action: 'destroy' } as const] : []),
  ]
}
