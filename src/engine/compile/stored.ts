import { posix } from 'node:path'
import { parseS3Url } from '../../providers/s3-url.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { BOUNDS } from '../../support/bounds.ts'
import { badInput, messageOf } from '../../support/errors.ts'
import { checkTree } from '../../template/check.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import { NESTED_STACK, resourcesOf } from '../../template/document.ts'
import { nodeFromText, type TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'

export function isUrl(reference: string): boolean {
  return /^(?:s3|https?):\/\//i.test(reference)
}

/** Reads a template from S3. The node's `file` is the `s3://` URL, since the query of another URL may be a credential. */
export async function readStored(context: Context, url: string): Promise<TemplateNode> {
  const provider = await context.provider()
  if (!provider.download)
    throw badInput('PROVIDER_UNSUPPORTED', 'This provider cannot read a template from a URL.', 'Name a local file.')
  const stored = await provider.download(url)
  const { bucket, key = '', versionId } = parseS3Url(url) ?? {}
  const file = bucket ? `s3://${bucket}/${key}${versionId ? `?versionId=${versionId}` : ''}` : url.replace(/\?.*/s, '')
  const node = nodeFromText(stored.body.replace(/^\ufeff/, ''), file, posix.parse(key).name)
  const [id] = resourcesOf(node.template).find(([, resource]) => CLOUDFORMATION.nesting.localLink(resource ?? {})) ?? []
  if (id === undefined) return { ...node, storedAt: stored.url }
  const fix = 'Give that nested stack the URL of its template.'
  throw badInput('TEMPLATE_INVALID', `${file} is in S3, but the TemplateURL of its ${id} is a local path.`, fix)
}

/**
 * Adds to a tree the nested templates that it names by S3 URL, so that their parameters and resources are known.
 * They are not the project's own, so this follows the `template` hooks, and no outputs are wired into them.
 */
export async function readStoredChildren(context: Context, root: TemplateNode): Promise<void> {
  let count = 0
  const read = async (url: string, nestPath: readonly string[]): Promise<TemplateNode | undefined> => {
    try {
      const node = { ...(await readStored(context, url)), nestPath }
      checkTree(node)
      return node
    } catch (error) {
      stopIfAborted(context.runtime.signal)
      // The service may read an https:// URL that the caller cannot, but the service takes no s3:// URL.
      if (/^s3:/i.test(url)) throw error
      context.terminal.info(
        `Note: the template of ${nestPath.join('/')} is left to CloudFormation. ${messageOf(error)}`,
      )
      return undefined
    }
  }
  const fill = async (parent: TemplateNode, above: readonly string[]): Promise<void> => {
    for (const [id, { Type, Properties }] of resourcesOf(parent.template)) {
      const url = Type === NESTED_STACK && !parent.children.has(id) ? Properties?.TemplateURL : undefined
      const isStored = typeof url === 'string' && parseS3Url(url) !== undefined && !url.includes('{{resolve:')
      // A template may nest itself under a condition, which only the service unfolds.
      const isReadable = isStored && !above.includes(url) && ++count <= BOUNDS.templatesInTree
      const child = isReadable ? await read(url, [...parent.nestPath, id]) : parent.children.get(id)
      if (!child) continue
      parent.children.set(id, child)
      await fill(child, isStored ? [...above, url] : above)
    }
  }
  if (!root.dialect) await fill(root, [])
}
