import type { Stack, StackTree } from '../../providers/stack.ts'
import { wayOut } from '../../providers/status.ts'
import { badInput } from '../../support/errors.ts'
import type { Board } from '../../ui/board.ts'
import { apply } from '../apply.ts'
import { runBefore } from '../before.ts'
import { type CompileFlags, compile } from '../compile/stack.ts'
import type { Context } from '../context/context.ts'
import type { Execution } from '../execute/execute.ts'
import { checkPlanName, unchanged } from '../plan/change-set.ts'
import { type PlanFlags, planDeployment } from '../plan/deployment.ts'
import type { OptionFlags } from '../resolve/options.ts'
import { findStackToChange, requireStackToChange, resolveForComparison, resolveStack } from '../resolve/stack.ts'
import { reviewDeployment, reviewProposals } from '../review.ts'
import { about } from '../subject.ts'
import { type ImportFlags, importEntries } from '../transfer/imports.ts'
import { awaitsTransfer } from '../transfer/transfers.ts'
import { chooseValues, type Deployment } from '../values/choose.ts'
import type { ValueFlags } from '../values/gather.ts'

export type StackFlags = CompileFlags & ValueFlags & OptionFlags & PlanFlags & ImportFlags

export type Deployed = Execution & { readonly stack: StackTree }

export async function createStack(context: Context, stackName: string, flags: StackFlags): Promise<Deployed> {
  const compiled = await compile(context, await resolveStack(context, stackName, undefined, flags), flags)
  if (await about(compiled, () => isHalfCreated(context, stackName, flags)))
    return updateStack(context, stackName, flags)
  const deployment = await chooseValues(context, compiled, flags)
  await reviewDeployment(context, deployment)
  return planAndApply(context, await runBefore(context, deployment), flags)
}

export async function updateStack(context: Context, nameOrId: string, flags: StackFlags): Promise<Deployed> {
  checkPlanName(flags.planName)
  const found = await requireStackToChange(context, nameOrId)
  if (isOnlyProtection(found, flags)) return changeProtection(context, found, flags)
  const resolved = await resolveStack(context, nameOrId, found, flags)
  const deployment = await chooseValues(context, await compile(context, resolved, flags), flags)
  await reviewDeployment(context, deployment)
  return planAndApply(context, await runBefore(context, deployment), flags)
}

/** `--keep-template` with a protection flag is all that a stack can take while its state blocks updates. */
function isOnlyProtection(stack: Stack, flags: StackFlags): boolean {
  const { terminationProtection, keepTemplate, parameters, applyStack, tags, notificationTopics, serviceRole } = flags
  const asksForMore = [parameters, applyStack, tags, notificationTopics, serviceRole].some(Boolean)
  const isBlocked = !stack.rootId && wayOut(stack) !== undefined
  return isBlocked && terminationProtection !== undefined && Boolean(keepTemplate) && !asksForMore
}

async function changeProtection(context: Context, found: Stack, flags: StackFlags): Promise<Deployed> {
  const compiled = await compile(context, await resolveForComparison(context, found, flags), flags)
  const subject = { ...compiled, parameters: found.parameters }
  return about(subject, async () => {
    const proposal = { ...(await unchanged(context, subject)), pendingBefore: {} }
    await reviewProposals(context, [proposal])
    return apply(proposal) as Promise<Deployed>
  })
}

/** The steps that follow the `before` hooks, for `create`, `update` and each stack of `deploy`. */
export function planAndApply(
  context: Context,
  deployment: Deployment,
  flags: PlanFlags,
  board?: Board,
): Promise<Deployed> {
  return about(
    deployment,
    async () => apply(await planDeployment(context, deployment, flags), { board }) as Promise<Deployed>,
  )
}

/** Refuses a name that is taken, unless this same `create` has stopped between its import and the rest. */
async function isHalfCreated(context: Context, stackName: string, flags: ImportFlags): Promise<boolean> {
  const existing = await findStackToChange(context, stackName)
  if (!existing || awaitsTransfer(context, existing, flags)) return false
  if (existing.status.startsWith('IMPORT_') && !wayOut(existing) && importEntries(context, stackName, flags).size > 0)
    return true
  const fix = wayOut(existing) ?? `Change it with \`sfn update ${stackName}\`, or choose another name.`
  throw badInput('STACK_EXISTS', `The stack ${stackName} already exists, in ${existing.status}.`, fix)
}
