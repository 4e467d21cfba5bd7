import { checkNestedOutputs } from '../../authoring/nested-outputs.ts'
import { isRecord } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { checkTree } from '../../template/check.ts'
import type { Template } from '../../template/document.ts'
import { Outline } from '../../template/outline.ts'
import { checkPluginAttributes } from '../../template/plugin-attributes.ts'
import type { TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { runGuard } from '../hooks.ts'
import { about, type Subject, templateFacts } from '../subject.ts'
import { compileTree } from './tree.ts'
import type { TemplateFlags } from './values.ts'

/** The templates that the flags or the settings name, ready to be sent or shown. */
export async function compileTemplate(
  context: Context,
  flags: TemplateFlags,
  stackName?: string,
): Promise<TemplateNode> {
  return prepareTree(context, { tree: await compileTree(context, flags, { stackName }) }, flags)
}

/** Runs the `template` hooks, checks what they left, and translates the result if the flags ask for that. */
export function prepareTree(
  context: Context,
  subject: Subject & { readonly tree: TemplateNode },
  { translate, allowUntranslated = false }: TemplateFlags,
): Promise<TemplateNode> {
  const { tree } = subject
  return about(subject, async () => {
    await runTemplateHooks(context, subject)
    checkPluginAttributes(tree)
    checkTree(tree)
    checkNestedOutputs(tree)
    if (!translate) return tree
    return (await import('./translate.ts')).translateTree(context, tree, translate, allowUntranslated)
  })
}

/** Shows each template to the `template` hooks, parents first. The hooks change the tree, and may leave it invalid. */
export async function runTemplateHooks(
  context: Context,
  subject: Subject & { readonly tree: TemplateNode },
): Promise<void> {
  const visit = async (node: TemplateNode): Promise<void> => {
    replaceTemplate(node, (await runGuard(context, 'template', subject, { facts: templateFacts(node) })).template)
    for (const child of node.children.values()) await visit(child)
  }
  await visit(subject.tree)
}

/** Gives a node the document that a hook left, and drops the nested templates whose resources the hook removed. */
export function replaceTemplate(node: TemplateNode, document: Template | undefined): void {
  if (!isRecord(document)) {
    throw badInput('TEMPLATE_INVALID', `A hook replaced the template ${node.name} with something that is not one.`)
  }
  node.template = document
  for (const id of node.children.keys()) if (!new Outline(node).get('resources', id)) node.children.delete(id)
}
