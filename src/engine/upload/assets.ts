import { statSync } from 'node:fs'
import pLimit from 'p-limit'
import type { AssetStore } from '../../providers/asset-store.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { type LinkedAsset, nodesOf, type TemplateNode } from '../../template/tree.ts'
import { UploadProgress } from '../../ui/uploads.ts'
import type { Context } from '../context/context.ts'
import { perCommand } from '../context/per-command.ts'
import { requireAssetBucket } from './bucket.ts'

const PARALLEL_LOOKS = 16
const PARALLEL_UPLOADS = 3

/** The stacks of a project share the limits, which bound the memory, and upload a shared asset once. */
const uploadsOf = perCommand(() => ({
  begun: new Map<string, Promise<boolean>>(),
  looking: pLimit(PARALLEL_LOOKS),
  uploading: pLimit(PARALLEL_UPLOADS),
}))

export interface StoredAsset {
  /** The file or folder, from the project's folder. */
  readonly path: string
  readonly bucket: string
  readonly key: string
  /** `false` if the bucket had the asset already. */
  readonly uploaded: boolean
}

export function assetsOf(tree: TemplateNode): LinkedAsset[] {
  const all = nodesOf(tree).flatMap((node) => node.assets ?? [])
  return [...new Map(all.map((asset) => [asset.key, asset])).values()]
}

export function whyBucket({ content }: LinkedAsset): string {
  return `${content.label} has to be uploaded`
}

/** Zips and uploads each of a tree's assets that the bucket lacks. */
export async function uploadAssets(context: Context, tree: TemplateNode): Promise<StoredAsset[]> {
  const assets = assetsOf(tree)
  if (!assets[0]) return []
  const bucket = await requireAssetBucket(context, whyBucket(assets[0]))
  const store = (await (await context.providers.planning(context.settings.location)).assetStore?.()) as AssetStore
  const { begun, looking, uploading } = uploadsOf(context)
  // Among several stacks, the board of stacks holds the terminal's only live area.
  const progress = new UploadProgress(
    context.terminal,
    context.member ? undefined : await context.terminal.openLiveArea(),
  )

  const send = async ({ key, content }: LinkedAsset): Promise<boolean> => {
    if (await looking(() => store.has(bucket, key))) return false
    await uploading(() => {
      stopIfAborted(context.runtime.signal)
      return content.withFile((file) =>
        progress.track(content.label, statSync(file).size, (onProgress) => store.put(bucket, key, file, onProgress)),
      )
    })
    return true
  }
  const all = assets.map(async (asset): Promise<StoredAsset> => {
    const id = `${bucket.name}/${asset.key}`
    const upload = begun.get(id) ?? send(asset)
    begun.set(id, upload)
    return { path: asset.content.label, bucket: bucket.name, key: asset.key, uploaded: await upload }
  })
  // An upload that goes through beside a failed one is not wasted: the next run finds it in the bucket.
  await Promise.allSettled(all)
  progress.close()
  return Promise.all(all)
}
