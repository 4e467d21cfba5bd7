import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { isRecord } from '../shared/schema.ts'
import type { Surroundings } from './process.ts'

/** Where SparkleFormation looks for templates, in its order. */
const BASE_DIRECTORIES: readonly string[] = ['sparkleformation', 'sfn', 'cloudformation', 'cfn']

/** Runs a Ruby `.sfn`, and returns its settings in Ruby's spellings. */
export async function readSettings(file: string, surroundings: Omit<Surroundings, 'directory'>): Promise<unknown> {
  const directory = dirname(file)
  const { runRuby } = await import('./process.ts')
  const settings = await runRuby({ task: 'settings', file }, file, { ...surroundings, directory })
  if (!isRecord(settings) || 'base_directory' in settings || 'baseDirectory' in settings) return settings
  return { ...settings, base_directory: BASE_DIRECTORIES.find((name) => existsSync(join(directory, name))) }
}
