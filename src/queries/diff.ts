import { type Changes, isEmpty } from '../changes/change.ts'
import type { StackPlan } from '../changes/plan.ts'
import { rawDiff } from '../changes/raw-diff.ts'
import { optionRows } from '../changes/report.ts'
import { checkFlagsApply } from '../engine/approve/target.ts'
import { runBefore } from '../engine/before.ts'
import { type CompileFlags, compile } from '../engine/compile/stack.ts'
import type { Context } from '../engine/context/context.ts'
import { runAfter } from '../engine/hooks.ts'
import { protectionChange } from '../engine/plan/protection.ts'
import { sourcesOf } from '../engine/plan/stack-plan.ts'
import { withProjectTags } from '../engine/predict/assess.ts'
import { notesOnFiles } from '../engine/predict/kept.ts'
import { predictStack } from '../engine/predict/stack.ts'
import type { OptionFlags } from '../engine/resolve/options.ts'
import { findOrphans } from '../engine/resolve/orphans.ts'
import { forEachStack, projectStacks } from '../engine/resolve/project.ts'
import { resolveForComparison } from '../engine/resolve/stack.ts'
import { checkIsRoot } from '../engine/resolve/states.ts'
import { about } from '../engine/subject.ts'
import { chooseValues } from '../engine/values/choose.ts'
import type { ValueFlags } from '../engine/values/gather.ts'
import { passthroughsOf } from '../parameters/inputs.ts'
import { requireStack } from '../providers/stack-tree.ts'
import { DELETED, FAILED_CREATION, isFailure, isInProgress, UNDER_REVIEW } from '../providers/status.ts'
import { defined } from '../support/data.ts'
import { checkIsCloudFormation } from '../template/cloudformation-only.ts'
import { withUpstreamNotes } from './upstream-notes.ts'

export interface MissingStack {
  readonly name: string
  readonly missing: true
}

export interface Difference extends Changes, Pick<StackPlan, 'sources'> {
  readonly name: string
  /** `false` when the deployed templates cannot be read, so that only parameters and tags are compared. */
  readonly templatesCompared: boolean
  /** The text diff, if it was asked for. */
  readonly patch?: string | undefined
}

export type DiffFlags = CompileFlags & ValueFlags & OptionFlags & { readonly rawDiff?: boolean | undefined }

/** Compares a stack with what `update` would send, and only reads. */
export async function diffStack(context: Context, nameOrId: string, flags: DiffFlags): Promise<Difference> {
  const found = await requireStack(await context.provider(), nameOrId)
  const { name, status } = found
  checkIsRoot(found, 'diff')
  if (isInProgress(status)) context.terminal.warn(`${name} is in ${status}, so what is deployed is still changing.`)
  const compiled = await compile(context, await resolveForComparison(context, found, flags), flags)
  checkIsCloudFormation(compiled.tree, 'diff')
  const deployment = await withProjectTags(
    context,
    await runBefore(context, await chooseValues(context, compiled, flags)),
  )
  const { pairs, changes, unreadable } = await about(deployment, () => predictStack(context, deployment, []))
  const patch =
    flags.rawDiff && !unreadable ? rawDiff(name, pairs, new Set(passthroughsOf(deployment.stack).keys())) : undefined
  await runAfter(context, deployment)
  const options = optionRows({ ...changes, ...defined({ terminationProtection: protectionChange(deployment) }) })
  const notes = [...changes.notes, ...(deployment.given ? notesOnFiles(deployment) : [])]
  if (isFailure(status))
    notes.push(`${name} is in ${status}, so its resources may not match the template that is compared here.`)
  return {
    name,
    ...changes,
    ...(options.length > 0 && { options }),
    notes,
    sources: sourcesOf(deployment),
    templatesCompared: !unreadable,
    patch,
  }
}

/** Compares each of the project's stacks with its files, and asks nothing. */
export async function diffProject(context: Context, flags: DiffFlags): Promise<(Difference | MissingStack)[]> {
  const stacks = await forEachStack(context, projectStacks(context), async (own, name) => {
    checkFlagsApply(own)
    const stack = await (await own.provider()).findStack(name)
    const isMissing = !stack || [DELETED, FAILED_CREATION, UNDER_REVIEW].includes(stack.status)
    return isMissing ? { name, missing: true as const } : diffStack(own, name, { ...flags, defaults: true })
  })
  for (const { stack } of await findOrphans(context))
    context.terminal.info(`Note: ${stack.name} has no entry in the settings, so it is not compared.`)
  return withUpstreamNotes(context.settings, stacks, (stack) => 'missing' in stack || !isEmpty(stack))
}
