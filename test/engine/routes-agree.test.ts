import { describe, expect, it } from 'vitest'
import { refusal } from '../support/aws-server.ts'
import { Project } from '../support/project.ts'
import { nested, templateWith, topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

const listed = (template: string, settings: object = {}) => ({
  '.sfn.json': { stacks: { app: { template } }, ...settings },
})

describe('--translate', () => {
  it.each([
    ['create app -f a.json --translate heat', 'WRONG_PROVIDER'],
    ['plan app -f a.json --translate heat', 'WRONG_PROVIDER'],
    ['plan app -f a.json --translate nonsense', 'PROVIDER_UNKNOWN'],
    ['update old -f a.json --plan-only --translate nonsense', 'PROVIDER_UNKNOWN'],
    ['update old --translate heat', 'USAGE'],
  ])('acts or is refused in %s', async (line, code) => {
    const project = new Project({
      'a.json': { Resources: { Net: { Type: 'AWS::EC2::VPC', Properties: { CidrBlock: '10.0.0.0/16' } } } },
    })
    await project.ok('create old -f a.json')
    const run = await project.run(`${line} --allow-untranslated --yes --json`)
    expect([run.code, run.json.error.code]).toEqual([2, code])
    expect((await project.ok('list --json')).json).toHaveLength(1)
  })
})

describe('a template that reads an output which its nested stack lacks', () => {
  it.each([
    'create app',
    'plan app --yes',
    'deploy',
    'deploy --dry-run',
    'stack-set deploy audit -f root --accounts 111111111111 --regions us-east-1',
  ])('is refused by %s', async (line) => {
    const project = new Project({
      ...listed('root'),
      'templates/child.json': templateWith(),
      'templates/root.ts': `import { template } from 'sfn-ts'
          export default template('root', (t) => {
            t.nest('child')
            t.output('Name', { 'Fn::GetAtt': ['Child', 'Outputs.Missing'] })
          })`,
    })
    const run = await project.run(line)
    expect([run.code, run.stderr]).toEqual([2, expect.stringContaining('has no output Missing')])
  })
})

describe('exports and imports that Fn::ForEach makes', () => {
  const loop = (body: object) => ({ 'Fn::ForEach::Each': ['Name', ['A', 'B'], body] })
  const name = { 'Fn::Sub': 'shared-${Name}' }
  const FILES = {
    'exporter.json': templateWith({
      Transform: 'AWS::LanguageExtensions',
      Outputs: loop({ 'Out${Name}': { Value: 'v', Export: { Name: name } } }),
    }),
    'plain.json': { Resources: { Topic: topic({ DisplayName: { 'Fn::ImportValue': 'shared-B' } }) } },
    'looped.json': {
      Transform: 'AWS::LanguageExtensions',
      Resources: loop({ 'Topic${Name}': topic({ DisplayName: { 'Fn::ImportValue': name } }) }),
    },
    '.sfn.json': {
      options: { capabilities: ['CAPABILITY_AUTO_EXPAND'] },
      stacks: {
        plain: { template: 'plain.json' },
        looped: { template: 'looped.json' },
        exporter: { template: 'exporter.json' },
      },
    },
  }

  it('order a deploy and a destroy', async () => {
    const project = new Project(FILES)
    const namesIn = async (line: string) =>
      (await project.ok(`${line} --concurrency 1 --json`)).json.stacks.map(({ name }) => name)
    expect(await namesIn('deploy')).toEqual(['exporter', 'plain', 'looped'])
    expect(await namesIn('destroy --all --yes')).toEqual(['plain', 'looped', 'exporter'])
  })
})

describe("an action's afterConfig hook", () => {
  const throwing = (hook: string) => ({
    ...listed('a.json', { callbacks: { default: [`./${hook}.mjs`] } }),
    [`${hook}.mjs`]: `export default { ${hook}() { throw new Error('Not today.') } }`,
  })

  it.each(['plan app', 'update app --plan-only', 'realize app', 'deploy', 'deploy --dry-run'])(
    'stops %s',
    async (line) => {
      const project = new Project({ ...listed('a.json'), 'a.json': templateWith() })
      await project.ok('create app')
      await project
        .write({ 'a.json': { Resources: { Topic: topic({ DisplayName: 'new' }) } } })
        .ok('plan app --plan-only')
      expect((await project.write(throwing('afterConfigUpdate')).run(`${line} --yes`)).stderr).toContain(
        'failed in afterConfigUpdate',
      )
      expect((await project.ok('describe app --json')).json.status).toBe('CREATE_COMPLETE')
      await project.write(throwing('afterConfigCreate')).ok(`${line} --yes`)
    },
  )

  it('changes the settings that a plan is made with, by the names as they are written', async () => {
    const project = new Project({
      ...listed('a.json', { callbacks: { afterConfigCreate: ['./tag.mjs'] } }),
      'a.json': templateWith(),
      'environments/dev.json': { stackNamePrefix: 'dev-' },
      'tag.mjs': `export default { afterConfig({ config, stackName }) { config.stacks[stackName].options = { tags: { by: 'hook' } } } }`,
    })
    expect((await project.ok('plan app --env dev --yes --json')).json.stack).toMatchObject({
      name: 'dev-app',
      tags: { by: 'hook' },
    })
  })
})

describe('a stack that someone else updates while the question waits', () => {
  it.each(['update app', 'plan app', 'deploy'])('is reported as that by %s', async (line) => {
    const { aws, project } = await onTheWire({ ...listed('a.json'), 'a.json': templateWith() })
    await project.ok('create app')
    project.write({ 'a.json': { Resources: { Topic: topic({ DisplayName: 'mine' }) } } })
    aws.on(
      'ExecuteChangeSet',
      async (_, usual) => {
        await project.ok('update app --keep-template --tags by=them --no-plan')
        return usual()
      },
      1,
    )
    const run = await project.run(`${line} --yes`)
    expect([run.code, run.output]).toEqual([
      2,
      expect.stringContaining('Someone else changed app after this plan was made'),
    ])
    expect(run.output).not.toMatch(/does not exist|could not be deleted/)
  })
})

describe('a stack set with nested templates', () => {
  it('is guarded against a loss inside them', async () => {
    const child = (TableName: string) => ({
      'child.json': { Resources: { Table: { Type: 'AWS::DynamoDB::Table', Properties: { TableName } } } },
    })
    const project = new Project({ 'root.json': { Resources: { Data: nested('child.json') } }, ...child('one') })
    const line = 'stack-set deploy audit -f root.json --accounts 111111111111 --regions us-east-1 --yes'
    await project.ok(line)
    const run = await project.write(child('two')).run(line)
    expect([run.code, run.stderr]).toEqual([2, expect.stringContaining('This would lose the data in Data/Table')])
    expect((await project.ok('stack-set destroy audit --yes')).stderr).toMatch(/DATA LOSS.*\n.*audit\/Data\/Table/)
  })
})

describe('recover on UPDATE_FAILED', () => {
  it('lists only what the update created, nested stacks included, and not what is retained', async () => {
    const table = (more: object = {}) => ({ Type: 'AWS::DynamoDB::Table', ...more })
    const project = new Project({
      'a.json': { Resources: { Old: table() } },
      'child.json': { Resources: { Inner: table() } },
    })
    await project.ok('create app -f a.json')
    const added = {
      Kept: table({ DeletionPolicy: 'Retain' }),
      Brief: table({ DeletionPolicy: 'RetainExceptOnCreate' }),
      Child: nested('child.json'),
    }
    const Resources = { Old: table(), ...added, Last: { ...topic(), DependsOn: Object.keys(added) } }
    await project
      .write({ 'a.json': { Resources }, '.sfn.json': { sandbox: { fail: { Last: 'quota' } } } })
      .run('update app -f a.json --yes --no-rollback')
    const { stderr } = await project.ok('recover app --yes')
    expect(
      [...stderr.matchAll(/^ {2}app\/(\S+) +AWS::DynamoDB::Table +will be deleted/gm)].map(([, name]) => name),
    ).toEqual(['Brief', 'Child/Inner'])
  })
})

describe('a secret that a nested template takes without NoEcho', () => {
  const SECRET = 'madeUp99'
  const FILES = {
    ...listed('root.json'),
    'root.json': {
      Parameters: { Password: { Type: 'String', NoEcho: true } },
      Resources: { Middle: nested('middle.json', { Passed: { Ref: 'Password' }, Size: 'large' }) },
    },
    'middle.json': {
      Parameters: { Passed: { Type: 'String' }, Size: { Type: 'String' } },
      Resources: { Leaf: nested('leaf.json', { Url: { 'Fn::Sub': 'db://${Passed}' } }) },
    },
    'leaf.json': templateWith({ Parameters: { Url: { Type: 'String' } }, Outputs: { Url: { Value: { Ref: 'Url' } } } }),
  }

  it('gets a warning with its place, and stays hidden in later runs', async () => {
    const project = new Project(FILES)
    const { stderr } = await project.ok(`create app -m Password=${SECRET}`)
    expect(stderr).toMatch(/middle\.json:\d+:\d+: Passed is passed a secret but is not NoEcho/)
    expect(stderr).toMatch(/leaf\.json:\d+:\d+: Url is passed a secret/)
    for (const line of [
      'update app --tags a=b --yes',
      'describe app',
      'inspect app',
      'events app --all',
      'diff app',
      'deploy --dry-run',
    ])
      expect((await project.ok(`${line} --json`)).output).not.toContain(SECRET)
    expect((await project.ok('describe app --json')).json.nested[0].parameters).toEqual({
      Passed: '****',
      Size: 'large',
    })
  })

  it('stays hidden from whoever may not read the templates', async () => {
    const { aws, project } = await onTheWire(FILES)
    await project.ok(`create app -m Password=${SECRET} --nesting-bucket store`)
    aws.on('GetTemplate', refusal('AccessDenied', 'No templates for you', 403))
    expect((await project.ok('describe app --json')).output).not.toContain(SECRET)
  })
})
