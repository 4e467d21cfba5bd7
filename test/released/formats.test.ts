import { utimesSync } from 'node:fs'
import { globSync } from 'tinyglobby'
import { describe, expect, test } from 'vitest'
import { Project } from '../support/project.ts'
import { echoing, topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'
import { released } from './recording.ts'
import { app } from './routes.ts'

/** A project with `files`, and with the files that match `pattern` as the release left them after `write`. */
async function restored(name: string, files: object, pattern: string, write: (project: Project) => Promise<unknown>) {
  const stored = await released('formats', name, async () => {
    const project = new Project({ ...files })
    await write(project)
    const paths = globSync(pattern, { cwd: project.directory, dot: true }).sort()
    return Object.fromEntries(paths.map((path) => [path, project.read(path)]))
  })
  return new Project({ ...files, ...stored })
}

const STATE = '.sfn-state/**'

test('sandbox state can be described, compared, updated and destroyed', async () => {
  const project = await restored('sandbox', app('a'), STATE, (old) =>
    old.ok('create app -f app.json -m Size=m --tags a=b'),
  )
  expect((await project.ok('describe app --json')).json).toMatchObject({
    status: 'CREATE_COMPLETE',
    parameters: { Size: 'm' },
    tags: { a: 'b' },
    nested: [{ status: 'CREATE_COMPLETE' }],
  })
  expect((await project.ok('events app')).stdout).toContain('Child/Topic')
  await project.ok('diff app -f app.json --exit-code')
  await project.write(app('b')).ok('update app -f app.json --yes')
  await project.ok('destroy app --yes')
})

test('a failed update in sandbox state can be rolled back', async () => {
  const project = await restored('failed update', app('a'), STATE, async (old) => {
    await old.ok('create app -f app.json')
    old.write({ ...app('b'), '.sfn.json': { sandbox: { fail: { Last: 'quota' } } } })
    await old.run('update app -f app.json --yes --no-rollback')
  })
  expect((await project.ok('recover app --yes --json')).json.status).toBe('UPDATE_ROLLBACK_COMPLETE')
  await project.ok('diff app -f app.json --exit-code')
})

describe("the note in a saved plan's description", () => {
  const files = {
    '.sfn.json': {
      callbacks: { default: ['./plugin.mjs'] },
      stacks: { app: { parameters: { Size: { vault: 'a' } } } },
    },
    'plugin.mjs': `export default { name: 'vault', resolvers: { vault: () => ({ value: 'from-the-vault', secret: true }) },
      beforeCreate: (event, host) => host.ui.info('Sees ' + event.templateName + ': ' + Object.keys(event.template.Resources)) }`,
    'templates/web.ts': `import { template } from 'sfn-ts'
      export default template('web', { compileParameters: { name: { type: 'string' } } }, (t) => {
        t.resource(t.state('name'), 'AWS::SNS::Topic', { DisplayName: t.parameter('size').ref })
      })`,
  }
  const saved = () => restored('plan', files, STATE, (old) => old.ok('plan app -f web -o name=news --plan-only'))

  test('gives realize the template, the compile parameters and the secrets', async () => {
    const { output } = await (await saved()).ok('realize app --yes')
    expect(output).toContain('Sees web: News')
    expect(output).not.toContain('from-the-vault')
  })

  test('lets realize refuse a template that has changed since', async () => {
    const project = await saved()
    project.write({ 'templates/web.ts': files['templates/web.ts'].replace('DisplayName', 'TopicName') })
    const { code, json } = await project.run('realize app --yes --json')
    expect([code, json.error.code]).toEqual([
      2,
      await released('formats', 'refusal of a stale plan', () => json.error.code),
    ])
  })
})

test('a locked parameter file gives its values', async () => {
  const files = {
    '.sfn.json': { callbacks: { default: ['parameters'] }, plugins: { parameters: { key: 'a key for the test' } } },
    'app.json': echoing({ Size: {} }),
    'stacks/app.yaml': 'parameters: { Size: from-the-file }\n',
  }
  const project = await restored('locked file', files, 'stacks/*', (old) => old.ok('parameters lock app'))
  expect(project.read('stacks/app.yaml')).not.toContain('from-the-file')
  await project.ok('create app -f app.json')
  expect((await project.ok('describe app --json')).json.outputs.SizeOut).toBe('from-the-file')
})

test('the credential cache gives its session', async () => {
  // The cache's key holds the address of STS, so that address is fixed, and a plugin answers in its place.
  const sts = `export default { name: 'sts', afterConfig: (_, host) => host.aroundSessions(async () =>
    ({ accessKeyId: host.env.ISSUED, secretAccessKey: 'dummy', sessionToken: 'dummy', expiration: new Date('2999-01-01') }),
    { innermost: true }) }`
  const credentials = { roleArn: 'arn:aws:iam::111111111111:role/deploy' }
  const files = { '.sfn.json': { callbacks: { default: ['assume-role', './sts.mjs'] }, credentials }, 'sts.mjs': sts }
  const { aws } = await onTheWire()
  const list = (project: Project, ISSUED: string) =>
    project.ok('list', { env: { ...aws.env, AWS_ENDPOINT_URL_STS: 'http://127.0.0.1:9', ISSUED } })
  await list(await restored('credential cache', files, '.sfn-aws', (old) => list(old, 'CACHED')), 'FRESH')
  expect(aws.calls.at(-1)?.accessKeyId).toBe('CACHED')
})

describe('stack policies', () => {
  const guarded = (TopicName: string) => ({
    'app.json': { Resources: { Data: { ...topic({ TopicName }), Policy: { Deny: 'Replace' } } } },
  })
  const settings = (more: object = {}) => ({ '.sfn.json': { callbacks: { default: ['stack-policy'] }, ...more } })
  const files = { ...settings(), ...guarded('one') }
  const UPDATE = 'update app -f app.json --yes'

  async function expectProtected(project: Project) {
    const run = await project
      .write({ '.sfn.json': {}, 'app.json': { Resources: { Data: topic({ TopicName: 'three' }) } } })
      .run(UPDATE)
    expect(run.stderr).toContain('denied by stack policy')
  }

  test('that are still to be set are set by the next command', async () => {
    const project = await restored('pending policies', files, STATE, (old) =>
      old.ok('create app -f app.json --no-poll'),
    )
    await project.ok('describe app')
    await expectProtected(project)
  })

  test('in the journal of a killed update are put back by the next command', async () => {
    const project = await restored('policy journal', files, STATE, async (old) => {
      await old.ok('create app -f app.json')
      const defenseless = { plugins: { 'stack-policy': { update: 'defenseless' } }, sandbox: { resourceSeconds: 1 } }
      const update = old.write({ ...settings(defenseless), ...guarded('two') }).start(UPDATE)
      await update.until(/UPDATE_IN_PROGRESS/)
      update.child.kill('SIGKILL')
      await update.done
      await old.write({ '.sfn.json': {} }).ok('events app --poll')
    })
    // A journal that was touched a moment ago belongs to a process that still runs.
    for (const file of globSync('.sfn-state/stack-policy/*', { cwd: project.directory }))
      utimesSync(project.path(file), 0, 0)
    await project.ok('describe app')
    await expectProtected(project)
  })
})
