import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { basename, extname, join, parse, relative, resolve } from 'node:path'
import { type CommandInput, type Host, SfnError, writeAtomically } from 'sfn-ts'
import { badInput, ifMissing, messageOf } from '../shared/errors.ts'
import { edited } from './editor.ts'
import * as encryption from './encryption.ts'
import {
  chosenDestination,
  environmentFolderOf,
  filesIn,
  folderOf,
  isParameterFile,
  isRuby,
  onlyOne,
} from './folder.ts'
import { settingsIn } from './formats.ts'
import type { Options } from './options.ts'
import { dataIn, isProgram, keyFor, lockOf, openFile, type ParameterFile } from './parameter-file.ts'

interface Outcome {
  readonly file: string
  readonly locked: boolean
  readonly changed: boolean
}

const OWNER_ONLY = 0o600
const SKELETONS: Readonly<Record<string, string>> = {
  '.json': '{\n  "parameters": {}\n}\n',
  '.ts': 'export default {\n  parameters: {},\n}\n',
}

export async function list(_: CommandInput, host: Host<Options>): Promise<{ files: Omit<Outcome, 'changed'>[] }> {
  const listings = await Promise.all([folderOf(host), environmentFolderOf(host) ?? []].flat().map(filesIn))
  const paths = listings.flatMap((files) => [...files.values()].flat()).filter((path) => !isRuby(path))
  const files = await Promise.all(paths.map(async (file) => ({ file, locked: Boolean(await lockOf(file, host)) })))
  if (files.length === 0) host.ui.info(`There are no parameter files in ${folderOf(host)}.`)
  for (const { file, locked } of files) host.ui.print(`${locked ? 'locked' : 'plain '}  ${relative(host.cwd, file)}`)
  return { files }
}

export async function create(input: CommandInput, host: Host<Options>): Promise<Outcome> {
  const path = await pathFor(input, host)
  const { dir, name } = parse(path)
  const namesake = (await filesIn(dir)).get(name)?.find((file) => !isRuby(file))
  if (namesake) throw badInput('FILE_EXISTS', `${namesake} already exists.`, 'Change it with `sfn parameters edit`.')
  const locked = !input.flags.unlocked
  if (locked) lockingKey(path, host)
  const skeleton = SKELETONS[extname(path).toLowerCase()] ?? 'parameters: {}\n'
  return revise({ path, stored: Buffer.alloc(0), plain: Buffer.from(skeleton), locked }, host, true)
}

export async function edit(input: CommandInput, host: Host<Options>): Promise<Outcome> {
  return revise(await existing(input, host), host, false)
}

export async function lock(input: CommandInput, host: Host<Options>): Promise<Outcome> {
  const file = await existing(input, host)
  if (file.locked) return unchanged(file, 'is locked already', host)
  const key = lockingKey(file.path, host)
  settingsIn(await dataIn(file, host))
  await writeAtomically(file.path, await encryption.lock(file.plain, key))
  host.ui.info(`Locked ${file.path}.`)
  return { file: file.path, locked: true, changed: true }
}

export async function unlock(input: CommandInput, host: Host<Options>): Promise<Outcome> {
  const file = await existing(input, host)
  if (!file.locked) return unchanged(file, 'is not locked', host)
  await writeAtomically(file.path, file.plain, OWNER_ONLY)
  host.ui.info(`Unlocked ${file.path}. Lock it again before you commit it.`)
  return { file: file.path, locked: false, changed: true }
}

export async function show(input: CommandInput, host: Host<Options>): Promise<unknown> {
  const { value } = await dataIn(await existing(input, host), host)
  if (!input.flags.json) host.ui.print(JSON.stringify(value ?? {}, null, 2))
  return value
}

async function pathFor({ args }: CommandInput, host: Host<Options>): Promise<string> {
  const name =
    args.name ?? (host.options.mode === 'infrastructure' ? (chosenDestination(host) ?? 'default') : undefined)
  if (!name) throw badInput('USAGE', 'Name a stack or a file.', 'For example: sfn parameters show app')
  const folder = environmentFolderOf(host) ?? folderOf(host)
  const isPath = basename(name) !== name
  if (isParameterFile(name)) {
    const path = isPath || existsSync(resolve(host.cwd, name)) ? resolve(host.cwd, name) : join(folder, name)
    return onlyOne([path]) ?? path
  }
  if (isPath) throw badInput('USAGE', `${name} is not a parameter file.`, 'Its name ends in .json, .yaml, .yml or .ts.')
  const files = (await filesIn(folder)).get(name)?.filter((file) => !isRuby(file))
  return onlyOne(files) ?? join(folder, `${name}.json`)
}

async function existing(input: CommandInput, host: Host<Options>): Promise<ParameterFile> {
  const path = await pathFor(input, host)
  if (existsSync(path)) return openFile(path, host)
  throw badInput('FILE_NOT_FOUND', `${path} does not exist.`, 'Start it with `sfn parameters create`.')
}

function lockingKey(path: string, host: Host<Options>): string {
  if (!isProgram(path)) return keyFor(path, host, 'is to be locked')
  throw badInput(
    'USAGE',
    `${path} is a program, and only JSON and YAML can be locked.`,
    'Take its secrets from resolvers.',
  )
}

function unchanged({ path, locked }: ParameterFile, why: string, { ui }: Host<Options>): Outcome {
  ui.info(`${path} ${why}.`)
  return { file: path, locked, changed: false }
}

/**
 * Opens a file in the editor, and saves the result only if it is valid and nobody else has saved the file meanwhile.
 */
async function revise(file: ParameterFile, host: Host<Options>, isNew: boolean): Promise<Outcome> {
  const { path, locked } = file
  const check = async (plain: Buffer): Promise<void> => {
    if (plain.toString().trim() === '') throw badInput('PARAMETER_FILE_INVALID', 'The editor left the file empty.')
    if (!isProgram(path)) settingsIn(await dataIn({ path, plain, locked }, host))
  }
  const { content, problem } = await edited(path, file.plain, check, host)
  const isUntouched = content.equals(file.plain)
  if (isUntouched && !isNew && !problem) return unchanged(file, 'is unchanged', host)

  const toStore = locked ? await encryption.lock(content, lockingKey(path, host)) : content
  const changedMeanwhile = !file.stored.equals((await readFile(path).catch(ifMissing)) ?? Buffer.alloc(0))
  if (!problem && !changedMeanwhile) {
    await writeAtomically(path, toStore)
    host.ui.info(`Wrote ${path}${locked ? ', locked' : ''}.`)
    return { file: path, locked, changed: true }
  }

  const draft = isUntouched ? undefined : join(host.config.directory, '.sfn-state', 'parameters', basename(path))
  if (draft) await writeAtomically(draft, toStore, OWNER_ONLY)
  const reason = problem ? messageOf(problem) : 'The file changed while you were editing.'
  throw new SfnError(
    problem instanceof SfnError ? problem.code : 'FILE_CHANGED',
    `${reason}\n${path} was not written.`,
    {
      exitCode: problem instanceof SfnError ? problem.exitCode : 1,
      fix:
        draft && `What you wrote is in ${draft}${locked ? ', locked' : ''}. \`sfn parameters edit\` takes that path.`,
    },
  )
}
