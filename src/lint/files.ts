import { isAbsolute, relative, resolve, sep } from 'node:path'
import { badInput } from '../support/errors.ts'
import { extensionGlob } from '../support/extensions.ts'
import { isDirectory, isFile } from '../support/files.ts'

export const DATA_EXTENSIONS: readonly string[] = ['.json', '.jsn', '.yaml', '.yml', '.template']
export const GUARD_EXTENSIONS: readonly string[] = ['.guard', '.ruleset', '.rules']

/** A path as findings show it. */
export function displayPath(file: string, cwd: string): string {
  const fromHere = isAbsolute(file) ? relative(cwd, file) : file
  return (fromHere.split(sep)[0] === '..' ? file : fromHere).replaceAll(sep, '/')
}

/**
 * Expands a name to files: the file itself, the files of a folder that have one of `extensions`, or a glob's matches.
 */
export async function filesAt(name: string, cwd: string, extensions: readonly string[]): Promise<string[]> {
  const path = resolve(cwd, name)
  if (isFile(path)) return [path]
  const { glob, isDynamicPattern } = await import('tinyglobby')
  const options = { absolute: true, expandDirectories: false, ignore: ['**/node_modules/**'] }
  if (!isDirectory(path) && !isDynamicPattern(name)) {
    throw badInput('FILE_NOT_FOUND', `${path} does not exist.`, 'Check the path.')
  }
  const pattern = `**/*${extensionGlob(extensions)}`
  const found = await (isDirectory(path) ? glob(pattern, { ...options, cwd: path }) : glob(name, { ...options, cwd }))
  return found.map((file) => resolve(file)).sort()
}

/** Like `filesAt` for several names, but a name that matches no file is an error. */
export async function requireFiles(
  names: readonly string[],
  cwd: string,
  extensions: readonly string[],
  what: string,
): Promise<string[]> {
  const lists = names.map(async (name) => {
    const files = await filesAt(name, cwd, extensions)
    if (files.length > 0) return files
    throw badInput('FILE_NOT_FOUND', `There are no ${what} in ${name}.`, `They end in ${extensions.join(', ')}.`)
  })
  return [...new Set((await Promise.all(lists)).flat())]
}
