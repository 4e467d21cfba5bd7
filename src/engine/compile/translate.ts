import { runAsPlugin } from '../../host/plugin-call.ts'
import { formatPath } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { plural } from '../../support/names.ts'
import { formatPlace } from '../../support/place.ts'
import { checkTree } from '../../template/check.ts'
import type { Template } from '../../template/document.ts'
import { Outline } from '../../template/outline.ts'
import type { TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { dialectNamed, offered } from '../context/provider-plugins.ts'

/** A CloudFormation tree in another provider's format. Whatever is lost on the way is an error, or else a warning. */
export async function translateTree(
  context: Context,
  root: TemplateNode,
  target: string,
  acceptsLoss: boolean,
): Promise<TemplateNode> {
  const { plugin, offer: translator } = await offered(context, 'translators', target)
  if (root.dialect)
    throw badInput('USAGE', `${root.file} is for ${root.dialect.provider}, and only CloudFormation can be translated.`)
  const dialect = await dialectNamed(context, translator.provider)
  const translate = async (original: TemplateNode): Promise<{ tree: TemplateNode; lost: string[] }> => {
    const { name, file, nestPath, template, locate } = original
    // Children come first: a parent may use only the parameters and outputs that they keep.
    const children = await Promise.all(
      [...original.children].map(async ([id, child]) => ({ id, ...(await translate(child)) })),
    )
    const { document, losses } = await runAsPlugin(plugin, `its translator ${target}`, () =>
      translator.translate(template, new Map(children.map(({ id, tree }) => [id, tree.template]))),
    )
    const node = { name, file, nestPath, dialect, template: document as Template, locate: () => ({ file }) }
    const kept = children.filter(({ id }) => new Outline(node).get('resources', id))
    const lost = losses.map(({ path, reason }) => `  - ${formatPlace(locate(path))}: ${formatPath(path)}: ${reason}`)
    return {
      tree: { ...node, children: new Map(kept.map(({ id, tree }) => [id, tree])) },
      lost: [...new Set([...lost, ...kept.flatMap((child) => child.lost)])],
    }
  }
  const { tree, lost } = await translate(root)
  const report = [`There is no translation to ${target} for ${plural(lost.length, 'part')}:`, ...lost].join('\n')
  if (lost.length > 0 && !acceptsLoss)
    throw badInput('UNTRANSLATABLE', report, 'Add --allow-untranslated to go on without them.')
  if (lost.length > 0) context.terminal.warn(report)
  checkTree(tree)
  return tree
}
