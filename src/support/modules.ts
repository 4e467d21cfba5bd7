import { createRequire } from 'node:module'
import { extname, join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Jiti, ModuleCache } from 'jiti'
import { isRecord } from './data.ts'
import { EXIT, messageOf, SfnError } from './errors.ts'
import { PACKAGE_ROOT } from './files.ts'
import { formatPlace, type Place, userFrame } from './place.ts'
import { readText } from './text.ts'
import { cachingTranspiler } from './transpile-cache.ts'

export const MODULE_EXTENSIONS: readonly string[] = ['.ts', '.mts', '.cts', '.js', '.mjs', '.cjs']

const OUR_FOLDERS: readonly string[] = ['dist', 'src', 'plugins'].map((folder) => join(PACKAGE_ROOT, folder) + sep)

/** Where the user's code was when `stack` was captured. */
export function userPlace(stack: string | undefined): Place | undefined {
  const isOurs = (file: string): boolean =>
    OUR_FOLDERS.some((folder) => file.startsWith(folder)) || file.includes(`${sep}jiti${sep}`)
  const frame = userFrame(stack, isOurs)
  // The column is left out, because transpiling keeps a file's lines but not its columns.
  return frame && { file: frame.file, line: frame.line }
}

/** Turns an error from the user's own code into a bad-input error that names the user's line. */
export function userCodeError(code: string, thrown: unknown, file: string): SfnError {
  if (thrown instanceof SfnError && thrown.code === code) return thrown
  const message = messageOf(thrown)
  const syntax = /^(?:ParseError|SyntaxError): (.*?)\s*\n\s*(.+):(\d+):(\d+)$/s.exec(message)
  const place = syntax
    ? { file: syntax[2] ?? file, line: Number(syntax[3]), column: Number(syntax[4]) + 1 }
    : (userPlace(thrown instanceof Error ? thrown.stack : undefined) ?? { file })
  const reason = syntax?.[1] ?? message.replace(/\nRequire stack:.*/s, '')
  const fix = thrown instanceof SfnError ? thrown.fix : undefined
  return new SfnError(code, `${formatPlace(place)}: ${reason}`, { fix, exitCode: EXIT.badInput, cause: thrown })
}

/** Loads users' TypeScript, ESM and CommonJS, giving each the running copy of `sfn-ts`. */
export class ModuleLoader {
  readonly #cacheDirectory: string
  readonly #publicApi: () => Promise<object>
  readonly #loaded = new Map<string, Promise<unknown>>()
  /** One module cache serves every load, so that a helper which many files import runs only once. */
  readonly #imported: ModuleCache = {}
  #jiti: Promise<Jiti> | undefined

  constructor(cacheDirectory: string, publicApi: () => Promise<object>) {
    this.#cacheDirectory = join(cacheDirectory, 'modules')
    this.#publicApi = publicApi
  }

  async defaultExport(file: string): Promise<unknown> {
    return unwrapDefault(unwrapDefault(await this.#module(file)))
  }

  /** Lists everything that a file exports, by name or by default. An exported array gives its items. */
  async allExports(file: string): Promise<unknown[]> {
    const named = Object.values((await this.#module(file)) ?? {})
    return [...new Set([await this.defaultExport(file), ...named].flat())]
  }

  /** The file that `import specifier` would load from `directory`. */
  async resolve(specifier: string, directory: string): Promise<string | undefined> {
    const jiti = await this.#engine()
    const found = jiti.esmResolve(specifier, { parentURL: join(directory, '_'), try: true })
    return found?.startsWith('file:') ? fileURLToPath(found) : undefined
  }

  /** Loads a file once, however often it is asked for. */
  #module(file: string): Promise<unknown> {
    const loading = this.#loaded.get(file) ?? this.#load(file)
    this.#loaded.set(file, loading)
    return loading
  }

  async #load(file: string): Promise<unknown> {
    const [jiti, source] = await Promise.all([this.#engine(), readText(file)])
    try {
      const cache = this.#imported
      return cache[file]?.loaded
        ? cache[file].exports
        : await jiti.evalModule(source, { filename: file, async: true, cache, ...asLowerCase(file) })
    } catch (error) {
      throw userCodeError('MODULE_FAILED', error, file)
    }
  }

  #engine(): Promise<Jiti> {
    // jiti is required and not imported, because an import would scan its CommonJS for exports, which costs 20 ms.
    const { createJiti }: typeof import('jiti') = createRequire(import.meta.url)('jiti')
    this.#jiti ??= this.#publicApi().then((api) =>
      createJiti(import.meta.url, {
        fsCache: false,
        moduleCache: false,
        transform: cachingTranspiler(this.#cacheDirectory),
        virtualModules: { 'sfn-ts': api },
      }),
    )
    return this.#jiti
  }
}

/** Neither jiti nor Node knows an extension such as `.TS`. */
function asLowerCase(file: string): { ext?: string; forceTranspile?: boolean } {
  const ext = extname(file).toLowerCase()
  return ext === extname(file) ? {} : { ext, forceTranspile: true }
}

// CommonJS compiled from ESM arrives with its default export wrapped twice.
function unwrapDefault(exported: unknown): unknown {
  return isRecord(exported) && 'default' in exported ? exported.default : exported
}
