import { describe, expect, it } from 'vitest'
import { refusal } from '../support/aws-server.ts'
import { Project } from '../support/project.ts'
import { templateWith } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

const TABLE = { Resources: { Table: { Type: 'AWS::DynamoDB::Table' } } }

const scattered = (locations: object, settings: object = {}) => ({
  'a.json': templateWith(),
  '.sfn.json': {
    locations,
    stacks: { web: { template: 'a.json' }, cdn: { template: 'a.json', location: 'far' } },
    ...settings,
  },
})

describe("a flag that a stack's own location would overrule", () => {
  const LOCATIONS = { far: { profile: 'production', region: 'eu-west-1' }, test: { region: 'us-west-2' } }

  it.each([
    ['deploy --profile dev', /--profile dev .* cdn, whose location is far, with the profile production/],
    ['deploy --dry-run --region eu-north-1', /--region eu-north-1 .* cdn, whose location is far, in eu-west-1/],
    ['deploy --location test', /--location test .* cdn, whose location is far/],
    ['status --profile dev', /--profile dev .* production/],
    ['destroy --all --location test', /--location test .* far/],
    ['destroy --all --profile dev', /--profile dev .* production/],
    ['destroy cdn web --profile dev', /--profile dev .* production/],
  ])('is refused by %s, which names both', async (line, message) => {
    const project = new Project(scattered(LOCATIONS))
    await project.ok('deploy')
    const run = await project.run(`${line} --yes --json`)
    expect([run.code, run.json.error.code, run.json.error.message]).toEqual([
      2,
      'FLAG_OVERRULED',
      expect.stringMatching(message),
    ])
    expect((await project.ok('status --exit-code')).code).toBe(0)
  })

  it('is no matter where the location inherits it, or the stack is left out', async () => {
    await new Project(scattered({ far: { region: 'eu-west-1' } })).ok('deploy --profile dev')
    const { json } = await new Project(scattered(LOCATIONS)).ok('deploy web --profile dev --json')
    expect(json.stacks).toEqual([{ name: 'web', result: 'created' }])
  })

  it('leaves a stack in another region alone under destroy --all --region', async () => {
    const project = new Project(scattered({ far: { region: 'eu-west-1' } }))
    await project.ok('deploy')
    const run = await project.ok('destroy --all --region us-east-1 --yes --json')
    expect(run.json.stacks.map(({ name }) => name)).toEqual(['web'])
    expect(run.stderr).toContain('[cdn] Left alone, since it lives in eu-west-1')
    await project.ok('describe cdn')
  })
})

describe('the target', () => {
  it('is named for each stack of a deletion that spans places', async () => {
    const project = new Project(scattered({ far: { region: 'eu-west-1' } }))
    await project.ok('deploy')
    const { stderr } = await project.ok('destroy --all --yes')
    expect(stderr).toMatch(/^ {2}web .*account 123456789012, region us-east-1$/m)
    expect(stderr).toMatch(/^ {2}cdn .*account 123456789012, region eu-west-1$/m)
  })

  it('is in the Markdown and the JSON of a plan', async () => {
    const project = new Project({ 'a.json': templateWith() })
    expect((await project.ok('plan app -f a.json --format markdown')).stdout).toContain(
      'account 123456789012, region us-east-1',
    )
    expect((await project.ok('plan app -f a.json --plan-only --json')).json).toMatchObject({
      account: '123456789012',
      region: 'us-east-1',
    })
  })
})

describe('accountId', () => {
  it("is checked for each stack's location before the first stack changes", async () => {
    const project = new Project(scattered({ far: { region: 'eu-west-1', accountId: 999999999999 } }))
    const run = await project.run('deploy')
    expect([run.code, run.stderr]).toEqual([
      2,
      expect.stringContaining('the accountId of the location far allows only 999999999999'),
    ])
    expect((await project.ok('list --json')).json).toEqual([])
  })

  it.each([
    ['is inherited by a location that only moves the region', { region: 'eu-west-1' }, 2],
    ['is not inherited by a location with an identity of its own', { profile: 'other' }, 0],
  ])('%s', async (_, far, code) => {
    const project = new Project(scattered({ far }, { credentials: { accountId: '999999999999' } }))
    expect((await project.run('create cdn')).code).toBe(code)
  })

  it('refuses a caller who cannot be looked up', async () => {
    const { aws, project } = await onTheWire({
      'a.json': templateWith(),
      '.sfn.json': { credentials: { accountId: '123456789012' } },
    })
    aws.on('GetCallerIdentity', refusal('AccessDenied', 'Not from here', 403))
    expect((await project.run('create app -f a.json')).stderr).toContain('Cannot look up the account')
    expect(aws.actions).toEqual(['GetCallerIdentity'])
  })

  it('keeps its leading zero, and has to have twelve digits', async () => {
    const run = (id: string) =>
      new Project({ 'a.json': templateWith(), '.sfn.yaml': `credentials: { accountId: ${id} }` }).run(
        'create app -f a.json',
      )
    expect((await run('012345678901')).stderr).toContain('allows only 012345678901')
    expect((await run('1234')).stderr).toMatch(/\.sfn\.yaml:1:\d+: credentials\.accountId.*12 digits/)
  })
})

describe('protectData and statefulTypes', () => {
  it("follow a stack's own setting over the general one", async () => {
    const stacks = { kept: { template: 'a.json' }, scratch: { template: 'a.json', protectData: false } }
    const project = new Project({ 'a.json': TABLE, '.sfn.json': { protectData: true, stacks } })
    await project.ok('deploy')
    expect((await project.run('destroy --all --yes')).stderr).toContain('lose the data in Table of kept')
    await project.ok('destroy scratch --yes')
  })

  it('put more types under the guard, by glob', async () => {
    const resources = { Store: { Type: 'Acme::Vault::Store' } }
    const project = new Project({
      'a.json': { Resources: resources },
      'b.json': templateWith(),
      '.sfn.json': { statefulTypes: ['Acme::Vault::*'] },
    })
    await project.ok('create app -f a.json')
    expect((await project.run('update app -f b.json --yes --json')).json.error.code).toBe('DATA_LOSS')
    expect((await project.ok('destroy app --yes')).stderr).toMatch(/DATA LOSS.*\n.*app\/Store/)
  })

  it('refuse an update without a plan when the deployed template cannot be read', async () => {
    const { aws, project } = await onTheWire({
      'a.json': TABLE,
      'b.json': templateWith(),
      '.sfn.json': { protectData: true },
    })
    await project.ok('create app -f a.json')
    aws.on('GetTemplate', refusal('AccessDenied', 'No templates for you', 403))
    expect((await project.run('update app -f b.json --no-plan --json')).json.error.code).toBe('DATA_LOSS')
    project.write({ '.sfn.json': {} })
    expect((await project.ok('update app -f b.json --no-plan')).stderr).toContain('a loss of data may not be listed')
  })
})
