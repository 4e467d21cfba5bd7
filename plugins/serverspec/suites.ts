import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { extname, relative, resolve } from 'node:path'
import type { Host } from 'sfn-ts'
import { glob } from 'tinyglobby'
import * as z from 'zod/mini'
import { badInput } from '../shared/errors.ts'
import { checked, isRecord, name, section } from '../shared/schema.ts'
import { type Options, port } from './options.ts'
import { requireServerspec } from './ruby.ts'
import type { Check, Spec } from './spec.ts'
import type { Target } from './targets.ts'

const EXTENSIONS: readonly string[] = ['.ts', '.mts', '.js', '.mjs', '.json', '.yaml', '.yml', '.rb']

const flag = z.optional(z.boolean())
const word = z.optional(name)
const integer = z.optional(z.int())
const pattern = z.optional(z.union([z.string(), z.instanceof(RegExp)], 'expected text or a regular expression'))
const MODE = "expected octal digits as text, such as '644'"

const SCHEMAS: Readonly<Record<string, z.ZodMiniType<Check>>> = {
  port: section({
    port,
    protocol: z.optional(z.enum(['tcp', 'udp'])),
    listening: flag,
  }),
  process: section({ process: name, running: flag }),
  service: section({ service: name, running: flag, enabled: flag }),
  file: section({
    file: name,
    exists: flag,
    type: z.optional(z.enum(['file', 'directory', 'symlink'])),
    mode: z.optional(z.string(MODE).check(z.regex(/^[0-7]{3,4}$/, MODE))),
    owner: word,
    group: word,
    content: pattern,
  }),
  package: section({ package: name, installed: flag, version: pattern }),
  user: section({ user: name, exists: flag, uid: integer, groups: z.optional(z.array(name)), home: word, shell: word }),
  command: section({ command: name, exitCode: integer, stdout: pattern, stderr: pattern }),
}

/** A target with its spec files, whose paths are relative to the project's folder. */
export interface Suite extends Target {
  readonly files: readonly string[]
  /** The checks of each spec file. Ruby spec files have no entry. */
  readonly checks: ReadonlyMap<string, Spec>
}

/** Loads and checks the specs of each target, so that a mistake in a spec is reported before any stack changes. */
export async function loadSuites(targets: readonly Target[], host: Host<Options>): Promise<Suite[]> {
  const suites: Suite[] = []
  for (const target of targets) {
    const files = await filesFor(target, host.config.directory)
    const checks = new Map<string, Spec>()
    for (const file of files) if (!isRuby(file)) checks.set(file, await readSpec(file, host))
    suites.push({ ...target, files, checks })
  }
  if (host.sandbox) return suites
  for (const path of new Set(targets.flatMap(({ options }) => options.sshKeyPaths))) {
    const key = resolve(host.config.directory, path.replace(/^~(?=\/)/, homedir()))
    if (!existsSync(key))
      throw badInput('FILE_NOT_FOUND', `The SSH key ${key} does not exist.`, 'Paths start at the settings file.')
  }
  const rubyFile = suites.flatMap(({ files }) => files).find(isRuby)
  if (rubyFile) await requireServerspec(rubyFile, host)
  return suites
}

export function isRuby(file: string): boolean {
  return file.endsWith('.rb')
}

async function filesFor({ logicalId, specPatterns }: Target, cwd: string): Promise<string[]> {
  if (specPatterns.length === 0) {
    throw badInput(
      'SPEC_NOT_FOUND',
      `${logicalId} has no specs.`,
      'Add SpecPatterns, or plugins.serverspec.globalSpecPatterns.',
    )
  }
  const files = new Set<string>()
  for (const written of specPatterns) {
    const found = await glob(written, { cwd, absolute: true, expandDirectories: false })
    const specs = found.filter((file) => EXTENSIONS.includes(extname(file).toLowerCase())).sort()
    if (specs.length === 0) {
      const fix = `Patterns start at ${cwd}, and a spec's name ends in one of ${EXTENSIONS.join(' ')}.`
      throw badInput('SPEC_NOT_FOUND', `No spec matches ${written}, for ${logicalId}.`, fix)
    }
    for (const file of specs) files.add(relative(cwd, file))
  }
  return [...files]
}

async function readSpec(file: string, host: Host<Options>): Promise<Spec> {
  const { value, where } = await host.readData(file)
  if (!Array.isArray(value) || value.length === 0) {
    throw badInput('SPEC_INVALID', `${file} does not hold a list of checks.`, 'Write: export default [{ port: 22 }]')
  }
  return value.map((check: unknown, index) => {
    const schema = Object.entries(SCHEMAS).find(([kind]) => isRecord(check) && kind in check)?.[1]
    if (schema)
      return checked(schema, check, 'SPEC_INVALID', (path) => `${where([index, ...path])}: check ${index + 1}`)
    const fix = `A check has one of the keys ${Object.keys(SCHEMAS).join(', ')}.`
    throw badInput('SPEC_INVALID', `${where([index])}: check ${index + 1} is about nothing.`, fix)
  })
}
