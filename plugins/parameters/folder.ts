import { readdir } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { Host } from 'sfn-ts'
import { badInput, ifMissing, messageOf } from '../shared/errors.ts'
import type { Options } from './options.ts'

const FILE_NAME = /^(.+)\.(?:json|ya?ml|ts|rb)$/i

export function folderOf({ config, options }: Host<Options>): string {
  return resolve(config.directory, options.directory ?? options.mode)
}

/** The folder whose files are laid over the others in the selected environment, if an environment is selected. */
export function environmentFolderOf(host: Host<Options>): string | undefined {
  const { environment } = host.config
  return environment && join(folderOf(host), environment.name)
}

/** The name of the file that infrastructure mode reads, if the user has chosen a destination. */
export function chosenDestination({ options, env }: Host<Options>): string | undefined {
  return options.destination ?? (env.SFN_PARAMETERS_DESTINATION || undefined)
}

export function isParameterFile(path: string): boolean {
  return FILE_NAME.test(path)
}

export function isRuby(path: string): boolean {
  return /\.rb$/i.test(path)
}

/** The files in the folder, by their names without the extension. */
export async function filesIn(folder: string): Promise<Map<string, string[]>> {
  const entries = await readdir(folder)
    .catch(ifMissing)
    .catch((error: unknown) => {
      throw badInput('FILE_UNREADABLE', `Cannot read the folder ${folder}: ${messageOf(error)}`)
    })
  const files = new Map<string, string[]>()
  for (const entry of entries?.sort() ?? []) {
    const name = FILE_NAME.exec(entry)?.[1]
    if (name) files.set(name, [...(files.get(name) ?? []), join(folder, entry)])
  }
  return files
}

/** Picks among files that differ only by extension. A Ruby file is ignored if its conversion is beside it. */
export function onlyOne(files: readonly string[] = []): string | undefined {
  const [file, ...others] = files.filter((path) => !isRuby(path))
  if (others.length > 0) {
    throw badInput(
      'PARAMETER_FILE_AMBIGUOUS',
      `${[file, ...others].join(' and ')} are for the same stack.`,
      'Keep one.',
    )
  }
  if (file || files.length === 0) return file
  throw badInput('RUBY_FILE', `${files[0]} is Ruby, which sfn does not run.`, 'Convert it to JSON, YAML or TypeScript.')
}
