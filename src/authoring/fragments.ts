import { basename, dirname, extname, join } from 'node:path'
import { globSync } from 'tinyglobby'
import { badInput } from '../support/errors.ts'
import { extensionGlob } from '../support/extensions.ts'
import { MODULE_EXTENSIONS, type ModuleLoader } from '../support/modules.ts'
import { loosen } from '../support/names.ts'
import { NOT_SOURCE } from './blocks.ts'
import { type FragmentDefinition, isDefinition } from './definitions.ts'

/** The name of the fragments' folder, and also of the template that gets the fragments that name no stack. */
export const FRAGMENTS = 'fragments'

export interface Fragment {
  /** The file's path within the fragments' folder, without the extension. */
  readonly name: string
  readonly file: string
  readonly definition: FragmentDefinition
}

/** The templates that a project's fragments make, by name, each with its fragments in the order of their paths. */
export async function fragmentsByTemplate(project: string, modules: ModuleLoader): Promise<Map<string, Fragment[]>> {
  const fragments: Fragment[] = []
  for (const path of pathsIn(join(project, FRAGMENTS))) {
    const file = join(project, FRAGMENTS, path)
    const definition = await definitionIn(file, modules)
    if (definition) fragments.push({ name: path.slice(0, -extname(path).length), file, definition })
  }
  const homeOf = ({ definition: { options } }: Fragment): string[] =>
    options.includeAll ? [] : [options.stack ?? FRAGMENTS]
  const names = [...new Set(fragments.flatMap(homeOf))]
  const twin = names.find((name, index) => names.findIndex((other) => loosen(other) === loosen(name)) !== index)
  if (twin) {
    const files = fragments.filter((fragment) => homeOf(fragment).some((name) => loosen(name) === loosen(twin)))
    const spellings = files.map((fragment) => `${homeOf(fragment)} in ${fragment.file}`).join(', ')
    throw badInput('TEMPLATE_AMBIGUOUS', `Fragments spell one stack in several ways: ${spellings}.`, 'Spell it alike.')
  }
  return new Map(
    names.sort().map((name) => [name, fragments.filter((one) => homeOf(one).every((its) => its === name))]),
  )
}

function pathsIn(cwd: string): string[] {
  const skipped = globSync('**/.ignore', { cwd, dot: true, ignore: NOT_SOURCE }).map((marker) => dirname(marker))
  const isSkipped = (path: string): boolean => skipped.some((folder) => folder === '.' || path.startsWith(`${folder}/`))
  const paths = globSync(`**/*${extensionGlob(MODULE_EXTENSIONS)}`, { cwd, ignore: NOT_SOURCE })
  return paths.filter((path) => !basename(path).startsWith('_') && !isSkipped(path)).sort()
}

/** Returns `undefined` for a file with only named exports, which is a helper and not a fragment. */
async function definitionIn(file: string, modules: ModuleLoader): Promise<FragmentDefinition | undefined> {
  const [exported, all] = [await modules.defaultExport(file), await modules.allExports(file)]
  if (isDefinition(exported, 'fragment')) return exported as FragmentDefinition
  // A bare function must be the only export, because an exported `stack` beside it would silently have no effect.
  if (typeof exported === 'function' && all.length === 1) {
    return { kind: 'fragment', name: undefined, options: {}, site: {}, run: exported as FragmentDefinition['run'] }
  }
  const isHelper = (exported as { __esModule?: boolean } | undefined)?.__esModule
  if (isHelper && !all.some((item) => isDefinition(item, 'fragment'))) return undefined
  const fix = "Write: export default fragment({ stack: 'name' }, (env) => ({ … })). Start a helper's file name with _."
  throw badInput('TEMPLATE_INVALID', `The default export of ${file} is not a fragment.`, fix)
}
