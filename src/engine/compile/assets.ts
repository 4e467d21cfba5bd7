import { dirname, relative, resolve, sep } from 'node:path'
import type { Packager } from '../../assets/packager.ts'
import { ASSET_PROPERTIES, type AssetProperty } from '../../assets/properties.ts'
import { assetUses, assetValues, unbuiltImages } from '../../assets/uses.ts'
import { ASSET_CALL } from '../../authoring/names.ts'
import { runAsPlugin } from '../../host/plugin-call.ts'
import { eachMap, formatPath, own, setAt, walk } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { formatPlace } from '../../support/place.ts'
import { callOf } from '../../template/functions.ts'
import { nodesOf, type TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { perCommand } from '../context/per-command.ts'
import { assetBucket } from '../upload/bucket.ts'

/**
 * Builds the local files that a tree names, and puts the S3 location of each in place of its path. The location comes
 * of the content, so the templates now differ exactly when the code does. Nothing is uploaded.
 */
export async function packageTree(context: Context, tree: TemplateNode): Promise<void> {
  if (tree.dialect) return
  const nodes = nodesOf(tree).filter(({ storedAt }) => !storedAt)
  for (const node of nodes) refuseUnbuiltImages(node)
  const properties = assetProperties(context)
  const uses = nodes.flatMap((node) => assetUses(node.template, properties).map((use) => ({ ...use, node })))
  if (uses.length === 0) return
  const { linkAssets, readAssets } = await import('../../assets/tree.ts')
  const read = await readAssets(await packagerOf(context), uses)
  linkAssets(read, (await assetBucket(context)).name, context.settings.nestingPrefix ?? 'sfn')
}

/** Turns each `t.asset` into a path from the file that declares the property, as a YAML template would have it. */
export function spellAssetCalls(context: Context, tree: TemplateNode): void {
  for (const node of nodesOf(tree).filter(({ source }) => !source)) {
    let hasCall = false
    eachMap(node.template, (map) => {
      hasCall ||= ASSET_CALL in map
    })
    if (!hasCall) continue
    const values = node.dialect ? [] : assetValues(node.template, assetProperties(context))
    for (const { path, value } of values) {
      const call = callOf(value)
      if (call?.name !== ASSET_CALL) continue
      const written = relative(dirname(node.locate(path).file), String(call.argument))
      setAt(node.template, path, written.split(sep).join('/') || '.')
    }
    walk(node.template, (value, path) => {
      if (callOf(value)?.name !== ASSET_CALL) return
      const message = `${formatPlace(node.locate(path()))}: ${formatPath(path())} does not take an asset.`
      throw badInput('ASSET_INVALID', message, 'Use t.asset as the whole value of a property such as Code or CodeUri.')
    })
  }
}

function assetProperties({ plugins }: Context): AssetProperty[] {
  const added = plugins.loader.loaded.flatMap(({ definition }) => definition.assets?.properties ?? [])
  const isReplaced = (row: AssetProperty): boolean =>
    added.some(({ type, property }) => type === row.type && property === row.property)
  return [...ASSET_PROPERTIES.filter((row) => !isReplaced(row)), ...added]
}

function refuseUnbuiltImages(node: TemplateNode): void {
  const [path] = unbuiltImages(node.template)
  if (!path) return
  const message = `${formatPlace(node.locate(path))}: ${path.at(-1)} needs a container image built, which sfn does not do.`
  const fix = `Push the image to ECR and give its ImageUri. Or ship a zip, built by the settings: assets: { 'FOLDER': { run: 'make build', from: 'dist' } }`
  throw badInput('BUILD_UNSUPPORTED', message, fix)
}

const packagerOf = perCommand(async (context): Promise<Packager> => {
  const { settings, runtime, plugins } = context
  const { Packager } = await import('../../assets/packager.ts')
  const sessionCaches = Object.values(settings.plugins).map(({ cacheFile }) => cacheFile)
  // Settings may hold credentials. A package.json that holds the settings is also part of the code.
  const settingsFile = settings.file?.endsWith('package.json') ? undefined : settings.file
  return new Packager({
    directory: settings.directory,
    folders: settings.assets ?? {},
    secretFiles: [settingsFile, runtime.cacheDirectory, ...sessionCaches].flatMap((file) =>
      typeof file === 'string' ? [resolve(settings.directory, file)] : [],
    ),
    cacheDirectory: runtime.cacheDirectory,
    env: { ...runtime.env, SFN_ENVIRONMENT: settings.environment?.name ?? '' },
    signal: runtime.signal,
    // An asset may belong to several stacks, so no stack's name goes before its messages.
    ui: runtime.terminal,
    builderFor(method: string) {
      const plugin = plugins.loader.loaded.findLast(({ definition }) => own(definition.assets?.builders, method))
      const build = own(plugin?.definition.assets?.builders, method)
      if (!plugin || !build) return undefined
      return (request) => runAsPlugin(plugin, `its builder ${method}`, () => build(request, context.hostFor(plugin)))
    },
  })
})
