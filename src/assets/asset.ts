import { copyFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { extname, join } from 'node:path'
import { BOUNDS } from '../support/bounds.ts'
import { SfnError } from '../support/errors.ts'
import { isDirectory } from '../support/files.ts'
import { withPrivateFolder } from '../support/private-folder.ts'
import type { AssetContent } from '../template/tree.ts'
import { contentDigest, type DigestOptions, digestOf } from './digest.ts'
import { type AssetFile, invalid, type ListOptions, listFiles } from './files.ts'
import type { AssetProperty } from './properties.ts'

export interface Asset extends AssetContent {
  /** The digest of the content, with an extension. */
  readonly name: string
  readonly fileNames: readonly string[]
  readonly unzippedBytes: number
}

export interface ReadOptions extends ListOptions, Omit<DigestOptions, 'source' | 'isZipped'> {
  readonly label: string
  readonly packaging: AssetProperty['packaging']
}

/** Lists a file or a folder, and names it by its content. Nothing is zipped until the asset is uploaded. */
export async function readAsset(source: string, options: ReadOptions): Promise<Asset> {
  const { label, packaging, signal } = options
  const isFolder = isDirectory(source)
  if (isFolder && packaging === 'file') throw invalid('is a folder, and this property takes a file')
  const files = listFiles(source, options)
  const first = files[0] as AssetFile
  const inZip = !isFolder && packaging === 'zip' ? await (await import('./zip.ts')).unzippedSize(first.path) : undefined
  if (inZip === undefined && !isFolder && packaging === 'zip' && /\.(?:zip|jar)$/i.test(source))
    throw invalid('is not a valid zip file')
  const isZipped = isFolder || (packaging === 'zip' && inZip === undefined)
  const unzippedBytes = inZip ?? files.reduce((sum, { size }) => sum + size, 0)
  if (isZipped && unzippedBytes > BOUNDS.zippedAssetBytes) throw invalid('is over 3 GB, the most that sfn zips')
  const digest = await digestOf(files, { ...options, source, isZipped })

  const write = async (target: string): Promise<string> => {
    if (isZipped) return (await import('./zip.ts')).writeZip(files, target, signal)
    await copyFile(first.path, target)
    return contentDigest({ ...first, path: target })
  }
  return {
    label,
    // Glue and Elastic Beanstalk tell a file's kind by its extension.
    name: digest + (isZipped ? '.zip' : (/^\.[a-z\d]+$/i.exec(extname(source))?.[0] ?? '')),
    fileNames: files.map(({ name }) => name),
    unzippedBytes,
    withFile: (work) =>
      withPrivateFolder(tmpdir(), async (folder) => {
        const target = join(folder, 'asset')
        const written = await write(target).catch((error: NodeJS.ErrnoException) => {
          if (error.code !== 'ENOENT') throw error
        })
        // Other content under this name would pass for the reviewed code in every later deployment.
        if (written === digest) return work(target)
        const fix = 'Run the command again, and leave the files alone while it runs.'
        throw new SfnError('ASSET_CHANGED', `${label} changed after sfn read it, so it was not uploaded.`, { fix })
      }),
  }
}
