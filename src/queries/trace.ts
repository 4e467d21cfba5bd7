import { type TracedPart, trace } from '../authoring/trace.ts'
import { runTemplateHooks } from '../engine/compile/prepare.ts'
import { catalogueOf, compileTree } from '../engine/compile/tree.ts'
import type { TemplateFlags } from '../engine/compile/values.ts'
import type { Context } from '../engine/context/context.ts'
import { runAfter, runGuard } from '../engine/hooks.ts'

/** The tree is not checked, since finding where a bad part came from is one use of this. */
export async function traceTemplate(context: Context, flags: TemplateFlags): Promise<TracedPart[]> {
  const tree = await compileTree(context, flags)
  const parts = trace(tree, (await catalogueOf(context)).layers)
  await runTemplateHooks(context, { tree })
  await runGuard(context, 'before', { tree })
  await runAfter(context, { tree })
  return parts
}
