import { realpathSync } from 'node:fs'
import { join, resolve, sep } from 'node:path'
import type { Settings } from '../settings/types.ts'
import { badInput } from '../support/errors.ts'
import { isDirectory, upwards } from '../support/files.ts'

/** A folder of templates and blocks: the project's, a pack's, or a folder that the project or a pack extends. */
export interface Layer {
  /** The layer's name in traces, such as `project`, `project/extends` or `pack acme`. */
  readonly name: string
  readonly directory: string
}

/**
 * Lists the layers, lowest first: each pack in the order listed, then the project. Each comes after what it extends.
 * `findPack` is asked for a pack that is neither a folder nor an npm package.
 */
export async function layersOf(
  { sparklePacks = [], baseDirectory, directory }: Settings,
  findPack: (pack: string) => Promise<string | undefined>,
): Promise<Layer[]> {
  const packs: Layer[] = []
  for (const pack of sparklePacks) {
    const found = packDirectory(pack, directory) ?? (await findPack(pack))
    if (!found) {
      const fix = 'Install it with npm or as a Ruby gem, or give the path of its folder from the settings file.'
      throw badInput('PACK_NOT_FOUND', `There is no pack named ${pack}.`, fix)
    }
    packs.push({ name: `pack ${pack}`, directory: found })
  }
  const layers = [...packs, { name: 'project', directory: baseDirectory }].flatMap((layer) => withLower(layer))
  // A pack that is listed twice, as in the settings and by a flag, must not be merged into itself.
  return layers.filter((layer, index) => layers.findLastIndex((other) => other.directory === layer.directory) === index)
}

export function layerOf(file: string, layers: readonly Layer[]): Layer | undefined {
  const holders = layers.filter(({ directory }) => file.startsWith(directory + sep))
  return holders.sort((a, b) => b.directory.length - a.directory.length)[0]
}

function withLower({ name, directory: written }: Layer, above: readonly string[] = []): Layer[] {
  if (!isDirectory(written)) return []
  // The real path is needed to match stack traces, and to notice a symbolic link that leads back to a higher folder.
  const directory = realpathSync(written)
  if (above.includes(directory))
    throw badInput('LAYER_CYCLE', `${written} leads back to ${directory}.`, 'Remove the link.')
  const lower = withLower({ name: `${name}/extends`, directory: join(directory, 'extends') }, [...above, directory])
  return [...lower, { name, directory }]
}

function packDirectory(pack: string, from: string): string | undefined {
  const root = [resolve(from, pack), ...upwards(from).map((at) => join(at, 'node_modules', pack))].find(isDirectory)
  if (!root) return undefined
  return ['templates', 'sparkleformation'].map((folder) => join(root, folder)).find(isDirectory) ?? root
}
