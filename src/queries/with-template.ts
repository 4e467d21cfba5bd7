import { offerToHooks } from '../engine/before.ts'
import type { Context } from '../engine/context/context.ts'
import { runAfter } from '../engine/hooks.ts'
import { about } from '../engine/subject.ts'
import { checkTree } from '../template/check.ts'
import type { TemplateNode } from '../template/tree.ts'

/** Runs `work` between the hooks of a command that reads a template. `work` gets the tree as `before` left it. */
export async function withTemplate<T>(
  context: Context,
  offered: TemplateNode,
  work: (tree: TemplateNode) => Promise<T>,
): Promise<T> {
  const { tree } = await offerToHooks(context, { tree: offered })
  const result = await about({ tree }, () => {
    checkTree(tree)
    return work(tree)
  })
  await runAfter(context, { tree })
  return result
}
