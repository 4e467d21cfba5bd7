import { describe, expect, test } from 'vitest'
import { Project } from '../support/project.ts'
import { nested, templateWith } from '../support/templates.ts'

const SECRET = 'made"up\\99'
const APP = {
  ...templateWith(),
  Parameters: { Password: { Type: 'String', NoEcho: true }, Pin: { Type: 'String', NoEcho: true } },
  Outputs: { Note: { Value: '$(touch hacked); "x"' } },
}
const app = { template: 'app.json', parameters: { Password: SECRET, Pin: '12' } }
const plugin = (body: string) =>
  `const say = ({ ui }, ...words) => ui.info(['SAID', ...words].join(' '))\nexport default { quiet: true, ${body} }`
const said = ({ stderr }) => stderr.match(/(?<=SAID ).*/g) ?? []

const projectWith = (settings: object, files: object = {}) =>
  new Project({ 'app.json': APP, '.sfn.json': { stacks: { app }, ...settings }, ...files })

describe('{ run }', () => {
  test('gets the event on stdin with secrets hidden, and values only in variables', async () => {
    const run =
      'cat > event.json; echo "SAID $SFN_HOOK $SFN_COMMAND $SFN_STACK $SFN_ENVIRONMENT $SFN_REGION $SFN_OUTPUT_Note$SFN_OUTPUT_Old"'
    const project = projectWith(
      { callbacks: { afterCreate: { run } } },
      { 'environments/qa.yaml': 'stackNamePrefix: qa-' },
    )
    const created = await project.ok('create app --env qa --json', { env: { SFN_OUTPUT_Old: 'stale' } })
    expect(said(created).at(1)).toBe('after create qa-app qa us-east-1 $(touch hacked); "x"')
    expect(created.json.status).toBe('CREATE_COMPLETE')
    expect(JSON.parse(project.read('event.json'))).toMatchObject({
      stack: { status: 'CREATE_COMPLETE' },
      parameters: { Password: '****', Pin: '****' },
    })
    expect(() => project.read('hacked')).toThrow()
  })

  test('vetoes with its exit code, and hears of the error in failed', async () => {
    const callbacks = { planned: [{ run: 'echo frozen >&2; exit 4' }], failed: { run: 'cat > failed.json' } }
    const project = projectWith({ callbacks })
    const { code, json } = await project.run('create app --json')
    const message = 'The command `echo frozen >&2; exit 4` failed in planned: it exited with code 4. frozen'
    expect([code, json.error.message]).toEqual([1, message])
    expect(JSON.parse(project.read('failed.json')).error).toEqual({ code: 'PLUGIN_FAILED', message, exitCode: 1 })
    expect((await project.ok('list --json')).json).toEqual([])
  })

  test('is ended by Ctrl-C, after which finished still runs', async () => {
    const project = projectWith({
      callbacks: { before: { run: 'echo $((6 * 7)); sleep 600' }, finished: { run: 'cat > end.json' } },
    })
    const { code } = await project.run('create app', {
      onOutput: (text, interrupt) => /^42$/m.test(text) && interrupt(),
    })
    expect([code, JSON.parse(project.read('end.json')).error.code]).toEqual([130, 'INTERRUPTED'])
  })

  test("may stand in an environment's general callbacks", async () => {
    const project = projectWith({}, { 'environments/qa.json': { callbacks: { afterConf: { run: 'true' } } } })
    const { json, stderr } = await project.ok('conf --env qa --json')
    expect([json.callbacks, stderr]).toEqual([{ afterConf: ['run:true'] }, expect.stringContaining('`true`: complete')])
  })

  test('never gets the settings', async () => {
    const project = projectWith({ callbacks: { afterConfig: { run: 'cat > event.json' } } })
    await project.ok('list')
    expect(JSON.parse(project.read('event.json'))).toEqual({ command: 'list' })
  })
})

test.each([
  [
    { callbacks: { after: { rnu: 'true' } } },
    "callbacks.after[0]: expected a plugin's name or path, or { run: 'command' }",
  ],
  [{ callbacks: { require: { run: 'true' } } }, 'a command under require would never run'],
  [
    { stacks: { app: { callbacks: { afterCraete: { run: 'true' } } } } },
    'stacks.app.callbacks: unknown hook "afterCraete"',
  ],
  [
    { callbacks: { default: 'lint-gate' }, stacks: { app: { plugins: { 'lint-gate': { failOn: 'x' } } } } },
    'stacks.app.plugins.lint-gate.failOn',
  ],
])('%j is refused', async (settings, message) => {
  const { code, stderr } = await projectWith(settings).run('list')
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)])
})

describe("a stack's own callbacks and plugins", () => {
  const HOOKS = ['afterConfig', 'review', 'before', 'planned', 'applying', 'after', 'finished']
  const say = (hook: string) =>
    `${hook}({ stackName, plan, results }, host) {
      say(host, '${hook}', stackName ?? (plan?.stacks ?? results)?.map(({ name }) => name).join(), JSON.stringify(host.options)) }`
  const spy = { 'spy.mjs': plugin(HOOKS.map(say).join()), 'environments/qa.yaml': 'stackNamePrefix: qa-' }
  const own = { callbacks: { default: './spy.mjs' }, plugins: { spy: { b: 2 } } }

  test.each(['deploy', 'create app', 'deploy --env qa'])('run for that stack alone in `sfn %s`', async (line) => {
    const project = projectWith(
      { plugins: { spy: { a: 1, b: 1 } }, stacks: { app: { ...app, ...own }, web: app } },
      spy,
    )
    const name = (hook: string) => (line.includes('qa') && hook !== 'afterConfig' ? 'qa-app' : 'app')
    expect(said(await project.ok(line))).toEqual(HOOKS.map((hook) => `${hook} ${name(hook)} {"a":1,"b":2}`))
    expect(said(await project.ok('create other -f app.json -m Password=1,Pin=2'))).toEqual([])
  })

  test('do not run a general plugin twice, and give it other options', async () => {
    const stacks = { app: { ...app, ...own }, web: { ...app, dependsOn: ['app'] } }
    const calls = said(await projectWith({ callbacks: own.callbacks, stacks }, spy).ok('deploy'))
    expect(calls.filter((call) => /^(?:review|after|finished) /.test(call))).toEqual([
      'review app,web {}',
      'after app {"b":2}',
      'after web {}',
      'finished app,web {}',
    ])
  })

  test.each(['destroy app', 'destroy a*', 'destroy web app', 'destroy --all'])(
    'guard the stack in `sfn %s`',
    async (line) => {
      for (const hook of ['reviewDestroy', 'plannedDestroy', 'beforeDestroy']) {
        const project = projectWith({ stacks: { web: app, app: { ...app, callbacks: { [hook]: { run: 'false' } } } } })
        await project.ok('deploy')
        expect((await project.run(`${line} --yes`)).code).toBe(1)
        expect((await project.ok('list --json')).json).toHaveLength(2)
      }
    },
  )

  test('of a stack set run for the set', async () => {
    const project = projectWith(
      { stackSets: { audit: { ...app, ...own, accounts: ['111111111111'], regions: ['us-east-1'] } } },
      spy,
    )
    expect(said(await project.ok('stack-set deploy audit'))).toEqual(HOOKS.map((hook) => `${hook} audit {"b":2}`))
  })

  test('may give the options that a plugin requires', async () => {
    const schema =
      "{ '~standard': { validate: (value) => (value.url ? { value } : { issues: [{ message: 'needs url' }] }) } }"
    const files = { 'spy.mjs': plugin(`options: ${schema}, ${say('after')}`) }
    const given = projectWith({ stacks: { app: { ...app, ...own, plugins: { spy: { url: 'u' } } } } }, files)
    expect(said(await given.ok('deploy'))).toEqual(['after app {"url":"u"}'])
    const missing = projectWith({ stacks: { app: { ...app, callbacks: own.callbacks } } }, files)
    expect((await missing.run('deploy')).stderr).toContain('stacks.app.plugins.spy: needs url')
  })
})

const withPlugin = (body: string, files: object = {}) =>
  projectWith({ callbacks: { default: ['./p.mjs'] } }, { 'p.mjs': plugin(body), ...files })

describe('flags', () => {
  const report = 'finished: (_, host) => say(host, JSON.stringify(host.flags), host.dryRun)'

  test('reach the plugin and the help, and a typo is corrected', async () => {
    const project = withPlugin(
      `flags: { 'ticket-id': { type: 'string', description: 'The ticket.' }, loud: { type: 'boolean' } }, ${report}`,
    )
    expect(said(await project.ok('deploy --ticket-id T-1 app --loud'))).toEqual([
      '{"ticket-id":"T-1","loud":true} false',
    ])
    expect(said(await project.ok('list'))).toEqual(['{} true'])
    expect((await project.ok('create --help')).stdout).toMatch(/PLUGIN FLAGS[\s\S]*--ticket-id=<value> +The ticket\./)
    expect((await project.run('deploy --tiket-id T-1')).stderr).toContain('Did you mean --ticket-id?')
  })

  test("cannot pass for a flag of the core's, and share a flag that the command has", async () => {
    const project = withPlugin(`flags: { 'dry-run': { type: 'boolean' } }, ${report}`)
    expect(said(await project.ok('deploy --dry-run'))).toEqual(['{"dry-run":true} true'])
    expect(said(await project.ok('create app --dry-run'))).toEqual(['{"dry-run":true} false'])
  })

  test('can be required of some commands', async () => {
    const project = withPlugin("flags: { ticket: { type: 'string', required: true, commands: ['create'] } }")
    const { code, stderr } = await project.run('create app')
    expect([code, stderr]).toEqual([2, expect.stringContaining('The plugin p requires --ticket')])
    await project.ok('list')
    await project.ok('create app --ticket T-1')
  })

  test.each([
    ["{ type: 'number' }", 'needs the type string or boolean'],
    ["{ type: 'string', char: 't' }", 'has a char'],
    ["{ type: 'string', commands: ['craete'] }", 'is for craete'],
  ])('%s is malformed', async (flag, flaw) => {
    expect((await withPlugin(`flags: { ticket: ${flag} }`).run('list')).stderr).toContain(`its flag ticket ${flaw}`)
  })
})

test('a template event names its file', async () => {
  const files = {
    'root.json': { Resources: { Child: nested('parts/child.json') } },
    'parts/child.json': templateWith(),
  }
  const project = withPlugin('template: ({ file }, host) => say(host, file)', files)
  expect(said(await project.ok('print -f root.json'))).toEqual(Object.keys(files).map((name) => project.path(name)))
})

test('a before hook may add, change and remove tags, and has to leave text', async () => {
  const project = withPlugin('before(event, { env }) { if (event.tags) event.tags = eval(env.TAGS) }')
  const tagsAfter = async (line: string, TAGS: string) => {
    await project.ok(line, { env: { TAGS } })
    return (await project.ok('describe app --json')).json.tags
  }
  expect(await tagsAfter('create app --tags a=1,b=2', '({ ...event.tags, n: 5 })')).toEqual({ a: '1', b: '2', n: '5' })
  expect(await tagsAfter('update app --yes', '({ ...event.tags, a: undefined, b: 3 })')).toEqual({ b: '3', n: '5' })
  expect(await tagsAfter('update app --yes --no-plan', '({})')).toEqual({})
  const { code, stderr } = await project.run('update app --yes', { env: { TAGS: '({ a: {} })' } })
  expect([code, stderr]).toEqual([2, expect.stringContaining('gave the tag a a value that is not text')])
})

test.each([
  ['deploy --dry-run', true],
  ['plan app --plan-only', true],
  ['plan app --exit-code', true],
  ['plan app --format markdown', true],
  ['update app --plan-only', true],
  ['update app --print-only', true],
  ['diff app', true],
  ['status', true],
  ['plan app --exit-code --yes', false],
  ['deploy --yes', false],
])('in `sfn %s`, host.dryRun is %s', async (line, dryRun) => {
  const project = withPlugin('template: (_, host) => say(host, host.dryRun)')
  await project.ok('create app')
  expect(said(await project.run(line))).toEqual([String(dryRun)])
})

test('a failure in progress is one warning, and a failure in finished is reported beside the first error', async () => {
  const project = withPlugin("progress() { throw new Error('Full.') }, finished() { throw new Error('Stuck.') }")
  const created = await project.run('create app --json')
  expect(created.stderr.match(/Warning: The plugin p failed in progress: Full\./g)).toHaveLength(1)
  expect([created.code, created.json.stacks]).toEqual([1, [{ name: 'app', result: 'created' }]])
  const refused = await project.run('create app --json')
  expect([refused.code, refused.json.error.code]).toEqual([2, 'STACK_EXISTS'])
  expect(refused.stderr).toContain('Warning: The plugin p failed in finished: Stuck.')
})
