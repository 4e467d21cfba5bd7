import { PassThrough } from 'node:stream'
import xterm from '@xterm/headless'
import { describe, expect, test } from 'vitest'
import { Terminal } from '../../src/ui/terminal.ts'
import { Project } from '../support/project.ts'
import { KEYS, onTerminal } from '../support/pty.ts'
import { storedStack } from '../support/stored.ts'
import { echoing, templateWith, topic, withOutputs } from '../support/templates.ts'

/** Clears the screen, sets the title and the clipboard, rings, goes back, reverses, and forges a line. */
const HOSTILE = 'a\x1b[2J\x1b]0;title\x07\x1b]52;c;eA==\x07\x9b31m\r\b\u202eb\nforged'
const CREATE = 'create app -f app.json'
// biome-ignore lint/suspicious/noControlCharactersInRegex: it is the escape that is looked for
const COLOUR = /\x1b\[(?:[349][0-7]|[12])m/

async function screenOf(raw: string, cols: number) {
  const screen = new xterm.Terminal({ cols, rows: 40, allowProposedApi: true })
  await new Promise<void>((resolve) => screen.write(raw, resolve))
  const { active } = screen.buffer
  return Array.from({ length: active.length }, (_, row) => active.getLine(row)?.translateToString(true) ?? '')
}

describe('text from a stack cannot drive the terminal', () => {
  test.each(['', '--json'])('in any command %s', async (mode) => {
    const app = (name: string) => ({
      ...withOutputs({ Out: HOSTILE + name }, { Description: HOSTILE }),
      Parameters: { In: { Type: 'String', Default: HOSTILE } },
      Resources: { Topic: topic({ TopicName: HOSTILE + name, [HOSTILE]: name }) },
    })
    const project = new Project({
      '.sfn.json': { options: { tags: { [HOSTILE]: HOSTILE } }, sandbox: { fail: { Doomed: HOSTILE } } },
      'app.json': app('one'),
      'next.json': app('two'),
      'bad.json': { Resources: { Doomed: topic() } },
    })
    const lines = [
      CREATE,
      'create bad -f bad.json',
      'list',
      'describe app',
      'describe bad',
      'events bad',
      'inspect app',
    ]
    for (const line of [
      ...lines,
      'diff app -f next.json',
      'plan app -f next.json --plan-only',
      'conf',
      'print -f app.json',
    ]) {
      const { output } = await project.run(`${line} ${mode}`)
      expect(output, line).toMatch(/\\(?:u001b|e)\[2J/)
      expect(output.replace(/[\n\t]/g, ''), line).not.toMatch(/[\p{Cc}\u202e]/u)
      expect(output, line).not.toMatch(/^forged/m)
    }
  })

  test('in a prompt', async () => {
    const parameters = { In: { Description: HOSTILE, Default: HOSTILE }, Choice: { AllowedValues: [HOSTILE] } }
    const project = new Project({ 'app.json': echoing(parameters) })
    const user = onTerminal(project, CREATE)
    await user.answer('In [from')
    await user.answer('Choice')
    expect(await user.exited).toBe(0)
    for (const code of ['\x1b[2J', '\x1b]', '\x07', '\x9b', '\u202e']) expect(user.raw()).not.toContain(code)
    expect((await storedStack(project)).outputs).toEqual({ InOut: HOSTILE, ChoiceOut: HOSTILE })
  })
})

describe('a reader that has gone away', () => {
  test.each(['list', 'print -f app.json', '--help', 'describe app --json'])('leaves `sfn %s` silent', async (line) => {
    const project = new Project({ 'app.json': templateWith({ Metadata: { Long: Array(20_000).fill('word') } }) })
    await project.ok(`${CREATE} --nesting-bucket templates`)
    const { child, done } = project.start(line)
    child.stdout.destroy()
    const { code, stderr } = await done
    expect([code, stderr.replace(/^Sandbox: .*\n/, '')]).toEqual([0, ''])
  })

  test('does not stop a deployment', async () => {
    const project = new Project({ 'app.json': templateWith(), '.sfn.json': { sandbox: { resourceSeconds: 0.2 } } })
    const { child, done } = project.start(CREATE)
    for (const stream of [child.stdout, child.stderr]) stream.destroy()
    expect((await done).code).toBe(0)
    expect((await project.ok('describe app --json')).json.status).toBe('CREATE_COMPLETE')
  })
})

describe('on a narrow terminal', () => {
  test.each([
    [40, '--help'],
    [40, 'create --help'],
    [12, 'create --help'],
  ])('of %i columns, `sfn %s` says all that it says on a wide one', async (columns, line) => {
    const project = new Project()
    const user = onTerminal(project, line, { columns })
    expect(await user.exited).toBe(0)
    const flags = (text: string) => new Set(text.match(/--[a-z][a-z-]+/g))
    expect(flags(user.text())).toEqual(flags((await project.ok(line)).stdout))
  })

  test('a prompt takes its answer, and the live view keeps one row for each resource and leaves none behind', async () => {
    const Resources = Object.fromEntries(
      Array.from({ length: 12 }, (_, n) => [`Topic${n}${'Long'.repeat(30)}`, topic()]),
    )
    const project = new Project({
      'app.json': echoing({ Size: { AllowedValues: ['a long first choice', 'a long second choice'] } }, { Resources }),
      '.sfn.json': { sandbox: { resourceSeconds: 600 } },
    })
    const user = onTerminal(project, CREATE, { columns: 20 })
    await user.answer('Size', KEYS.down)
    await user.see('and 4 more')
    const rows = (screen: string[]) => screen.filter((row) => row.includes('Long'))
    expect(rows(await screenOf(user.raw(), 20))).toHaveLength(8)
    user.press(KEYS.ctrlC)
    expect(await user.exited).toBe(130)
    expect(rows(await screenOf(user.raw(), 20))).toEqual([])
    expect((await project.ok('describe app --json')).json.parameters).toEqual({ Size: 'a long second choice' })
  })

  test('a table loses nothing', async () => {
    const project = new Project({ 'app.json': withOutputs({ Url: 'https://example.com/a/long/path' }) })
    await project.ok(CREATE)
    const user = onTerminal(project, 'describe app', { columns: 20 })
    await user.exited
    expect(user.text().replaceAll('\r', '')).toContain((await project.ok('describe app')).stdout)
  })

  test('that tells no size, there is no live view', async () => {
    const stream = () => Object.assign(new PassThrough(), { isTTY: true, columns: 0 })
    const terminal = new Terminal(
      { stdin: stream(), stdout: stream(), stderr: stream() },
      {},
      new AbortController().signal,
    )
    expect(await terminal.openLiveArea()).toBeUndefined()
  })
})

test.each([
  [{ NO_COLOR: '' }, true],
  [{ NO_COLOR: '1' }, false],
  [{ NO_COLOR: '1', FORCE_COLOR: '1' }, false],
])('with %j, prompts, the live view and results have colour: %s', async (env, isColoured) => {
  const project = new Project({ 'app.json': echoing({ Size: { AllowedValues: ['s', 'm'] }, Name: { Default: 'a' } }) })
  const user = onTerminal(project, CREATE, { env })
  await user.answer('Size')
  await user.answer('Name')
  expect([await user.exited, COLOUR.test(user.raw())]).toEqual([0, isColoured])
})
