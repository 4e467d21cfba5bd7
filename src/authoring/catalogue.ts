import { realpathSync } from 'node:fs'
import { extname, join, relative, resolve } from 'node:path'
import { globSync } from 'tinyglobby'
import { listOf } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { extensionGlob, hasExtension } from '../support/extensions.ts'
import { isDirectory, isFile } from '../support/files.ts'
import { MODULE_EXTENSIONS, type ModuleLoader } from '../support/modules.ts'
import { didYouMean, loosen } from '../support/names.ts'
import { BLOCK_FOLDERS, NOT_SOURCE } from './blocks.ts'
import { isDefinition } from './definitions.ts'
import type { Layer } from './layers.ts'
import type { Loaders } from './loaders.ts'

export interface TemplateFile {
  /** The file's path within its layer, without the extension. */
  readonly name: string
  readonly file: string
  readonly layer: Layer
}

const EXTENSIONS: readonly string[] = [...MODULE_EXTENSIONS, '.json', '.yaml', '.yml', '.template']
const NOT_TEMPLATES: readonly string[] = [
  ...[...Object.values(BLOCK_FOLDERS), 'extends'].map((folder) => `${folder}/**`),
  ...['**/{package,package-lock,tsconfig}.json', ...NOT_SOURCE],
]

/** The folders that the package managers of other languages fill with code that is not the project's. */
const INSTALLED: RegExp = /(?:^|[/\\])(?:site-packages|vendor[/\\]bundle)[/\\]/

export function isModule(file: string): boolean {
  return hasExtension(file, ...MODULE_EXTENSIONS)
}

/** Finds templates by path or by name, in every layer. */
export class Catalogue {
  readonly layers: readonly Layer[]
  readonly loaders: Loaders
  readonly #modules: ModuleLoader
  readonly #extensions: readonly string[]
  readonly #scans: Map<string, string[]>
  #files: TemplateFile[] | undefined

  /** `scans` holds what the disk had, so that several catalogues can share one look at each folder. */
  constructor(layers: readonly Layer[], modules: ModuleLoader, loaders: Loaders, scans: Map<string, string[]>) {
    this.layers = layers
    this.loaders = loaders
    this.#modules = modules
    this.#extensions = [...EXTENSIONS, ...loaders.extensions]
    this.#scans = scans
  }

  /** Every file that may be a template, lowest layer first. */
  get files(): TemplateFile[] {
    this.#files ??= this.layers.flatMap((layer) =>
      this.#scan(layer.directory)
        .filter((path) => !(this.loaders.for(path) && INSTALLED.test(path)))
        .map((path) => ({ name: this.loaders.withoutExtension(path), file: join(layer.directory, path), layer })),
    )
    return this.#files
  }

  /** Lists the templates that can be named, without helper files. A module that fails to load is listed. */
  async list(): Promise<TemplateFile[]> {
    const isTemplate = async (file: string): Promise<boolean> =>
      !isModule(file) ||
      this.#modules.defaultExport(file).then(
        (exported) => isDefinition(exported, 'template'),
        () => true,
      )
    const found: TemplateFile[] = []
    for (const entry of this.files) if (!this.#needsLoader(entry) && (await isTemplate(entry.file))) found.push(entry)
    const taken = new Set(found.map(({ name }) => keyOf(name)))
    for (const entry of this.files) {
      if (!taken.has(keyOf(entry.name)) && (await this.loaders.nameOf(entry.file)) !== undefined) found.push(entry)
    }
    return found.filter(
      ({ name, layer }) => found.findLast((other) => keyOf(other.name) === keyOf(name))?.layer === layer,
    )
  }

  /** Whether a scan of some folder takes `file`, which has a loader. `app.yaml` among `others` wins over `app.rb`. */
  async isLoadable(file: string, others: readonly string[]): Promise<boolean> {
    const { loaders } = this
    const name = loaders.withoutExtension(file)
    const isTaken = others.some((other) => !loaders.for(other) && loaders.withoutExtension(other) === name)
    return !isTaken && !INSTALLED.test(file) && (await loaders.nameOf(file)) !== undefined
  }

  /** Finds a template's file by a path from one of `folders`, or else by name. */
  async require(reference: string, folders: readonly string[]): Promise<string> {
    const paths = folders.map((folder) => resolve(folder, reference))
    const withExtensions = paths.flatMap((path) => this.#extensions.map((extension) => path + extension))
    const isPath = /^\.\.?[/\\]/.test(reference)
    const exact = paths.find(isFile)
    const byName = exact || isPath ? undefined : await this.named(reference, this.layers)
    const candidates = exact ? [exact] : [...listOf(byName), ...withExtensions.filter(isFile)]
    // A file that a scan passes over is still loaded when nothing else has its name: only running it can tell.
    const file =
      candidates.find((candidate) => !this.loaders.for(candidate)) ??
      candidates[0] ??
      (isPath ? undefined : this.files.findLast((entry) => isFileOf(reference, entry))?.file)
    if (file) return realpathSync(file)
    const [first = reference] = paths
    if (isDirectory(first)) throw badInput('FILE_UNREADABLE', `${first} is a folder.`, 'Name a template in it.')
    const names = this.files.map(({ name }) => name)
    const suggestion = didYouMean(reference.replace(/\.\w+$/, ''), names)
    if (isPath || extname(reference))
      throw badInput('FILE_NOT_FOUND', `${first} does not exist.`, suggestion ?? 'Check the path.')
    const all =
      names.length > 0
        ? `There are: ${[...new Set(names)].slice(0, 12).join(', ')}.`
        : 'Give its path, or put it under the base directory.'
    throw badInput('TEMPLATE_NOT_FOUND', `There is no template named ${reference}.`, suggestion ?? all)
  }

  /** Finds a template in the topmost layer that has it, by file name or else by the name that the file declares. */
  async named(name: string, layers: readonly Layer[]): Promise<string | undefined> {
    const files = this.files.filter(({ layer }) => layers.includes(layer))
    const own = files.filter((entry) => !this.#needsLoader(entry))
    // A template in another language may stay beside its converted copy, and the converted copy wins.
    let found = own.filter((entry) => isFileOf(name, entry))
    if (found.length === 0) found = await this.#declaring(name, own)
    if (found.length === 0) found = await this.#loadable(name, files)
    const top = found.filter(({ layer }) => layer === found.at(-1)?.layer)
    if (top.length < 2) return top[0]?.file
    const message = `${name} could mean ${top.map(({ file }) => file).join(' or ')}.`
    const paths = top.map(({ file, layer }) => relative(layer.directory, file))
    throw badInput('TEMPLATE_AMBIGUOUS', message, `Name one: ${paths.join(' or ')}.`)
  }

  async #declaring(name: string, files: readonly TemplateFile[]): Promise<TemplateFile[]> {
    const found: TemplateFile[] = []
    for (const entry of files.filter(({ file }) => isModule(file))) {
      const exported = await this.#modules.defaultExport(entry.file).catch(() => undefined)
      if (isDefinition(exported, 'template') && keyOf(exported.name ?? '') === keyOf(name)) found.push(entry)
    }
    return found
  }

  async #loadable(name: string, files: readonly TemplateFile[]): Promise<TemplateFile[]> {
    const [byFile, byDeclaration]: [TemplateFile[], TemplateFile[]] = [[], []]
    for (const entry of files) {
      const declared = await this.loaders.nameOf(entry.file)
      if (declared === undefined) continue
      if (isFileOf(name, entry)) byFile.push(entry)
      else if (keyOf(declared) === keyOf(name)) byDeclaration.push(entry)
    }
    return byFile.length > 0 ? byFile : byDeclaration
  }

  #needsLoader({ file }: TemplateFile): boolean {
    return this.loaders.for(file) !== undefined
  }

  #scan(cwd: string): string[] {
    const pattern = `**/*${extensionGlob(this.#extensions)}`
    const key = join(cwd, pattern)
    const paths = this.#scans.get(key) ?? globSync(pattern, { cwd, ignore: NOT_TEMPLATES }).sort()
    this.#scans.set(key, paths)
    return paths
  }
}

function isFileOf(name: string, entry: TemplateFile): boolean {
  return keyOf(entry.name) === keyOf(name) || entry.file === join(entry.layer.directory, name)
}

/** In a template's name, `__` stands for a folder's slash, as it does in Ruby sfn. */
function keyOf(name: string): string {
  return name
    .split(/__|[/\\]/)
    .map(loosen)
    .join('/')
}
