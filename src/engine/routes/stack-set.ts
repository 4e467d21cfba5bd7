import { among, targetOf } from '../../project/instances.ts'
import { overlaidStacks } from '../../project/layering.ts'
import type { StackSet } from '../../providers/stack-sets.ts'
import { afterChange } from '../../support/errors.ts'
import { keysOf } from '../../template/keys.ts'
import { requireApproval } from '../apply.ts'
import { checkTarget } from '../approve/target.ts'
import { runBefore } from '../before.ts'
import { type CompiledStack, prepareStack, readTemplate } from '../compile/stack.ts'
import { type Context, withSettings } from '../context/context.ts'
import { execute } from '../execute/execute.ts'
import { runAfter } from '../hooks.ts'
import { planInstanceRemoval, planStackSet, predictStackSet } from '../plan/stack-set.ts'
import { checkStackName, requestOptions } from '../resolve/options.ts'
import type { ResolvedStack } from '../resolve/stack.ts'
import {
  type RolloutFlags,
  requireStackSet,
  resolveStackSet,
  type StackSetState,
  type TargetFlags,
} from '../resolve/stack-set.ts'
import { readInstance } from '../resolve/stack-set-instance.ts'
import { permissionsFor, targetsFor } from '../resolve/stack-set-targets.ts'
import { isReviewed, review, reviewProposals } from '../review.ts'
import { about } from '../subject.ts'
import { chooseValues } from '../values/choose.ts'
import { chooseOverrides } from '../values/overrides.ts'
import type { StackFlags } from './stack.ts'

export interface StackSetResult extends StackSetState {
  readonly result: 'created' | 'updated' | 'unchanged'
}

/** Removes the instances that are no longer wanted, updates the others, and then adds the new instances. */
export async function deployStackSet(
  typed: Context,
  name: string,
  flags: StackFlags & RolloutFlags & TargetFlags,
): Promise<StackSetResult> {
  checkStackName(name)
  await checkTarget(typed)
  const resolved = await resolveStackSet(typed, name, flags)
  const { set, instances, wanted } = resolved
  const [permissions, targets] = [permissionsFor(resolved), targetsFor(resolved)]
  // A stack set takes its template and its values just as a stack does.
  const context = withSettings(typed, { stacks: overlaidStacks(typed.settings.stacks, { [name]: wanted }) })
  const deployed = set && (await readInstance(context, set))
  const options = requestOptions(context.settings, name, flags, deployed?.stack)
  const stack: ResolvedStack = {
    action: set ? 'update' : 'create',
    stackName: name,
    stack: deployed?.stack,
    options,
    stackSet: set ?? {},
  }
  const offered = await chooseValues(context, await compileForInstances(context, stack, flags), flags)
  const overridesFor = await about(
    offered,
    async () => wanted.overrides && chooseOverrides(context, offered, wanted.overrides, { targets, ...permissions }),
  )
  const rollout = { ...resolved, permissions, targets, deployed, overridesFor }
  const isWanted = among(targets)
  const leaving = instances.filter((instance) => !isWanted(targetOf(instance)))
  const removals = await about(offered, async () => {
    const isShrinking = set && deployed && leaving.length > 0
    const planned = isShrinking
      ? [await planInstanceRemoval(context, { ...resolved, set, deployed }, leaving, false)]
      : []
    if (isReviewed(context, offered)) {
      const steps = [...planned, await predictStackSet(context, offered, rollout)]
      await review(context, { stacks: steps.map(({ plan }) => plan) }, [offered])
    }
    return planned
  })
  const deployment = await runBefore(context, offered)

  return about(deployment, async () => {
    const asked = { askedAs: deployment }
    const approved = await requireApproval(context, [await planStackSet(context, deployment, rollout)], asked)
    for (const removal of removals)
      approved.unshift(
        ...(await requireApproval(context, [{ ...removal, pendingBefore: { earlier: deployment } }], asked)),
      )
    let changed = false
    for (const step of approved)
      changed = (await (changed ? execute(step).catch(afterChange) : execute(step))).changed || changed

    for (const { account, region, status } of instances.filter(({ status }) => status === 'INOPERABLE'))
      context.terminal.warn(`The instance in ${account} ${region} is ${status}, so updates pass it over.`)
    const state = await requireStackSet(context, name, flags).catch(afterChange)
    const result = set ? (changed ? 'updated' : 'unchanged') : 'created'
    context.results.report({ name, result })
    await runAfter(context, { ...deployment, changed }, `The stack set ${name} itself succeeded`)
    return { set: state.set, instances: state.instances, result }
  })
}

export async function destroyStackSet(context: Context, name: string, flags: RolloutFlags): Promise<StackSet> {
  await checkTarget(context)
  const resolved = await requireStackSet(context, name, flags)
  const deployed = await readInstance(context, resolved.set)
  const removal = await planInstanceRemoval(context, { ...resolved, deployed }, resolved.instances, true)
  await about(removal.subject, () => reviewProposals(context, [removal]))
  for (const approved of await requireApproval(context, [removal])) await execute(approved)
  await runAfter(context, removal.subject, `The stack set ${name} itself was deleted`)
  return resolved.set
}

/** A plugin that takes an attribute out of a template means to act on it later, which it cannot do in other accounts. */
async function compileForInstances(context: Context, stack: ResolvedStack, flags: StackFlags): Promise<CompiledStack> {
  const asWritten = await readTemplate(context, stack, flags)
  const written = keysOf(asWritten.tree)
  const compiled = await prepareStack(context, asWritten, flags)
  const left = new Set(keysOf(compiled.tree))
  const takenOut = written.filter((key) => !left.has(key))
  if (takenOut.length > 0)
    context.terminal.warn(
      `Plugins do not reach a stack set's instances, so this has no effect: ${takenOut.join(', ')}.`,
    )
  return compiled
}
