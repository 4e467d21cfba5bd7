import { realpathSync } from 'node:fs'
import { extname, join, relative, resolve } from 'node:path'
import { globSync } from 'tinyglobby'
import { badInput } from '../support/errors.ts'
import { extensionGlob, hasExtension } from '../support/extensions.ts'
import { isDirectory, isFile } from '../support/files.ts'
import { MODULE_EXTENSIONS, type ModuleLoader } from '../support/modules.ts'
import { didYouMean, loosen } from '../support/names.ts'
import { BLOCK_FOLDERS, NOT_SOURCE } from './blocks.ts'
import { isDefinition } from './definitions.ts'
import type { Layer } from './layers.ts'

export interface TemplateFile {
  /** The file's path within its layer, without the extension. */
  readonly name: string
  readonly file: string
  readonly layer: Layer
}

const EXTENSIONS: readonly string[] = [...MODULE_EXTENSIONS, '.json', '.yaml', '.yml', '.template', '.rb']
const NOT_TEMPLATES: readonly string[] = [
  ...[...Object.values(BLOCK_FOLDERS), 'extends'].map((folder) => `${folder}/**`),
  ...['**/{package,package-lock,tsconfig}.json', ...NOT_SOURCE],
]

export function isModule(file: string): boolean {
  return hasExtension(file, ...MODULE_EXTENSIONS)
}

/** Finds templates by path or by name, in every layer. */
export class Catalogue {
  readonly layers: readonly Layer[]
  readonly #modules: ModuleLoader
  #files: TemplateFile[] | undefined

  constructor(layers: readonly Layer[], modules: ModuleLoader) {
    this.layers = layers
    this.#modules = modules
  }

  /** Every file that may be a template, lowest layer first. */
  get files(): TemplateFile[] {
    this.#files ??= this.layers.flatMap((layer) =>
      globSync(`**/*${extensionGlob(EXTENSIONS)}`, { cwd: layer.directory, ignore: NOT_TEMPLATES })
        .sort()
        .map((path) => ({ name: path.slice(0, -extname(path).length), file: join(layer.directory, path), layer })),
    )
    return this.#files
  }

  /**
   * Lists the templates that can be named, without helper modules and Ruby files. A module that fails to load is
   * listed.
   */
  async list(): Promise<TemplateFile[]> {
    const isTemplate = async (file: string): Promise<boolean> =>
      isModule(file)
        ? this.#modules.defaultExport(file).then(
            (exported) => isDefinition(exported, 'template'),
            () => true,
          )
        : !hasExtension(file, '.rb')
    const found: TemplateFile[] = []
    for (const entry of this.files) if (await isTemplate(entry.file)) found.push(entry)
    return found.filter(
      ({ name, layer }) => found.findLast((other) => keyOf(other.name) === keyOf(name))?.layer === layer,
    )
  }

  /** Finds a template's file by a path from one of `folders`, or else by name. */
  async require(reference: string, folders: readonly string[]): Promise<string> {
    const paths = folders.map((folder) => resolve(folder, reference))
    const withExtensions = paths.flatMap((path) => EXTENSIONS.map((extension) => path + extension))
    const isPath = /^\.\.?[/\\]/.test(reference)
    const path = [...paths, ...(isPath ? withExtensions : [])].find(isFile)
    const file =
      path ?? (isPath ? undefined : ((await this.named(reference, this.layers)) ?? withExtensions.find(isFile)))
    if (file && hasExtension(file, '.rb')) {
      const fix =
        'Convert it to TypeScript (docs/from-ruby.md goes call for call), or print it as JSON with Ruby sfn and use that.'
      throw badInput('RUBY_FILE', `${file} is Ruby, which sfn does not run.`, fix)
    }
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
    let found = files.filter(
      (entry) => keyOf(entry.name) === keyOf(name) || entry.file === join(entry.layer.directory, name),
    )
    // A Ruby template may stay beside its converted copy, and the converted copy wins.
    if (found.some(({ file }) => !hasExtension(file, '.rb')))
      found = found.filter(({ file }) => !hasExtension(file, '.rb'))
    if (found.length === 0) found = await this.#declaring(name, files)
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
}

/** In a template's name, `__` stands for a folder's slash, as it does in Ruby sfn. */
function keyOf(name: string): string {
  return name
    .split(/__|[/\\]/)
    .map(loosen)
    .join('/')
}
