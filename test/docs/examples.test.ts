import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { Project, ROOT } from '../support/project.ts'
import { onTerminal } from '../support/pty.ts'
import { argumentsOf, type Block, type Command, commandsIn, isShell, PAGES } from './pages.ts'
import { SCENES, type Scene } from './scenes.ts'

/** On a terminal these ask, and the reader says yes. */
const ASKS = /^sfn (?:update|(?:stack-set )?destroy|plan|recover|deploy) (?!.*--yes)/
const SCRIPTS = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).scripts
const QUESTION = /^\? (.+) \(y\/N\)$/

// The lint engine takes seconds to start, unless an earlier page has left it in the cache.
const cache = mkdtempSync(join(tmpdir(), 'sfn-cache-'))
afterAll(() => rmSync(cache, { recursive: true, force: true }))

/** With the packages that the examples import, as after `npm install`. */
function readersProject() {
  const project = new Project({}, { SFN_CACHE_DIR: cache })
  mkdirSync(project.path('node_modules'))
  symlinkSync(ROOT, project.path('node_modules/sfn-ts'))
  for (const name of ['zod', '@types'])
    symlinkSync(join(ROOT, 'node_modules', name), project.path(`node_modules/${name}`))
  return project
}

function entryFor<Value>(table: Record<string, Value> = {}, text: string) {
  return Object.entries(table).find(([start]) => text.startsWith(start))?.[1]
}

/** The lines must stand together in the output, whole. `…` stands for any part of a line. */
function expectShown(output: string, lines: string[]) {
  const literal = lines.join('\n').trim()
  const pattern = literal.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replaceAll('…', '.*')
  if (!new RegExp(`^${pattern}$`, 'm').test(output)) expect(output).toBe(literal)
}

async function write(project: Project, { file = '', text }: Block) {
  project.write({ [file]: text })
  if (basename(file).startsWith('.sfn.')) await project.ok(['conf', '--config', file])
}

async function run(project: Project, scene: Scene, { line, shown }: Command) {
  // These are the project's own checks, which CI runs.
  const script = /^npm (?:run (?:-s )?|(?=test))([\w:]+)/.exec(line)?.[1]
  if (script) return expect(SCRIPTS).toHaveProperty([script])
  expect(line, 'Only sfn is run: list any other line under notRun.').toMatch(/^sfn /)
  await entryFor(scene.before, line)?.(project)
  const question = QUESTION.exec(shown.at(-1) ?? '')
  if (question) {
    const terminal = onTerminal(project, argumentsOf(line), { columns: 300, env: { NO_COLOR: '1' } })
    await terminal.see(question[0])
    expectShown(terminal.text().replaceAll('\r', ''), shown.slice(0, -1))
    await terminal.answer('', 'y')
    return expect(await terminal.exited, terminal.text()).toBe(0)
  }
  const { code, stdout, stderr } = await project.run([
    ...argumentsOf(line),
    ...(ASKS.test(`${line} `) ? ['--yes'] : []),
  ])
  expect(code, `${line}\n${stderr}${stdout}`).toBe(entryFor(scene.exits, line) ?? 0)
  if (shown.length > 0) expectShown(`${stderr}${stdout}`.replaceAll(`${project.directory}/`, ''), shown)
}

test.each(PAGES.filter(({ path }) => path !== 'docs/commands.md'))(
  'a reader can follow $path from top to bottom',
  async ({ path, blocks }) => {
    const scene = SCENES[path] ?? {}
    const project = readersProject().write(scene.files ?? {})
    if (path.startsWith('examples/')) cpSync(join(ROOT, dirname(path)), project.directory, { recursive: true })
    await scene.start?.(project)
    const steps = blocks.flatMap((block): (Block | Command)[] => (isShell(block) ? commandsIn(block) : [block]))
    const textOf = (step: Block | Command) => ('line' in step ? step.line : step.text)
    for (const step of steps.filter((each) => !entryFor(scene.notRun, textOf(each)))) {
      if ('line' in step) await run(project, scene, step)
      else if (step.file) await write(project, step)
      else expect.fail(`Name this block's file on its first line, or list it under notRun:\n${step.text}`)
    }
    await scene.end?.(project)

    const keys = Object.keys({ ...scene.before, ...scene.exits, ...scene.notRun })
    const stale = keys.filter((start) => !steps.some((step) => textOf(step).startsWith(start)))
    expect(stale, 'The page no longer has these.').toEqual([])
  },
  300_000,
)

test('each test that is said to cover an example exists', () => {
  const reasons = Object.values(SCENES).flatMap(({ notRun = {} }) => Object.values(notRun))
  const named = reasons.flatMap((reason) => reason.match(/test\/[\w./-]*\w/g) ?? [])
  expect(named.filter((path) => !existsSync(join(ROOT, path)))).toEqual([])
})

test("the manual's TypeScript and the starter project pass tsc, with the manual's tsconfig.json", async () => {
  const project = readersProject()
  await project.ok('init')
  for (const [index, { file, text }] of PAGES.flatMap(({ blocks }) => blocks).entries()) {
    if (file === 'tsconfig.json') project.write({ [file]: text })
    if (file?.endsWith('.ts')) project.write({ [`${index}/${file.replace(/^\./, '')}`]: text })
  }
  project.write({ 'nimbus.d.ts': "declare module '*/nimbus.js'" })
  const tsc = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), { cwd: project.directory, encoding: 'utf8' })
  expect([tsc.stdout, tsc.status]).toEqual(['', 0])
})
