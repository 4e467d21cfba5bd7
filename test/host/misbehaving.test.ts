import { format, inspect } from 'node:util'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Redactor } from '../../src/ui/redactor.ts'
import { Project } from '../support/project.ts'
import { templateWith } from '../support/templates.ts'

const WITNESS = `export default { name: 'witness', quiet: true,
  failed: ({ error }) => console.log('FAILED', error.code),
  finished: ({ error }) => console.log('FINISHED', error?.code) }`
const CREATE = 'create app --json'

function projectWith(hooks: string, settings: object = {}) {
  const stacks = { app: { template: 'app.json' }, web: { template: 'app.json', dependsOn: ['app'] } }
  return new Project({
    'app.json': { ...templateWith(), Parameters: { Password: { Type: 'String', NoEcho: true, Default: 'none' } } },
    'bad.mjs': `let trigger\nexport default { name: 'bad', quiet: true, ${hooks} }`,
    'witness.mjs': WITNESS,
    '.sfn.json': { callbacks: { default: ['./witness.mjs', './bad.mjs'] }, stacks, ...settings },
  })
}

describe('a fault during a hook fails that hook', () => {
  test.each([
    ['process.exit()', 'it called process.exit()'],
    ['try { process.exit(0) } catch {}', 'it called process.exit(0)'],
    ['await new Promise(() => setTimeout(() => process.exit(0)))', 'it called process.exit(0)'],
    ["await new Promise(() => setTimeout(() => { throw new Error('late') }))", 'late'],
    ['await new Promise(() => {})', 'it waits on a promise that can never settle'],
  ])('%s', async (code, reason) => {
    const project = projectWith(`async before() { ${code} }`)
    const { code: exitCode, json, stderr } = await project.binary(CREATE)
    expect([exitCode, json.error.message]).toEqual([
      1,
      expect.stringContaining(`The plugin bad failed in before: ${reason}`),
    ])
    expect(stderr).toMatch(/FAILED \w+\nFINISHED \w+\nError/)
    expect((await project.write({ '.sfn.json': {} }).ok('list --json')).json).toEqual([])
  })
})

describe('a fault in work that a hook left running', () => {
  const stray = (code: string) =>
    `applying() { new Promise((go) => { trigger = go }).then(() => { ${code} }) }, progress() { trigger() }`
  const slow = { sandbox: { resourceSeconds: 60 } }

  test.each(["throw new Error('webhook down')", 'process.exit(0)'])(
    '%s says that the operation goes on',
    async (fault) => {
      const { code, json, stderr } = await projectWith(stray(fault), slow).binary(CREATE)
      expect([code, json.error.code]).toEqual([1, 'PLUGIN_FAILED'])
      expect(json.error.message).toMatch(
        /^The plugin bad failed in work that applying left running: .*\n.*The create of app goes on/,
      )
      expect(json.error.fix).toContain('sfn events app')
      expect(stderr).toContain('FAILED PLUGIN_FAILED\nFINISHED PLUGIN_FAILED')
      expect(stderr).not.toContain('Warning')
    },
  )

  test('stops a deploy with exit 1, and starts no more stacks', async () => {
    const { code, json } = await projectWith(stray("throw new Error('webhook down')"), slow).binary('deploy --json')
    expect([code, json.error.code, json.stacks.map(({ result }) => result)]).toEqual([
      1,
      expect.any(String),
      ['failed', 'skipped'],
    ])
    expect(json.stacks[0].error.message).toMatch(/webhook down\n.*goes on/)
  })

  test.each(['after', 'finished'])('in %s fails the command, and says that the stack succeeded', async (hook) => {
    const { code, json } = await projectWith(`${hook}() { Promise.reject(new Error('webhook down')) }`).binary(CREATE)
    expect([code, json.stacks]).toEqual([1, [{ name: 'app', result: 'created' }]])
    expect(json.error.message).toMatch(/The plugin bad .*webhook down\n.*itself succeeded/)
  })
})

test('a plugin cannot exit while it loads, or choose the exit code of a command', async () => {
  const loading = await projectWith('x: process.exit(0)').binary(CREATE)
  expect([loading.code, loading.json.error.message]).toEqual([
    1,
    expect.stringContaining('The plugin bad failed in its start-up'),
  ])
  const hooks =
    "before() { process.on('exit', () => { process.exitCode = 0 }); throw new Error('No.') }, failed() { process.exit(0) }"
  const { code, json, stderr } = await projectWith(hooks).binary(CREATE)
  expect([code, json.error.message]).toEqual([1, 'The plugin bad failed in before: No.'])
  expect(stderr).toMatch(/Warning: The plugin bad failed in failed: it called process.exit.*\nFINISHED/)
})

test.each([0, 3])("a plugin's own command keeps the code of its process.exit(%i)", async (exitCode) => {
  const { code, stderr } = await projectWith(
    `commands: { go: { summary: '', run: () => process.exit(${exitCode}) } }`,
  ).binary('go')
  expect([code, stderr]).toEqual([exitCode, expect.stringContaining('FINISHED')])
})

test('a leftover timer does not keep sfn alive, and a signal then keeps the exit code', async () => {
  const project = projectWith('before() { setInterval(() => {}, 1000) }')
  const { code, json, stderr } = await project.binary(CREATE)
  expect([code, json.status]).toEqual([0, 'CREATE_COMPLETE'])
  expect(stderr).toMatch(/Warning: The plugin witness or bad seems to have left a timer/)

  const { child, done } = project.start('describe app --json')
  child.stdout.once('data', () => child.kill('SIGTERM'))
  expect([(await done).code, (await done).json.name]).toEqual([0, 'app'])
})

test('work that a hook did not await may still end after the command', async () => {
  const { code, stderr } = await projectWith("finished() { setTimeout(() => console.log('POSTED'), 50) }").binary(
    CREATE,
  )
  expect([code, stderr]).toEqual([0, expect.stringMatching(/POSTED\n$/)])
})

test('what a plugin writes stays out of the JSON, and holds no secret', async () => {
  const project = projectWith(`before({ parameters }) {
    process.stdout.write('RAW ' + JSON.stringify(parameters) + '\\n')
    process.stderr.write(Buffer.from(String(parameters.Password)))
    for (const method of ['log', 'dir', 'table']) console[method](parameters)
    console.log({ body: JSON.stringify(parameters) }) }`)
  const secret = ['-m', `Password=made"up\\'\`99`]
  const run = await project.binary(['create', 'app', '--json', ...secret])
  expect([run.json.status, run.stderr]).toEqual(['CREATE_COMPLETE', expect.stringContaining('RAW {"Password":"****"}')])
  const plain = await project.binary(['create', 'web', ...secret])
  expect(plain.stdout).toContain('RAW {"Password":"****"}')
  expect(run.output + plain.output).not.toContain('made')
})

test('a secret stays hidden through any mix of JSON and console escapes', () => {
  const piece = fc.constantFrom(
    '"',
    "'",
    '`',
    '\\',
    '\n',
    '\r',
    '\t',
    '\x1b',
    '\x7f',
    '$',
    '/',
    'é',
    '😀',
    ' ',
    'n',
    'x'.repeat(40),
  )
  const secrets = fc.array(piece, { maxLength: 8 }).map((pieces) => `Zq${pieces.join('')}qZ`)
  const escapes = fc.array(
    fc.constantFrom(
      (text) => JSON.stringify({ text }),
      (text) => inspect(text, { breakLength: Number.POSITIVE_INFINITY }),
    ),
    { maxLength: 2 },
  )
  const last = fc.constantFrom(
    String,
    (text) => format({ text }),
    (text) => format('%j', text),
  )
  fc.assert(
    fc.property(secrets, escapes, last, (secret, inner, outer) => {
      const redactor = new Redactor()
      redactor.add(secret)
      expect(redactor.text([...inner, outer].reduce((text, write) => write(text), secret))).not.toMatch(/Zq|qZ/)
    }),
    { seed: 15, numRuns: 1000 },
  )
})
