import { basename, extname } from 'node:path'
import { glob } from 'tinyglobby'
import { badInput } from '../support/errors.ts'
import { extensionGlob } from '../support/extensions.ts'
import { MODULE_EXTENSIONS, type ModuleLoader } from '../support/modules.ts'
import { loosen } from '../support/names.ts'
import { type Definition, isDefinition } from './definitions.ts'
import type { Layer } from './layers.ts'

export const BLOCK_FOLDERS = { component: 'components', dynamic: 'dynamics', registry: 'registry' } as const
export const NOT_SOURCE: readonly string[] = ['**/node_modules/**', '**/*.{d,test,spec}.*']

type Kind = keyof typeof BLOCK_FOLDERS

interface Entry {
  readonly name: string
  readonly file: string
  readonly layer: Layer
  readonly definition: Definition
}

/** The components, dynamics and registry items of every layer, for one provider. */
export class Blocks {
  readonly #entries = new Map<string, Entry[]>()

  /** Loads every block up front, because `t.dynamic` is synchronous and cannot load a file in mid-expression. */
  static async load(layers: readonly Layer[], modules: ModuleLoader, provider: string): Promise<Blocks> {
    const blocks = new Blocks()
    const patterns = Object.values(BLOCK_FOLDERS).map((folder) => `${folder}/**/*${extensionGlob(MODULE_EXTENSIONS)}`)
    for (const layer of layers) {
      for (const file of (await glob(patterns, { cwd: layer.directory, absolute: true, ignore: NOT_SOURCE })).sort()) {
        for (const exported of await modules.allExports(file)) blocks.#add(exported, file, layer, provider)
      }
    }
    return blocks
  }

  names(kind: Kind): string[] {
    return [...this.#entries.values()].flat().flatMap(({ name, definition }) => (definition.kind === kind ? name : []))
  }

  /** The definitions that make up a block, lowest layer first: the topmost definition and those that it builds on. */
  stackOf(kind: Kind, name: string): Definition[] {
    const all = (this.#entries.get(keyOf(kind, name)) ?? []).map(({ definition }) => definition)
    const base = all.findLastIndex(({ options }) => !options.layering)
    if (all.length === 0 || base >= 0) return all.slice(base)
    // The lowest dynamic may build on a built-in dynamic, so the caller checks that something lies below.
    if (kind === 'dynamic') return all
    throw nothingBelow(kind, name, this.#entries.get(keyOf(kind, name))?.[0]?.file ?? '')
  }

  #add(definition: unknown, file: string, layer: Layer, provider: string): void {
    const kind = (Object.keys(BLOCK_FOLDERS) as Kind[]).find((candidate) => isDefinition(definition, candidate))
    if (!kind || !isDefinition(definition, kind) || (definition.options.provider ?? provider) !== provider) return
    const name = definition.name ?? basename(file, extname(file))
    const entries = this.#entries.get(keyOf(kind, name)) ?? []
    // A file that re-exports another file's block defines nothing new.
    if (entries.some((entry) => entry.definition === definition)) return
    const inSameLayer = entries.find((entry) => entry.layer === layer)
    // A block for this provider wins over a block of the same name that names no provider.
    if (inSameLayer?.definition.options.provider && !definition.options.provider) return
    if (inSameLayer && inSameLayer.definition.options.provider === definition.options.provider)
      throw badInput(
        'BLOCK_DUPLICATE',
        `The ${kind} ${name} is defined in ${inSameLayer.file} and in ${file}.`,
        'Rename one.',
      )
    this.#entries.set(keyOf(kind, name), [
      ...entries.filter((entry) => entry !== inSameLayer),
      { name, file, layer, definition },
    ])
  }
}

export function nothingBelow(kind: string, name: string, where: string): Error {
  const message = `${where}: the ${kind} ${name} has \`layering\`, but no layer below has a ${kind} of that name.`
  return badInput('LAYER_MISSING', message, 'Add the pack that has it to sparklePacks, or remove the option.')
}

function keyOf(kind: Kind, name: string): string {
  return `${kind} ${loosen(name)}`
}
