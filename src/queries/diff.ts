import type { Changes } from '../changes/change.ts'
import { rawDiff } from '../changes/raw-diff.ts'
import { runBefore } from '../engine/before.ts'
import { type CompileFlags, compile } from '../engine/compile/stack.ts'
import type { Context } from '../engine/context/context.ts'
import { runAfter } from '../engine/hooks.ts'
import { predictStack } from '../engine/predict/stack.ts'
import type { OptionFlags } from '../engine/resolve/options.ts'
import { resolveForComparison } from '../engine/resolve/stack.ts'
import { checkIsRoot } from '../engine/resolve/states.ts'
import { about } from '../engine/subject.ts'
import { chooseValues } from '../engine/values/choose.ts'
import type { ValueFlags } from '../engine/values/gather.ts'
import { passthroughsOf } from '../parameters/inputs.ts'
import { requireStack } from '../providers/stack-tree.ts'
import { isInProgress } from '../providers/status.ts'
import { checkIsCloudFormation } from '../template/cloudformation-only.ts'

export interface Difference extends Changes {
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
  const deployment = await runBefore(context, await chooseValues(context, compiled, flags))
  const { pairs, changes, unreadable } = await about(deployment, () => predictStack(context, deployment))
  const patch =
    flags.rawDiff && !unreadable ? rawDiff(name, pairs, new Set(passthroughsOf(deployment.stack).keys())) : undefined
  await runAfter(context, deployment)
  return { name, ...changes, templatesCompared: !unreadable, patch }
}
