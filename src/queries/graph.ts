import { compileTemplate } from '../engine/compile/prepare.ts'
import type { TemplateFlags } from '../engine/compile/values.ts'
import type { Context } from '../engine/context/context.ts'
import type { Graph } from '../graph/graph.ts'
import { type GraphStyle, templateGraph } from '../graph/template-graph.ts'
import { checkIsCloudFormation } from '../template/cloudformation-only.ts'
import { withTemplate } from './with-template.ts'

export async function graphTemplate(
  context: Context,
  flags: TemplateFlags & { readonly style: GraphStyle },
): Promise<Graph> {
  const compiled = await compileTemplate(context, flags)
  checkIsCloudFormation(compiled, 'graph')
  return withTemplate(context, compiled, async (tree) => templateGraph(tree, flags.style))
}
