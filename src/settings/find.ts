import { readdir } from 'node:fs/promises'
import { extname } from 'node:path'
import type { Loader, PublicExplorer } from 'cosmiconfig'
// @ts-expect-error cosmiconfig's main entry reads package.json and runs .config/config.js first, and fails if either is broken.
import { Explorer } from 'cosmiconfig/dist/Explorer.js'
import { isRecord, type Path } from '../support/data.ts'
import { amend, asSfnError, badInput } from '../support/errors.ts'
import { hasExtension } from '../support/extensions.ts'
import { MODULE_EXTENSIONS, type ModuleLoader } from '../support/modules.ts'
import { formatPlace } from '../support/place.ts'
import { readText } from '../support/text.ts'
import { translateRubySpellings } from './ruby-spellings.ts'
import type { Config } from './types.ts'

export const SETTINGS_FILES: readonly string[] = [
  ...['.sfn.ts', '.sfn.js', '.sfn.mjs', '.sfn.json', '.sfn.yaml', '.sfn.yml', '.sfn'],
]

const RUBY: RegExp = /^\s*(?:\w+\s*=\s*)?Configuration\.new\b/m

/** Runs a Ruby settings file, and returns what it holds. */
export type RubyReader = (file: string) => Promise<unknown>

/** What runs the settings files that are programs. */
export interface SettingsReaders {
  readonly modules: ModuleLoader
  readonly ruby: RubyReader
}

export interface FoundConfig {
  readonly file: string
  readonly config: Config
}

interface RawConfig {
  readonly value: unknown
  readonly where: (path: Path) => string
}

/** The first settings file in `directories`. */
export async function findConfig(directories: string[], readers: SettingsReaders): Promise<FoundConfig | undefined> {
  for (const directory of directories) {
    const found = await explorerFor(await otherSpellingsIn(directory)).search(directory)
    if (!found || (found.isEmpty && found.filepath.endsWith('package.json'))) continue
    return readConfig(found.filepath, readers)
  }
  return undefined
}

/** Settings files whose names differ only by case from the usual names, such as `.sfn.YAML`. */
async function otherSpellingsIn(directory: string): Promise<string[]> {
  const names = await readdir(directory).catch((): string[] => [])
  return SETTINGS_FILES.flatMap((usual) => names.filter((name) => name !== usual && name.toLowerCase() === usual))
}

/** cosmiconfig only finds the file. sfn reads the file itself, for error positions, encodings and `sfn-ts` imports. */
function explorerFor(otherSpellings: readonly string[]): PublicExplorer {
  const claim: Loader = (file: string, content: string): unknown =>
    file.endsWith('package.json') ? { sfn: hasSfnKey(content) || undefined } : true
  const searchPlaces = [...SETTINGS_FILES, ...otherSpellings, 'package.json']
  return new Explorer({
    moduleName: 'sfn',
    searchPlaces,
    searchStrategy: 'none',
    transform: (found: unknown): unknown => found,
    ignoreEmptySearchPlaces: false,
    loaders: Object.fromEntries(searchPlaces.map((name) => [extname(name) || 'noExt', claim])),
  })
}

function hasSfnKey(packageJson: string): boolean {
  try {
    return JSON.parse(packageJson.replace(/^\uFEFF/, '')).sfn !== undefined
  } catch {
    // A broken package.json that seems to hold settings counts as found, so that its syntax error is reported.
    return /"sfn"\s*:\s*\{/.test(packageJson)
  }
}

export async function readConfig(file: string, { modules, ruby }: SettingsReaders): Promise<FoundConfig> {
  const isModule = hasExtension(file, ...MODULE_EXTENSIONS)
  const { value, where } = isModule
    ? { value: await modules.defaultExport(file), where: (): string => file }
    : await readData(file, ruby)
  if (!isRecord(value)) {
    const fix = isModule ? 'Write: export default defineConfig({ … })' : 'See `sfn conf --generate` for an example.'
    throw badInput('SETTINGS_INVALID', `${file} does not hold a map of settings.`, fix)
  }
  const { validateConfig } = await import('./schema.ts')
  return { file, config: validateConfig(translated(value, file), where) }
}

function translated(value: Record<string, unknown>, file: string): Record<string, unknown> {
  try {
    return translateRubySpellings(value)
  } catch (thrown) {
    const error = asSfnError(thrown)
    throw amend(error, { message: `${file}: ${error.message}` })
  }
}

async function readData(file: string, ruby: RubyReader): Promise<RawConfig> {
  const text = await readText(file)
  if (RUBY.test(text) || hasExtension(file, '.rb')) return { value: await ruby(file), where: (): string => file }
  if (text.trim() === '') return { value: {}, where: (): string => file }
  const { parseSettings } = await import('../template/read.ts')
  const { value, locate } = parseSettings(text, file)
  const inPackage = file.endsWith('package.json') && isRecord(value)
  const where = (path: Path): string => formatPlace(locate(inPackage ? ['sfn', ...path] : path))
  return { value: inPackage ? value.sfn : (value ?? {}), where }
}
