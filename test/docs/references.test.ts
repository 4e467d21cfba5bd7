import { existsSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { globSync } from 'tinyglobby'
import { describe, expect, test, vi } from 'vitest'
import { BUNDLED_PLUGINS, COMMANDS } from '../../src/generated/manifest.ts'
import '../../src/settings/schema.ts'
import { section } from '../../src/settings/shapes.ts'
import { TestProject } from '../../src/testing.ts'
import { ROOT } from '../support/project.ts'
import { commandsIn, isShell, PAGES, Page } from './pages.ts'

// Each map of the settings is declared with `section`, so its calls list every key.
vi.mock('../../src/settings/shapes.ts', { spy: true })
const SETTINGS = [...new Set(vi.mocked(section).mock.calls.flatMap(([shape]) => Object.keys(shape)))]

const MANUAL = PAGES.filter(({ path }) => !path.startsWith('examples/'))
const read = (path: string) => readFileSync(join(ROOT, path), 'utf8')
const wordsIn = (text: string) => new Set(text.match(/\w+/g))
const namedIn = (...paths: string[]) => wordsIn(paths.flatMap((path) => new Page(path).spans).join(' '))
const missingFrom = (known: Set<string>, names: Iterable<string>) => [...names].filter((name) => !known.has(name))
const linksOf = (page: Page) =>
  [...page.prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
    target: path ? posix.join(posix.dirname(page.path), path) : page.path,
    anchor,
  }))

const plugins = await Promise.all(
  Object.values(BUNDLED_PLUGINS).map(async (load) => {
    const { default: plugin } = await load()
    return typeof plugin === 'function' ? plugin() : plugin
  }),
)

describe('links', () => {
  test('lead to a file and a heading that exist', () => {
    const broken = PAGES.flatMap((page) =>
      linksOf(page)
        .filter(
          ({ target, anchor }) =>
            !existsSync(join(ROOT, target)) || (anchor && !new Page(target).anchors.includes(anchor)),
        )
        .map(({ target, anchor }) => `${page.path}: ${target}#${anchor}`),
    )
    expect(broken).toEqual([])
  })

  test('lead from the README to every page', () => {
    const reached = new Set(['README.md'])
    for (const path of reached)
      if (path.endsWith('.md')) for (const { target } of linksOf(new Page(path))) reached.add(target)
    expect(
      missingFrom(
        reached,
        MANUAL.map(({ path }) => path),
      ),
    ).toEqual([])
  })
})

describe('commands and flags', () => {
  type Flags = Record<string, { char?: string; aliases?: string[]; allowNo?: boolean }>
  const spellings = (flags: Flags = {}) =>
    Object.entries(flags).flatMap(([name, { char, aliases = [], allowNo }]) => [
      ...[name, ...aliases, ...(allowNo ? [`no-${name}`] : [])].map((long) => `--${long}`),
      ...(char ? [`-${char}`] : []),
    ])
  const declared = [...Object.entries(COMMANDS), ...plugins.flatMap(({ commands = {} }) => Object.entries(commands))]
  const global = ['--help', '--version', ...spellings(COMMANDS.list.baseFlags)]
  const flagsOf = new Map(
    declared.map(([id, { flags }]) => [id.replaceAll(':', ' '), new Set([...global, ...spellings(flags)])]),
  )
  const flagsIn = (text: string) =>
    text
      .replace('[no-]', 'no-')
      .split(' | ')[0]
      .match(/(?<=^| )--?[a-zA-Z][\w-]*/g) ?? []

  function isWrong(line: string) {
    const [, first, second] = line.split(' ')
    const isTopic = !second && [...flagsOf.keys()].some((id) => id.startsWith(`${first} `))
    const known = flagsOf.get(`${first} ${second}`) ?? flagsOf.get(first)
    return known ? missingFrom(known, flagsIn(line)).length > 0 : !isTopic
  }

  test('that are written out belong together', () => {
    const wrong = MANUAL.flatMap((page) => {
      const lines = [
        ...page.spans,
        ...page.blocks
          .filter(isShell)
          .flatMap(commandsIn)
          .map(({ line }) => line),
      ]
      return lines
        .filter((line) => /^sfn [a-z]/.test(line))
        .filter(isWrong)
        .map((line) => `${page.path}: ${line}`)
    })
    expect(wrong).toEqual([])
  })

  test("in each command's own examples belong together", () => {
    const examples = declared.flatMap(([, { examples = [] }]) => examples)
    expect(examples).toContain('sfn create network --file network')
    expect(examples.filter(isWrong)).toEqual([])
  })

  test('a flag that stands alone is one that some command takes', () => {
    const known = new Set([...flagsOf.values()].flatMap((flags) => [...flags]))
    const wrong = PAGES.flatMap(({ path, spans }) =>
      missingFrom(known, spans.filter((span) => span.startsWith('-')).flatMap(flagsIn)).map(
        (flag) => `${path}: ${flag}`,
      ),
    )
    expect(wrong).toEqual([])
  })
})

describe('settings', () => {
  test('are all in the manual', () => {
    expect(SETTINGS).toContain('nestingBucket')
    const named = namedIn(
      ...['configuration', 'assets', 'lint', 'sandbox', 'stack-sets'].map((name) => `docs/${name}.md`),
    )
    expect(missingFrom(named, SETTINGS)).toEqual([])
  })

  test('that configuration.md lists all exist', () => {
    const tables = new Page('docs/configuration.md').prose.split(/^## /m).find((part) => part.startsWith('Settings'))
    const keys = wordsIn(String(tables?.match(/^\| `[^|]+/gm)))
    expect(keys).toContain('nestingBucket')
    expect(missingFrom(new Set(SETTINGS), keys)).toEqual([])
  })

  test('are all in the example that `conf --generate` writes', () => {
    expect(missingFrom(wordsIn(read('.sfn.example.ts')), SETTINGS)).toEqual([])
  })

  test.each(plugins.filter(({ options }) => options))(
    'of the plugin $name are all on its page',
    ({ name, options }) => {
      const keys = Object.keys(options.shape ?? options.def.out?.shape ?? options.def.in?.shape)
      expect(missingFrom(namedIn(`docs/plugins/${name}.md`), keys)).toEqual([])
    },
  )

  test('in the environment are the same in the source and in the manual', () => {
    const source = globSync(['{bin,src,plugins}/**/*.{ts,js}'], { cwd: ROOT }).map(read).join('\n')
    const documented = new Set(PAGES.flatMap(({ text }) => text.match(/\bSFN_\w+/g) ?? []))
    expect(missingFrom(wordsIn(source), documented)).toEqual([])
    expect(missingFrom(documented, source.match(/(?<=env\.)SFN_\w+/g) ?? ['any at all'])).toEqual([])
  })
})

test("each member of a plugin's host is in the manual", async () => {
  const members = await new TestProject().withHost((host) => [...Object.keys(host), ...Object.keys(host.ui)])
  expect(members).toContain('providerAt')
  expect(missingFrom(namedIn('docs/writing-a-plugin.md'), members)).toEqual([])
})
