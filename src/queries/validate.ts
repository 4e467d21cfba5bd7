import { compileTemplate } from '../engine/compile/prepare.ts'
import type { TemplateFlags } from '../engine/compile/values.ts'
import type { Context } from '../engine/context/context.ts'
import { checkProvider, uploadTemplates } from '../engine/upload/templates.ts'
import { amend, asSfnError, hasCode } from '../support/errors.ts'
import { nodesOf, type TemplateNode } from '../template/tree.ts'
import { withTemplate } from './with-template.ts'

/** Has the service check each template of the tree. Only a template that is too large to send is uploaded. */
export async function validateTemplate(context: Context, flags: TemplateFlags): Promise<TemplateNode[]> {
  return withTemplate(context, await compileTemplate(context, flags), async (tree) => {
    checkProvider(context, tree)
    const provider = await context.provider()
    const nodes = nodesOf(tree)
    // Where nested templates travel with their root, the service checks them with it.
    const isWhole = tree.dialect?.nesting.inRequest
    for (const node of isWhole ? [tree] : nodes) {
      const location = await uploadTemplates(context, isWhole ? node : { ...node, nestPath: [], children: new Map() })
      await provider.validate(location).catch((thrown: unknown) => {
        const error = asSfnError(thrown)
        throw hasCode(error, 'SERVICE_REFUSED') ? amend(error, { message: `${node.file}: ${error.message}` }) : error
      })
    }
    return nodes
  })
}
