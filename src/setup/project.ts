import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { basename, join, relative, resolve } from 'node:path'
import { glob } from 'tinyglobby'
import type { Context } from '../engine/context/context.ts'
import { SETTINGS_FILES } from '../settings/find.ts'
import { isRecord, mapValues } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { PACKAGE_ROOT, writeAtomically } from '../support/files.ts'
import { MASK } from '../template/document.ts'

const STARTER: string = join(PACKAGE_ROOT, 'starter')
const SECRET_KEY: RegExp =
  /secret|token$|passw|passphrase|credential|^key$|(?:api|private|access)_?key|external_?id|webhook/i

export interface Initialised {
  readonly directory: string
  readonly created: string[]
  readonly kept: string[]
}

/** Writes a small project that runs as it stands. It never overwrites a file. */
export async function initProject(context: Context, target = '.'): Promise<Initialised> {
  const directory = resolve(context.runtime.cwd, target)
  const result: Initialised = { directory, created: [], kept: [] }
  const ownSettings = SETTINGS_FILES.find((name) => existsSync(join(directory, name)))
  for (const source of (await glob('**', { cwd: STARTER, dot: true })).sort()) {
    // npm leaves any file named .gitignore out of a package.
    const name = source === 'gitignore' ? '.gitignore' : source === '.sfn.ts' ? (ownSettings ?? source) : source
    const exists = existsSync(join(directory, name))
    if (!exists)
      await writeAtomically(join(directory, name), named(await readFile(join(STARTER, source), 'utf8'), directory))
    result[exists ? 'kept' : 'created'].push(name)
  }
  return result
}

function named(text: string, directory: string): string {
  return text.replace("'my-project'", `'${newProjectName(directory)}'`)
}

/** Two projects with one name would take each other's stacks for orphans, so the name is the folder's and is made unique. */
export function newProjectName(directory: string): string {
  const folder = basename(directory)
    .replace(/[^\w.-]+/g, '-')
    .slice(0, 100)
  return `${folder}-${randomBytes(2).toString('hex')}`
}

/** Writes the commented example as the working directory's settings. */
export async function generateSettings(cwd: string): Promise<string> {
  const existing = SETTINGS_FILES.find((name) => existsSync(join(cwd, name)))
  const file = join(cwd, existing ? '.sfn.example.ts' : '.sfn.ts')
  if (existsSync(file)) throw badInput('FILE_EXISTS', `${relative(cwd, file)} already exists.`, 'Move it away first.')
  await writeAtomically(file, await readFile(join(PACKAGE_ROOT, '.sfn.example.ts'), 'utf8'))
  return file
}

/**
 * The settings in force. With no template at hand there is no telling which parameters are `NoEcho`,
 * so every parameter value is hidden, and so is whatever has a name that sounds secret.
 */
export function visibleSettings({ settings }: Context): Record<string, unknown> {
  const hide = (value: unknown, key: string, isSecret: boolean): unknown => {
    if (typeof value === 'function') return '(function)'
    const hides = isSecret || SECRET_KEY.test(key)
    if (Array.isArray(value)) return value.map((item) => hide(item, '', hides))
    if (isRecord(value)) return mapValues(value, (item, name) => hide(item, name, hides))
    return hides ? MASK : typeof value === 'string' ? value.replace(/(?<=:\/\/)[^/@\s]+(?=@)/, MASK) : value
  }
  const stack = (of: unknown): unknown =>
    mapValues(of as Record<string, unknown>, (value, key) =>
      key === 'stacks' ? mapValues(value as Record<string, unknown>, stack) : hide(value, key, key === 'parameters'),
    )
  const { stacks, ...rest } = settings
  return { ...mapValues(rest, (value) => hide(value, '', false)), stacks: mapValues(stacks, stack) }
}
