import { dirname } from 'node:path'
import { formatPath, isRecord, listOf, setAt } from '../support/data.ts'
import { amend, badInput, SfnError } from '../support/errors.ts'
import { formatPlace } from '../support/place.ts'
import { valueAt } from '../template/outline.ts'
import type { TemplateNode } from '../template/tree.ts'
import type { Asset } from './asset.ts'
import { invalid } from './files.ts'
import type { Packager } from './packager.ts'
import { isLambdaCode, referenceTo } from './properties.ts'
import { type AssetUse, GLOBAL_CODE, isLocalPath } from './uses.ts'

/** Lambda's limit on a function's code together with its layers, unzipped. */
const LAMBDA_BYTES: number = 250 * 2 ** 20

export interface PlacedUse extends AssetUse {
  readonly node: TemplateNode
}

export type ReadUse = PlacedUse & { readonly asset: Asset }

/** Builds and reads the assets. Every build ends before any reading, since one folder may hold another's output. */
export async function readAssets(packager: Packager, uses: readonly PlacedUse[]): Promise<ReadUse[]> {
  const baseOf = ({ node, writtenAt }: PlacedUse): string => dirname(node.locate(writtenAt).file)
  const builds = uses.map((use) => placing(use, () => packager.build(use, baseOf(use))))
  // No build is left running when the command reports that another build failed.
  await Promise.allSettled(builds)
  const built = await Promise.all(builds)
  const read: ReadUse[] = []
  for (const [index, use] of uses.entries())
    read.push({ ...use, asset: await placing(use, () => packager.read(use, baseOf(use), built[index] as string)) })
  for (const use of read) await placing(use, async () => checkLambdaLimit(use, read))
  return read
}

/** Puts each asset's location in place of its path, and lists the asset on its node for the upload step. */
export function linkAssets(uses: readonly ReadUse[], bucket: string, prefix: string): void {
  for (const node of new Set(uses.map((use) => use.node))) {
    const template = structuredClone(node.template)
    const linked = uses
      .filter((use) => use.node === node)
      .map(({ path, property, asset }) => {
        const key = [...prefix.split('/').filter(Boolean), 'assets', asset.name].join('/')
        setAt(template, path, referenceTo({ bucket, key }, property))
        return { path, key, content: asset }
      })
    // The path is still there when every function that inherited it has been built, and so has code of its own.
    const globals = valueAt(template, GLOBAL_CODE.slice(0, -1))
    if (isRecord(globals) && isLocalPath(globals.CodeUri)) delete globals.CodeUri
    node.template = template
    node.assets = [...(node.assets ?? []), ...linked]
  }
}

function checkLambdaLimit({ node, property, resource, asset }: ReadUse, all: readonly ReadUse[]): void {
  if (!isLambdaCode(property)) return
  const layerIds = listOf(resource?.Properties?.Layers).map((layer) => valueAt(layer, ['Ref']))
  const layers = all.filter((use) => use.node === node && use.path.length === 4 && layerIds.includes(use.path[1]))
  const bytes = layers.reduce((sum, layer) => sum + layer.asset.unzippedBytes, asset.unzippedBytes)
  if (bytes <= LAMBDA_BYTES) return
  const size = `${Math.ceil(bytes / 2 ** 20)} MB unzipped${layers.length > 0 ? ' with its layers' : ''}`
  const fix = 'Leave files out with `exclude` in the `assets` setting, or use a container image.'
  throw invalid(`comes to ${size}, and Lambda takes 250 MB`, fix)
}

/** Gives a failure the template, the line and the path that it is about. */
async function placing<T>({ node, writtenAt, written }: PlacedUse, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    const subject = `${formatPlace(node.locate(writtenAt))}: "${written}", in ${formatPath(writtenAt)},`
    if (error instanceof SfnError && /^(?:ASSET|BUILD)_/.test(error.code))
      throw amend(error, { message: `${subject} ${error.message}` })
    if (error instanceof Error && 'syscall' in error)
      throw badInput('ASSET_INVALID', `${subject} cannot be read: ${error.message}`)
    throw error
  }
}
