import { posix } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { wire } from '../../authoring/wiring.ts'
import { deployedBody } from '../../changes/deployed.ts'
import type { Context } from '../../engine/context/context.ts'
import { parseS3Url } from '../../providers/s3-url.ts'
import type { StackTree } from '../../providers/stack.ts'
import { looksDamaged } from '../../support/damaged-text.ts'
import { own } from '../../support/data.ts'
import { messageOf } from '../../support/errors.ts'
import { NESTED_STACK } from '../../template/document.ts'
import { parseTemplate } from '../../template/read.ts'
import { nodeFromDeployed } from '../../template/read-deployed.ts'
import { copyTree, nodesOf, type TemplateNode, withLinks, writeNode } from '../../template/tree.ts'

const FOLDER = 'templates'

export interface TemplateFile {
  /** From the project's folder. */
  readonly path: string
  readonly text: string
}

export interface AdoptedTemplates {
  /** The deployed templates. Each node's `file` is the path that the template is written to. */
  readonly root: TemplateNode
  readonly files: readonly TemplateFile[]
  /** The bucket that the nested templates are in now. */
  readonly bucket: string | undefined
  readonly warnings: readonly string[]
}

/** A stack's templates as files, in their authors' own text. A parent names the files of its nested templates. */
export async function templateFiles(context: Context, stack: StackTree, name: string): Promise<AdoptedTemplates> {
  const provider = await context.provider()
  const read = async (member: StackTree): Promise<TemplateNode> => {
    const { nestPath } = member
    const body = await deployedBody(provider, member)
    const parsed = nodeFromDeployed(body, `the deployed template of ${member.name}`, member.name)
    const file = `${posix.join(FOLDER, name, ...nestPath)}.${parsed.source?.parsed.format}`
    for (const child of member.nested) {
      const id = child.nestPath.at(-1) ?? ''
      // A stack that a macro or a loop made has no resource that could name a file.
      if (own(parsed.template.Resources, id)?.Type === NESTED_STACK) parsed.children.set(id, await read(child))
    }
    return { ...parsed, file, nestPath }
  }
  const root = await read(stack)
  const files = nodesOf(root).map((node) => ({ path: node.file, text: textOf(node) }))
  const urls = nodesOf(root).flatMap((node) => [...node.children.keys()].map((id) => urlOf(node, id)))
  return {
    root,
    files,
    bucket: urls.map((url) => (typeof url === 'string' ? parseS3Url(url)?.bucket : undefined)).find(Boolean),
    warnings: [...files.flatMap(problemsWith), ...wiringWarnings(context, root)],
  }
}

function urlOf({ template }: TemplateNode, id: string): unknown {
  return own(template.Resources, id)?.Properties?.TemplateURL
}

/** Each URL is replaced in the text, which keeps comments. A computed URL needs the document to be written anew. */
function textOf(node: TemplateNode): string {
  const { text = '', parsed } = node.source ?? {}
  const links = new Map(
    [...node.children].map(([id, { file, template }]) => [
      id,
      { url: `./${posix.relative(posix.dirname(node.file), file)}`, document: template },
    ]),
  )
  const linked = withLinks(node, links)
  const edited = [...links].reduce((result, [id, { url }]) => result.replace(String(urlOf(node, id)), () => url), text)
  const isRight =
    links.size === 0 || isDeepStrictEqual(nodeFromDeployed(edited, node.file, node.name).template, linked.template)
  return isRight ? edited : writeNode(linked, parsed?.format ?? 'json')
}

/** The service accepts what sfn refuses in a file, such as a duplicate key. */
function problemsWith({ path, text }: TemplateFile): string[] {
  const damaged = text
    .split('\n')
    .flatMap((line, index) =>
      looksDamaged(line)
        ? [
            `${path}:${index + 1} has a ? that may stand for a character outside ASCII. Restore the text before you deploy.`,
          ]
        : [],
    )
  try {
    parseTemplate(text, path)
    return damaged
  } catch (error) {
    return [...damaged, `Mend this before you deploy: ${messageOf(error)}`]
  }
}

/** sfn passes an output to a nested parameter of the same name, which the deployed templates may not do. */
function wiringWarnings({ settings }: Context, root: TemplateNode): string[] {
  const wired = copyTree(root)
  wire(wired, settings.applyNesting ?? 'deep')
  const before = nodesOf(root)
  return nodesOf(wired)
    .filter(({ template }, index) => !isDeepStrictEqual(template, before[index]?.template))
    .map(
      ({ file }) =>
        `sfn will fill nested parameters that ${file} leaves open. \`sfn diff\` shows which. Pass their values in the file to prevent that.`,
    )
}
