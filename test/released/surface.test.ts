import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BUNDLED_PLUGINS, COMMANDS } from '../../src/generated/manifest.ts'
import { Project, ROOT } from '../support/project.ts'
import { FIXTURES, keysOf, missingFrom, released } from './recording.ts'

const AUTOCOMPLETE = 'node_modules/@oclif/plugin-autocomplete/lib/commands/autocomplete/*'

const read = (path: string) => JSON.parse(readFileSync(path, 'utf8'))

async function expectKept(name: string, now: string[]) {
  expect(missingFrom(now, await released('surface', name, () => now))).toEqual([])
}

// biome-ignore lint/suspicious/noExplicitAny: oclif's and the plugins' definitions are read alike
type Definitions = Record<string, any>

/** One line for each fact that a script may rely on. */
function factsOf(command: string, { args = {}, flags = {}, baseFlags = {}, strict }: Definitions) {
  // An argument that has become optional still serves a script that gives it.
  const ofArgs = Object.entries<Definitions>(args).flatMap(([name, { required }], at) =>
    (required ? [''] : ['', '?']).map((mark) => `${at + 1}:${name}${mark}`),
  )
  const ofFlags = Object.entries<Definitions>({ ...baseFlags, ...flags }).flatMap(([name, flag]) =>
    [
      flag.type,
      flag.required ? undefined : 'optional',
      flag.multiple && 'multiple',
      flag.allowNo && 'negatable',
      flag.default !== undefined && `default=${flag.default}`,
      ...[flag.char, ...(flag.charAliases ?? [])].map((char) => char && `-${char}`),
      ...(flag.aliases ?? []).map((alias: string) => `--${alias}`),
      ...(flag.options ?? []).map((option: string) => `=${option}`),
    ]
      .filter(Boolean)
      .map((fact) => `--${name}:${fact}`),
  )
  return [command, ...ofArgs, ...(strict === false ? ['variadic'] : []), ...ofFlags]
}

test('every command keeps its arguments and flags', async () => {
  const plugins = await Promise.all(Object.values(BUNDLED_PLUGINS).map(async (load) => (await load()).default))
  const added = plugins.flatMap((plugin) =>
    Object.entries((typeof plugin === 'function' ? plugin() : plugin).commands ?? {}),
  )
  const commands = [...Object.entries(COMMANDS), ...added]
  const now = Object.fromEntries(commands.map(([name, command]) => [name, factsOf(name, command).join(' ')]))
  for (const [name, facts] of Object.entries(await released('surface', 'commands', () => now))) {
    expect(missingFrom(now[name]?.split(' ') ?? [], facts.split(' ')), name).toEqual([])
  }
})

test('the bundled plugins keep their names', () => expectKept('plugins', Object.keys(BUNDLED_PLUGINS)))

test('the package keeps its entry points', () =>
  expectKept('entry points', keysOf(read(join(ROOT, 'package.json')).exports)))

test('each entry point keeps its exports', async () => {
  const entries = { 'sfn-ts': await import('sfn-ts'), 'sfn-ts/testing': await import('sfn-ts/testing') }
  for (const [name, exports] of Object.entries(entries)) await expectKept(name, Object.keys(exports))
})

test('a program that was written against the released types compiles', () => {
  const { exports } = read(join(ROOT, 'package.json'))
  const sourceOf = (types: string) => join(ROOT, types.replace('dist/types/', '').replace('.d.ts', '.ts'))
  const paths = Object.entries<Definitions>(exports).flatMap(([entry, { types }]) =>
    types ? [[`sfn-ts${entry.slice(1)}`, [sourceOf(types)]]] : [],
  )
  const compilerOptions = {
    paths: { ...Object.fromEntries(paths), '#autocomplete/*': [join(ROOT, AUTOCOMPLETE)] },
    rootDir: ROOT,
    typeRoots: [join(ROOT, 'node_modules/@types')],
  }
  const config = { extends: join(ROOT, 'config/tsconfig.json'), include: [join(FIXTURES, 'program.mts')] }
  const project = new Project({ 'tsconfig.json': { ...config, compilerOptions } })
  const { stdout, status } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), {
    cwd: project.directory,
    encoding: 'utf8',
  })
  expect([stdout, status]).toEqual(['', 0])
})

test('a settings file with every released key is accepted without a warning, and each key is in force', async () => {
  const { settings, environment } = read(join(FIXTURES, 'settings.json'))
  const project = new Project({ '.sfn.json': settings, 'environments/dev.json': environment, 'pack/.keep': '' })
  const { json, stderr } = await project.ok('conf --env dev --json')
  expect(stderr).not.toContain('Warning')
  await expectKept('settings', keysOf(json))
})
