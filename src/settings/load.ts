import { dirname, join, resolve } from 'node:path'
import { defined, mapValues } from '../support/data.ts'
import { isDirectory, upwards } from '../support/files.ts'
import { accountFor } from './accounts.ts'
import { specifiersOf } from './callbacks.ts'
import { findConfig, readConfig, type SettingsReaders } from './find.ts'
import type { Config, Settings } from './types.ts'

/** The flags that override settings. */
export interface SettingsFlags {
  readonly config?: string | undefined
  readonly region?: string | undefined
  readonly profile?: string | undefined
  readonly location?: string | undefined
  readonly baseDirectory?: string | undefined
  readonly sparklePack?: readonly string[] | undefined
  readonly applyNesting?: Config['applyNesting']
  readonly nestingBucket?: string | undefined
  readonly nestingPrefix?: string | undefined
  readonly poll?: boolean | undefined
}

export async function loadSettings(flags: SettingsFlags, cwd: string, readers: SettingsReaders): Promise<Settings> {
  const found = flags.config
    ? await readConfig(resolve(cwd, flags.config), readers)
    : await findConfig(upwards(cwd), readers)
  const settings = complete(found?.config ?? {}, found?.file, found ? dirname(found.file) : cwd)
  applyFlags(settings, flags, cwd)
  return settings
}

/** Plugins may change the settings, so they are checked once more when those have run. */
export async function recheckSettings(settings: Settings): Promise<void> {
  const { validateConfig } = await import('./schema.ts')
  const { file, directory, environment: _, ...config } = settings
  const checked = validateConfig(config, () => 'after the afterConfig hooks')
  Object.assign(settings, complete(checked, file, directory))
}

function complete(config: Config, file: string | undefined, directory: string): Settings {
  return {
    file,
    directory,
    ...config,
    credentials: config.credentials ?? {},
    locations: config.locations ?? {},
    baseDirectory: resolve(directory, config.baseDirectory ?? defaultBaseDirectory(directory)),
    options: config.options ?? {},
    callbacks: mapValues(config.callbacks ?? {}, specifiersOf),
    plugins: config.plugins ?? {},
    stacks: config.stacks ?? {},
    sandbox: config.sandbox ?? {},
  }
}

function defaultBaseDirectory(directory: string): string {
  return ['templates', 'sparkleformation'].find((name) => isDirectory(join(directory, name))) ?? 'templates'
}

export function applyFlags(settings: Settings, flags: SettingsFlags, cwd: string): void {
  const { location, applyNesting, nestingBucket, nestingPrefix, poll } = flags
  Object.assign(settings, defined({ location, applyNesting, nestingBucket, nestingPrefix, poll }))
  if (flags.baseDirectory) settings.baseDirectory = resolve(cwd, flags.baseDirectory)
  if (flags.sparklePack) {
    const packs = flags.sparklePack.map((pack) => (isDirectory(resolve(cwd, pack)) ? resolve(cwd, pack) : pack))
    settings.sparklePacks = [...(settings.sparklePacks ?? []), ...packs]
  }

  const account = accountFor(settings)
  if (flags.region) account.region = flags.region
  if (flags.profile) {
    for (const key of ['accessKeyId', 'secretAccessKey', 'sessionToken', 'supplier'] as const) delete account[key]
    account.profile = flags.profile
  }
  if (settings.location === undefined) settings.credentials = account
  else if (flags.region || flags.profile) settings.locations[settings.location] = account
}
