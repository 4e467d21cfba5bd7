import { describe, expect, it } from 'vitest'
import { templateWith } from '../support/templates.ts'
import { deployed, labelled, rows, settings } from './shop.ts'
import { resultsOf } from './support.ts'

const TOPIC = 'arn:aws:sns:us-east-1:123456789012:events'
const ROLE = 'arn:aws:iam::123456789012:role/deployer'
const string = (declared: object = {}) => ({ Type: 'String', ...declared })
const APP = labelled({
  Parameters: {
    Label: string({ Default: 'Private' }),
    Size: string({ Default: '1' }),
    Owner: string(),
    Key: string({ NoEcho: true, Default: 'none' }),
  },
})
const app = (entry: object, more: object = {}) => settings(more, { app: { template: 'app', ...entry } })
const FULL = {
  'templates/app.json': APP,
  ...app({
    parameters: { Label: 'Public', Size: '2', Owner: 'ops', Key: 'made-up-key' },
    options: { tags: { temp: 'x', cost: 'y' }, notificationTopics: [TOPIC], serviceRole: ROLE },
  }),
}
const keptOf = ({ kept }) => kept.map(({ kind, name }) => `${kind} ${name}`)

describe('a line that is taken out of the settings', () => {
  it('is named by status, diff and deploy, and stays in force', async () => {
    const project = (await deployed(FULL)).write(app({ options: { terminationProtection: true } }))
    expect(keptOf((await rows(project, 'status')).app)).toEqual([
      ...['Label', 'Size', 'Owner', 'Key'].map((name) => `parameter ${name}`),
      'tag temp',
      'tag cost',
      'option notificationTopics',
      'option serviceRole',
    ])
    for (const line of ['status', 'diff app', 'deploy --dry-run', 'deploy --yes'])
      expect((await project.ok(line)).output).toMatch(
        /keeps what no file gives: the parameter Label.*the tag temp[\s\S]*terminationProtection: true is not applied/,
      )
    expect((await project.ok('describe app --json')).json.parameters.Label).toBe('Public')
  })

  it('is undone under reconcile, but for what has no default, what is hidden and what is listed in keep', async () => {
    const project = (await deployed(FULL)).write(
      app({ keep: ['Size', 'cost'], options: { terminationProtection: true } }, { reconcile: true }),
    )
    expect((await rows(project, 'status')).app.result).toBe('changed')
    expect((await project.ok('diff app --json')).json).toMatchObject({
      parameters: [{ path: 'Label', after: 'Private' }],
      tags: [{ path: 'temp' }],
      options: [{ path: 'Notification topics' }, { path: 'Termination protection' }],
    })
    await project.ok('deploy --yes')
    const { json } = await project.ok(
      'inspect app --json -a [parameters,tags,terminationProtection,notificationTopics]',
    )
    expect(JSON.stringify(json)).toContain(
      JSON.stringify([{ Label: 'Private', Size: '2', Owner: 'ops', Key: '****' }, { cost: 'y' }, true, null]),
    )
    const { app: after } = await rows(project, 'status')
    expect([after.result, keptOf(after)]).toEqual([
      'current',
      ['parameter Size', 'parameter Owner', 'parameter Key', 'tag cost', 'option serviceRole'],
    ])
  })

  it('gets a note where keep misspells it', async () => {
    const project = (await deployed(FULL)).write(app({ reconcile: true, keep: ['Lable'] }))
    expect((await project.ok('deploy --dry-run')).stderr).toContain(
      'names Lable, which is no parameter or tag of the stack. Did you mean Label?',
    )
  })

  it('takes the last tag with it, and is left alone by update', async () => {
    const project = (await deployed(FULL)).write(app({ reconcile: true }))
    expect((await project.ok('update app --yes --json')).json.parameters.Label).toBe('Public')
    await project.ok('deploy --yes')
    expect((await project.ok('describe app --json')).json.tags).toEqual({})
  })
})

describe('status, diff and deploy', () => {
  const plain = { 'templates/app.json': labelled({}, { Default: 'a' }), ...app({}) }
  it.each([
    ['a Description', { 'templates/app.json': labelled({ Description: 'new' }, { Default: 'a' }) }, false],
    ['a Default', { 'templates/app.json': labelled({}, { Default: 'b' }) }, false],
    [
      'a Default under reconcile',
      { 'templates/app.json': labelled({}, { Default: 'b' }), ...app({ reconcile: true }) },
      true,
    ],
    ['the service role', app({ options: { serviceRole: ROLE } }), true],
    ['the topics', app({ options: { notificationTopics: [TOPIC] } }), true],
    ['an output', { 'templates/app.json': labelled({ Outputs: { A: { Value: 'a' } } }, { Default: 'a' }) }, true],
    ['the project setting', app({}, { project: 'shop' }), false],
  ])('agree on a change of only %s, and find nothing once it is deployed', async (_, files, isChange) => {
    const project = (await deployed(plain)).write(files)
    const codes = async () =>
      [
        await project.run('status --exit-code'),
        await project.run('diff --all --exit-code'),
        await project.run('deploy --dry-run --exit-code'),
      ].map(({ code }) => code)
    expect(await codes()).toEqual(Array(3).fill(isChange ? 3 : 0))
    expect(resultsOf(await project.ok('deploy --yes --json')).app).toBe(isChange ? 'updated' : 'unchanged')
    expect(await codes()).toEqual([0, 0, 0])
  })

  it('all speak of a failure that was not rolled back', async () => {
    const project = (await deployed(plain)).write(
      app({ parameters: { Label: 'b' } }, { sandbox: { fail: { Topic: 'quota' } } }),
    )
    await project.run('deploy --yes --no-rollback')
    for (const line of ['status', 'diff --all']) expect((await project.ok(line)).stdout).toContain('UPDATE_FAILED')
  })

  it("add the project's tags to the next real update", async () => {
    const project = (await deployed(plain)).write(app({ parameters: { Label: 'b' } }, { project: 'shop' }))
    expect((await rows(project, 'deploy --dry-run --out plan.json')).app.tags).toHaveLength(2)
    await project.ok('deploy --from-plan plan.json')
    expect((await project.ok('describe app --json')).json.tags).toEqual({
      'sfn:project': 'shop',
      'sfn:environment': '_none',
    })
  })
})

describe('orphans', () => {
  const entry = { template: 'topic' }
  const shop = (stacks: object, more: object = {}) => settings({ project: 'shop', ...more }, stacks)
  const FILES = {
    'templates/topic.json': templateWith(),
    'templates/table.json': { Resources: { Table: { Type: 'AWS::DynamoDB::Table', Properties: { KeySchema: [] } } } },
    'environments/prod.json': { stackNamePrefix: 'prod-' },
  }
  const withOrphan = async (old: object = entry) =>
    (await deployed({ ...FILES, ...shop({ app: entry, other: entry, old }) })).write(shop({ app: entry, other: entry }))
  const names = async (project) => (await project.ok('list --json')).stdout.match(/(?<="name": ")[^"]+/g)

  it('are listed and pruned, and no stack of another project, environment or selection is', async () => {
    const project = await withOrphan()
    await project.ok('deploy --env prod')
    await project.ok('create by-hand --file topic')
    await project
      .write({ 'theirs.json': { project: 'blog', stacks: { blog: entry } } })
      .ok('deploy --config theirs.json')
    expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'current', other: 'current', old: 'orphaned' })
    expect((await project.run('deploy app --prune --json')).json.error.code).toBe('CONFIRMATION_REQUIRED')
    expect(resultsOf(await project.ok('deploy app --prune --yes --json'))).toEqual({ app: 'unchanged', old: 'deleted' })
    expect(await names(project)).toEqual(['app', 'blog', 'by-hand', 'other', 'prod-app', 'prod-other'])
  })

  it('can be all that is left of a project', async () => {
    const project = (await withOrphan()).write(shop({}))
    expect(Object.values(resultsOf(await project.ok('status --json')))).toEqual(Array(3).fill('orphaned'))
    expect(Object.values(resultsOf(await project.ok('deploy --prune --yes --json')))).toEqual(Array(3).fill('deleted'))
  })

  it('are told apart from a stack that another environment owns, and from a stack whose entry has moved', async () => {
    const project = (await withOrphan()).write({ 'environments/dev.json': {} })
    expect((await project.ok('deploy --env dev --dry-run')).stderr).toContain(
      'app belongs to another project or environment: its sfn:environment is _none',
    )
    project.write(shop({ app: { ...entry, region: 'eu-west-1' }, other: entry }))
    expect((await project.ok('status')).stderr).toContain(
      'The settings put app in eu-west-1, and the project also has a stack of that name in us-east-1',
    )
    expect((await project.ok('diff --all')).stderr).toContain('old has no entry in the settings')
  })

  it('go through the saved plan and the guard', async () => {
    const project = await withOrphan({ template: 'table' })
    expect((await project.run('deploy --prune --yes --json')).json.error.code).toBe('DATA_LOSS')
    expect((await rows(project, 'deploy --prune --dry-run --out plan.json')).old).toMatchObject({
      action: 'delete',
      changes: [{ losesData: true }],
    })
    expect((await project.run('deploy --from-plan plan.json')).code).toBe(2)
    for (const _ of ['first', 'again']) await project.ok('deploy --from-plan plan.json --allow-data-loss')
    expect(await names(project)).toEqual(['app', 'other'])
  })

  it.each([
    ['an entry needs it', shop({ app: { ...entry, dependsOn: ['old'] } })],
    [
      'a plugin vetoes',
      {
        ...shop({ app: entry, other: entry }, { callbacks: { default: ['./veto.mjs'] } }),
        'veto.mjs': "export default { beforeDestroy() { throw new Error('No.') } }",
      },
    ],
    [
      'another stack fails',
      shop({ app: entry, other: entry, fresh: entry }, { sandbox: { fail: { Topic: 'quota' } } }),
    ],
    [
      'a resource has yet to move out',
      shop({ app: entry, other: entry }, { moved: [{ from: 'old.Topic', to: 'other.Moved' }] }),
    ],
    ['there is no project setting', settings({}, { app: entry })],
  ])('stay when %s', async (reason, files) => {
    const project = (await withOrphan()).write(files)
    expect((await project.run(`deploy ${reason.includes('move') ? 'app' : ''} --prune --yes`)).code).not.toBe(0)
    expect(await names(project)).toContain('old')
  })
})
