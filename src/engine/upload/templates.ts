import pLimit from 'p-limit'
import type { PlanningProvider } from '../../providers/access.ts'
import type { UploadTarget } from '../../providers/provider.ts'
import type { TemplateLocation } from '../../providers/request.ts'
import { accountFor } from '../../settings/accounts.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { badInput } from '../../support/errors.ts'
import { isFile } from '../../support/files.ts'
import { plural } from '../../support/names.ts'
import { checkBodySize } from '../../template/check.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import type { Template } from '../../template/document.ts'
import { fitsInline, LIMITS } from '../../template/limits.ts'
import { bodyOf, nodesOf, storedUrl, type TemplateNode, withLinks } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { assetsOf, whyBucket } from './assets.ts'
import { assetBucket, bootstrapCommand, requireAssetBucket } from './bucket.ts'

const PARALLEL_UPLOADS = 8

/** Templates go to `nestingBucket`, which may be in any region, or else to the bucket for assets. */
async function uploadTarget(context: Context, because: string): Promise<UploadTarget> {
  const { nestingBucket, nestingPrefix: prefix = 'sfn' } = context.settings
  if (nestingBucket) return { bucket: nestingBucket, prefix }
  const provider = await context.providers.planning(context.settings.location)
  const { assetBucket: named = context.settings.assetBucket } = accountFor(context.settings)
  // With no bucket in the settings, the news is that none is set, and not that the search for one failed.
  const found =
    provider.assetStore &&
    (await assetBucket(context).catch((error: unknown) => {
      stopIfAborted(context.runtime.signal)
      if (named) throw error
    }))
  if (found && (!found.owner || found.access !== 'missing')) {
    const { name, owner } = await requireAssetBucket(context, because)
    return { bucket: name, prefix, owner }
  }
  const name = 'Name an S3 bucket with --nesting-bucket, or with nestingBucket in the settings.'
  const fix = provider.assetStore ? `${name} Or make one with \`${bootstrapCommand(context)}\`.` : name
  throw badInput('NO_BUCKET', `${because}, so it has to go through a bucket, and none is set.`, fix)
}

function whyUploaded(node: TemplateNode, body: string): string {
  if (node.nestPath.length > 0) return `${node.file} is nested`
  return `${node.file} is ${plural(Buffer.byteLength(body), 'byte')}, over the ${plural(LIMITS.inlineBody, 'byte')} of a request`
}

export function checkProvider({ settings }: Context, { file, dialect = CLOUDFORMATION }: TemplateNode): void {
  const { provider = CLOUDFORMATION.provider } = accountFor(settings)
  if (dialect.provider === provider) return
  const message = `${file} is a template for ${dialect.provider}, but the provider in use is ${provider}.`
  const translate = dialect === CLOUDFORMATION ? ', or see --translate' : ''
  throw badInput('WRONG_PROVIDER', message, `Choose another template or --location${translate}.`)
}

/** Finds what would stop the upload step, so that the problem is reported before any question or hook. */
export async function checkUploadable(context: Context, root: TemplateNode, { isRootSent = true } = {}): Promise<void> {
  checkProvider(context, root)
  if (root.dialect?.nesting.inRequest) {
    withBundledFiles(root, root.file, {})
    return
  }
  const [asset] = assetsOf(root)
  if (asset) await requireAssetBucket(context, whyBucket(asset))
  for (const node of nodesOf(root)) {
    const body = bodyOf(node)
    checkBodySize(body, node.file)
    if (storedUrl(node, body)) continue
    if (node !== root || (isRootSent && !fitsInline(body))) await uploadTarget(context, whyUploaded(node, body))
  }
}

/** Stores children before their parents, whose documents have to name them. The tree itself is not changed. */
export async function uploadTemplates(context: Context, root: TemplateNode): Promise<TemplateLocation> {
  if (root.dialect?.nesting.inRequest) {
    const files: Record<string, string> = {}
    const attach = async (node: TemplateNode, body: string): Promise<string> => {
      const name = `${node.nestPath.join('.')}.template`
      files[name] = body
      return name
    }
    return { body: bodyOf(await linked(withBundledFiles(root, root.file, files), attach)), files }
  }
  const upload = uploader(context, await context.providers.planning(context.settings.location))
  const body = bodyOf(await linked(root, upload))
  return fitsInline(body) ? { body } : { url: await upload(root, body) }
}

/** Stores the nested templates, and returns the tree in which each parent names its children by their URLs. */
export async function uploadNested(context: Context, root: TemplateNode): Promise<TemplateNode> {
  return linked(root, uploader(context, await context.providers.planning(context.settings.location)))
}

/** Adds to `files` the other files that the templates name. The service already has those of a template that was read back. */
export function withBundledFiles(node: TemplateNode, root: string, files: Record<string, string>): TemplateNode {
  const found = isFile(node.file)
    ? node.dialect?.nesting.enclose?.(node.template, { file: node.file, root })
    : undefined
  Object.assign(files, found?.files)
  const children = new Map([...node.children].map(([id, child]) => [id, withBundledFiles(child, root, files)]))
  return { ...node, children, template: (found?.document ?? node.template) as Template }
}

/** Keeps a template where the service will find it, and returns what its parent should call it. */
type Store = (node: TemplateNode, body: string) => Promise<string>

async function linked(node: TemplateNode, store: Store): Promise<TemplateNode> {
  const links = [...node.children].map(async ([id, child]) => {
    const final = await linked(child, store)
    return [id, { url: await store(final, bodyOf(final)), document: final.template, final }] as const
  })
  const stored = await Promise.all(links)
  return { ...withLinks(node, new Map(stored)), children: new Map(stored.map(([id, { final }]) => [id, final])) }
}

function uploader(context: Context, provider: PlanningProvider): Store {
  const limit = pLimit(PARALLEL_UPLOADS)
  const uploads = new Map<string, Promise<string>>()
  return async (node, body) => {
    const stored = storedUrl(node, body)
    if (stored) return stored
    checkBodySize(body, node.file)
    const upload = provider.upload?.bind(provider)
    if (!upload)
      throw badInput('PROVIDER_UNSUPPORTED', `${whyUploaded(node, body)}, and this provider cannot upload it.`)
    const url =
      uploads.get(body) ?? limit(async () => upload(body, await uploadTarget(context, whyUploaded(node, body))))
    uploads.set(body, url)
    return url
  }
}
