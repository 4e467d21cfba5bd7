import { readFile } from 'node:fs/promises'
import type { DataFile, Host, SfnError, StackSettings } from 'sfn-ts'
import { badInput, hasCode, messageOf } from '../shared/errors.ts'
import { isLocked, unlock } from './encryption.ts'
import { refusalOf, settingsIn } from './formats.ts'
import type { Options } from './options.ts'

export interface ParameterFile {
  readonly path: string
  /** The bytes on disk, which are encrypted if the file is locked. */
  readonly stored: Buffer
  readonly plain: Buffer
  readonly locked: boolean
}

export function isProgram(path: string): boolean {
  return /\.ts$/i.test(path)
}

export function keyFor(path: string, { env, options, ui }: Host<Options>, problem = 'is locked'): string {
  const key = env.SFN_PARAMETERS_KEY || options.key
  if (!key) {
    const fix = 'Set SFN_PARAMETERS_KEY, or plugins.parameters.key in the settings.'
    throw badInput('KEY_REQUIRED', `${path} ${problem}, and no key is set.`, fix)
  }
  ui.hide(key)
  return key
}

/** The fields of a locked file, such as its salt. A plain file, or a file that cannot be parsed, gives `undefined`. */
export async function lockOf(
  path: string,
  host: Host<Options>,
  stored?: Buffer,
): Promise<Record<string, unknown> | undefined> {
  const data = isProgram(path) ? undefined : await host.readData(path, stored).catch(() => undefined)
  return isLocked(data?.value) ? data.value : undefined
}

/** Reads a file and unlocks it in memory. The content is not validated, so that a broken file can be edited. */
export async function openFile(path: string, host: Host<Options>): Promise<ParameterFile> {
  const stored = await readFile(path).catch((error: unknown) => {
    if (hasCode(error, 'ENOENT')) throw badInput('FILE_NOT_FOUND', `${path} does not exist.`, 'Check the path.')
    throw badInput('FILE_UNREADABLE', `Cannot read ${path}: ${messageOf(error)}`)
  })
  const locked = await lockOf(path, host, stored)
  if (!locked) return { path, stored, plain: stored, locked: false }
  const keys = { key: keyFor(path, host), rubyIterations: host.options.rubyIterations }
  return { path, stored, plain: await unlock(locked, keys, path), locked: true }
}

export async function dataIn(
  { path, plain, locked }: Omit<ParameterFile, 'stored'>,
  host: Host<Options>,
): Promise<DataFile> {
  if (isProgram(path)) return host.readData(path)
  return host.readData(path, plain).catch((error: unknown) => {
    if (!locked) throw error
    // A parser quotes what it cannot read, which here may be a secret.
    const position = /^(?::\d+){0,2}/.exec(messageOf(error).slice(path.length))?.[0]
    throw badInput(
      'SYNTAX',
      `${path}${position}: what the lock holds is not valid JSON or YAML.`,
      'Repair it with `sfn parameters edit`.',
    )
  })
}

export async function readSettings(
  path: string,
  host: Host<Options>,
): Promise<{ settings: StackSettings; refusal: SfnError | undefined }> {
  const data = await dataIn(await openFile(path, host), host)
  return { settings: settingsIn(data), refusal: refusalOf(data) }
}
