import { basename, extname } from 'node:path'
import type { LoadedTemplate, LoadRequest } from './loader-contract.ts'

/** A loader from the settings or from a plugin, bound to what it needs to run. */
export interface BoundLoader {
  load(request: LoadRequest): Promise<string | LoadedTemplate>
  /** The name that the file declares, which is `fallback` if the loader cannot tell. Absent if it is no template. */
  nameOf(file: string, fallback: string): Promise<string | undefined>
  findPack(name: string): Promise<string | undefined>
}

/** The loaders in force, by extension. An extension may have several parts, as `.yaml.j2` has. */
export class Loaders {
  /** In lower case, longest first, so that `.cdk.py` is tried before `.py`. */
  readonly extensions: readonly string[]
  readonly #byExtension: ReadonlyMap<string, BoundLoader>

  /** Of two entries for one extension, the later entry wins. */
  constructor(entries: readonly (readonly [string, BoundLoader])[]) {
    this.#byExtension = new Map(entries.map(([extension, loader]) => [extension.toLowerCase(), loader]))
    this.extensions = [...this.#byExtension.keys()].sort((a, b) => b.length - a.length)
  }

  for(file: string): BoundLoader | undefined {
    return this.#byExtension.get(this.#extensionOf(file) ?? '')
  }

  withoutExtension(path: string): string {
    return path.slice(0, path.length - (this.#extensionOf(path) ?? extname(path)).length)
  }

  /** The name that a loader's file declares. Absent for a file that is no template, or that has no loader. */
  async nameOf(file: string): Promise<string | undefined> {
    return this.for(file)?.nameOf(file, basename(this.withoutExtension(file)))
  }

  async findPack(name: string): Promise<string | undefined> {
    for (const loader of this.#byExtension.values()) {
      const directory = await loader.findPack(name)
      if (directory) return directory
    }
    return undefined
  }

  #extensionOf(file: string): string | undefined {
    return this.extensions.find((extension) => file.toLowerCase().endsWith(extension))
  }
}
