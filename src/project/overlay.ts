import { resolve } from 'node:path'
import { layerAccount } from '../settings/accounts.ts'
import { specifiersOf } from '../settings/callbacks.ts'
import { translateRubySpellings } from '../settings/ruby-spellings.ts'
import { isSetting, validateConfig } from '../settings/schema.ts'
import type { Account, Config, Settings } from '../settings/types.ts'
import { mapValues, type Path } from '../support/data.ts'
import { messageOf } from '../support/errors.ts'
import { overlaid } from './layering.ts'

/** `location` and the stacks have rules of their own, and one project has one name in every environment. */
const NOT_OVERLAID: readonly string[] = ['location', 'stacks', 'stackSets', 'project']

/** Lays the keys of an environment's file that name a setting over the settings. Returns the warnings. */
export function overlaySettings(
  settings: Settings,
  values: Record<string, unknown>,
  where: (path: Path) => string,
): string[] {
  const warnings: string[] = []
  for (const [key, value] of Object.entries(values)) {
    if (key === 'project' && settings.project !== undefined && value !== settings.project)
      warnings.push(
        `${where([key])}: project is only a value here. The project's name is ${settings.project} in every environment.`,
      )
    if (!isSetting(key) || NOT_OVERLAID.includes(key)) continue
    try {
      overlay(settings, validateConfig(translateRubySpellings({ [key]: value }), where))
    } catch (error) {
      warnings.push(`${messageOf(error)}\nSo ${key} is only a value for templates, and changes no setting.`)
    }
  }
  return warnings
}

function overlay(
  settings: Settings,
  { credentials, locations = {}, callbacks = {}, baseDirectory, ...rest }: Config,
): void {
  Object.assign(settings, overlaid({ ...settings }, rest))
  if (credentials) settings.credentials = layerAccount(settings.credentials, credentials as Account)
  for (const [name, account] of Object.entries(locations))
    settings.locations = {
      ...settings.locations,
      [name]: layerAccount(settings.locations[name] ?? {}, account as Account),
    }
  settings.callbacks = { ...settings.callbacks, ...mapValues(callbacks, specifiersOf) }
  if (baseDirectory) settings.baseDirectory = resolve(settings.directory, baseDirectory)
}
