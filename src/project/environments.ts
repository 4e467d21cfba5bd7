import { basename, extname, join } from 'node:path'
import { distance } from 'fastest-levenshtein'
import { globSync } from 'tinyglobby'
import { accountFor } from '../settings/accounts.ts'
import { readData } from '../settings/read-data.ts'
import { validateEnvironment } from '../settings/schema.ts'
import type { EnvironmentConfig, Settings } from '../settings/types.ts'
import { defined, isRecord, own, type Path } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { extensionGlob } from '../support/extensions.ts'
import { MODULE_EXTENSIONS, type ModuleLoader } from '../support/modules.ts'
import { didYouMean, loosen, suggesting } from '../support/names.ts'
import { recordFormerAccounts } from './former-accounts.ts'
import { overlaid, overlaidStacks } from './layering.ts'
import { overlaySettings } from './overlay.ts'

const FOLDER = 'environments'
const EXTENSIONS: readonly string[] = [...MODULE_EXTENSIONS, '.json', '.yaml', '.yml']

function filesOf({ directory }: Settings): string[] {
  const cwd = join(directory, FOLDER)
  const ignore = ['*.{d,test,spec}.*', '{package,tsconfig}.json']
  return globSync(`*${extensionGlob(EXTENSIONS)}`, { cwd, ignore, absolute: true }).sort()
}

const nameOf = (file: string): string => basename(file, extname(file))
const isCommon = (file: string): boolean => nameOf(file).startsWith('_')

export function environmentNames(settings: Settings): string[] {
  return [
    ...new Set(
      filesOf(settings)
        .filter((file) => !isCommon(file))
        .map(nameOf),
    ),
  ]
}

/**
 * Lays the common files over the settings, in the order of their names, and the environment's own file over those.
 * Returns the warnings.
 */
export async function enterEnvironment(settings: Settings, name: string, modules: ModuleLoader): Promise<string[]> {
  const files = filesOf(settings)
  const withoutOverlays = { ...settings }
  const warnings: string[] = []
  let values: Record<string, unknown> = { name }
  for (const file of [...files.filter(isCommon), ownFile(settings, files, name)]) {
    const {
      environment: { stacks, stackSets, ...rest },
      where,
    } = await readEnvironment(file, modules)
    warnings.push(...overlaySettings(settings, rest, where))
    checkLocation(settings, rest.location, where)
    values = overlaid(values, rest)
    settings.stacks = overlaidStacks(settings.stacks, stacks)
    if (stackSets) settings.stackSets = overlaidStacks(settings.stackSets, stackSets)
  }
  const { location, stackNamePrefix, logicalNamePrefix } = values as EnvironmentConfig
  Object.assign(settings, defined({ location }))
  settings.environment = { name, values, ...defined({ stackNamePrefix, logicalNamePrefix }) }
  recordFormerAccounts(settings, withoutOverlays)
  return warnings
}

/** In an environment's file, `region` and `profile` look like settings, but are only values for templates. */
export function misleadingValues(settings: Settings, env: NodeJS.ProcessEnv): string[] {
  const { region = env.AWS_REGION || env.AWS_DEFAULT_REGION, profile = env.AWS_PROFILE } = accountFor(settings)
  return Object.entries({ region, profile }).flatMap(([key, inForce]) => {
    const value = own(settings.environment?.values, key)
    if (typeof value !== 'string' || value === inForce) return []
    const actual = inForce ? `sfn works with the ${key} ${inForce}` : `sfn does not use that ${key}`
    const fix = `To use it, write credentials: { ${key}: ${value} } there.`
    return [
      `${key}: ${value} in the environment ${settings.environment?.name} is only a value for templates, and ${actual}. ${fix}`,
    ]
  })
}

function ownFile(settings: Settings, files: readonly string[], name: string): string {
  const [file, rival] = files.filter((candidate) => !isCommon(candidate) && nameOf(candidate) === name)
  if (rival)
    throw badInput('ENVIRONMENT_INVALID', `The environment ${name} is in ${file} and in ${rival}.`, 'Keep one.')
  if (file) return file
  const names = environmentNames(settings)
  const all =
    names.length > 0 ? `There are: ${names.join(', ')}.` : `Write ${join(settings.directory, FOLDER, name)}.yaml.`
  throw badInput('ENVIRONMENT_UNKNOWN', `There is no environment named ${name}.`, didYouMean(name, names) ?? all)
}

async function readEnvironment(
  file: string,
  modules: ModuleLoader,
): Promise<{ environment: EnvironmentConfig; where(path: Path): string }> {
  const { value, where } = await readData(modules, file)
  if (value !== null && !isRecord(value)) {
    throw badInput(
      'ENVIRONMENT_INVALID',
      `${file} does not hold a map of values.`,
      'Write `key: value` lines, or export default { … }.',
    )
  }
  const environment = validateEnvironment(value ?? {}, where)
  for (const key of Object.keys(environment)) {
    // Any other key is a value, so a misspelt prefix would quietly send the command to other stacks.
    const loose = loosen(key)
    const kind =
      /^(stack|logical)s?(?:name|id)?prefix$/.exec(loose)?.[1] ??
      ['stack', 'logical'].find((each) => distance(loose, `${each}nameprefix`) <= 2)
    if (kind && key !== `${kind}NamePrefix`) {
      throw badInput(
        'ENVIRONMENT_INVALID',
        `${where([key])}: ${key} is not a setting.`,
        `Did you mean ${kind}NamePrefix?`,
      )
    }
  }
  return { environment, where }
}

function checkLocation(settings: Settings, location: string | undefined, where: (path: Path) => string): void {
  if (location === undefined || own(settings.locations, location)) return
  const message = suggesting(`there is no location named ${location}.`, location, Object.keys(settings.locations))
  throw badInput(
    'LOCATION_UNKNOWN',
    `${where(['location'])}: ${message}`,
    'Locations are listed under `locations` in the settings.',
  )
}
