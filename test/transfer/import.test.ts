import { describe, expect, it } from 'vitest'
import { howToImport } from '../../src/engine/transfer/already-exists.ts'
import { resultsOf } from '../project/support.ts'
import { refusal } from '../support/aws-server.ts'
import { Project } from '../support/project.ts'
import { onTerminal } from '../support/pty.ts'
import { topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'
import { bucket, errorOf, RETAIN, resourcesOf, rowsOf } from './support.ts'

const FIRST = { Resources: { Alerts: topic({ DisplayName: 'one' }) } }
const SECOND = {
  Parameters: { Name: { Type: 'String', Default: 'shop-files' } },
  Resources: {
    Alerts: topic({ DisplayName: 'two' }),
    Fresh: topic(),
    Files: bucket({ BucketName: { Ref: 'Name' }, Tags: [{ Key: 'topic', Value: { Ref: 'Fresh' } }] }),
  },
  Outputs: { Bucket: { Value: { Ref: 'Files' } } },
}
const settings = (entry: object = {}, rest: object = {}) => ({
  '.sfn.json': { stacks: { app: { template: 'app.json', ...entry } }, ...rest },
})
const IMPORTING = settings({ import: { Files: 'shop-files' }, options: { tags: { team: 'web' } } }, { project: 'shop' })

async function existing() {
  const { aws, project } = await onTheWire({ ...settings(), 'app.json': FIRST })
  await project.ok('deploy')
  return { aws, project: project.write({ ...IMPORTING, 'app.json': SECOND }) }
}

describe('import', () => {
  it('imports first and applies the other edits after, under one question', async () => {
    const { aws, project } = await existing()
    const run = await project.ok('update app --defaults', { answer: 'y' })
    expect(run.stderr.match(/Plan for app.*/g)).toHaveLength(1)
    expect(run.stderr).toContain('1 to import, 1 to add, 1 to change')
    const [first, second] = aws.inputsOf('CreateChangeSet')
    expect([first.ChangeSetType, second.ChangeSetType]).toEqual(['IMPORT', 'UPDATE'])
    expect(first.ResourcesToImport).toEqual([
      { LogicalResourceId: 'Files', ResourceType: 'AWS::S3::Bucket', ResourceIdentifier: { BucketName: 'shop-files' } },
    ])
    expect(JSON.parse(first.TemplateBody)).toEqual({
      Resources: { ...FIRST.Resources, Files: bucket({ BucketName: 'shop-files' }, RETAIN) },
    })
    expect(await resourcesOf(project, 'app')).toMatchObject({ Files: 'shop-files', Fresh: expect.any(String) })
    expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'current' })
  })

  it.each(['create app', 'plan app', 'deploy'])('makes a new stack with %s', async (line) => {
    const project = new Project({ ...IMPORTING, 'app.json': SECOND })
    await project.ok(`${line} --yes --termination-protection`)
    const { json } = await project.ok('describe app --json')
    expect(json).toMatchObject({
      outputs: { Bucket: 'shop-files' },
      tags: { team: 'web' },
    })
    expect((await project.run('destroy app --yes')).stderr).toContain('has termination protection')
  })

  it('leaves no empty stack when the plan is declined', async () => {
    const project = new Project({ 'app.json': SECOND })
    await project.run('create app -f app.json --defaults --import Files=shop-files', { answer: 'n' })
    expect((await project.ok('list --json')).json).toEqual([])
  })

  it('shows in a dry run, and a saved plan covers that resource and no other', async () => {
    const { aws, project } = await existing()
    const plan = await project.ok('deploy --dry-run --json --out plan.json')
    expect(rowsOf(plan)).toEqual(['app import Files', 'app add Fresh', 'app modify Alerts'])
    expect(rowsOf(await project.ok('deploy --plan-only --json'))).toEqual(rowsOf(plan))
    project.write({ '.sfn.json': project.read('.sfn.json').replace('shop-files', 'other-files') })
    expect(errorOf(await project.run('deploy --from-plan plan.json --json')).code).toBe('BEYOND_PLAN')
    expect(aws.actions).not.toContain('ExecuteChangeSet')
    await project.write(IMPORTING).ok('deploy --from-plan plan.json')
    expect((await resourcesOf(project, 'app')).Files).toBe('shop-files')
  })

  it('does nothing for an entry that is done, and refuses one that names another resource', async () => {
    const { project } = await existing()
    await project.ok('deploy --yes')
    expect(resultsOf(await project.ok('deploy --yes --json'))).toEqual({ app: 'unchanged' })
    const run = await project.run('update app --yes --json --import Files=other')
    expect([run.code, errorOf(run).message]).toEqual([2, 'Files in app is shop-files, but the import names other.'])
  })

  it('shows where the template and the resource differ', async () => {
    const { aws, project } = await existing()
    const PropertyDifferences = [
      { PropertyPath: '/VersioningConfiguration/Status', DifferenceType: 'ADD', ActualValue: 'Enabled' },
    ]
    aws.on('DescribeStackResourceDrifts', () => ({
      StackResourceDrifts: [{ LogicalResourceId: 'Files', StackResourceDriftStatus: 'MODIFIED', PropertyDifferences }],
    }))
    expect((await project.ok('deploy --yes')).stderr).toMatch(/VersioningConfiguration.Status.*actual +Enabled/s)
  })

  it('succeeds although drift cannot be checked', async () => {
    const { aws, project } = await existing()
    aws.on('DetectStackDrift', refusal('AccessDenied', 'No', 403))
    expect((await project.ok('deploy --yes')).stderr).toContain('sfn drift app')
  })

  it('refuses a loss of data among the other edits before it imports', async () => {
    const project = new Project({ ...settings(), 'app.json': { Resources: { ...FIRST.Resources, Old: bucket() } } })
    await project.ok('deploy')
    const run = await project.write({ ...IMPORTING, 'app.json': SECOND }).run('deploy --yes --json')
    expect([errorOf(run).code, Object.keys(await resourcesOf(project, 'app'))]).toEqual([
      'DATA_LOSS',
      ['Alerts', 'Old'],
    ])
  })

  it('stops after the import if the service would replace what it has just imported', async () => {
    const { aws, project } = await existing()
    aws.on('DescribeChangeSet', async (_, usual) => {
      const reply = await usual()
      for (const { ResourceChange: change } of reply.Changes)
        if (change.Action === 'Modify' && change.LogicalResourceId === 'Files') change.Replacement = 'True'
      return reply
    })
    const run = await project.run('deploy --yes --json')
    expect([run.code, errorOf(run).code, aws.inputsOf('ExecuteChangeSet').length]).toEqual([1, 'BEYOND_PLAN', 1])
  })

  it('keeps a secret, and sends the text of the files in place of damaged text', async () => {
    const first = {
      Description: 'Köln',
      Parameters: { Key: { Type: 'String', NoEcho: true } },
      Resources: { Alerts: topic({ DisplayName: { 'Fn::Sub': 'Grüße ${Key}' } }) },
    }
    const { aws, project } = await onTheWire({ 'app.json': first })
    await project.ok('create app -f app.json -m Key=hunter2')
    project.write({ 'app.json': { ...first, Resources: { ...first.Resources, Files: bucket({}, RETAIN) } } })
    await project.ok('update app -f app.json --yes --import Files=shop-files')
    const [sent] = aws.inputsOf('CreateChangeSet')
    expect([sent.Parameters, JSON.parse(sent.TemplateBody).Description]).toEqual([
      [{ ParameterKey: 'Key', UsePreviousValue: true }],
      'Köln',
    ])
  })

  const SERVICE = { Resources: { Web: { Type: 'AWS::ECS::Service' }, Late: bucket({ BucketName: { Ref: 'Web' } }) } }
  it.each([
    ['--import Web=arn:web', /identified by ServiceArn and Cluster, and has no Cluster/],
    ['--import Web.Name=web', /and not by Name/],
    ['--import Wbe=web', /no resource Wbe/],
    ['--import Web', /does not name a resource/],
    ['--import Late=a --import Late=b', /twice/],
    ['--import Late=late', /could replace Late/],
    ['--import Late=late --plan-only', /several steps/],
  ])('refuses %s', async (flags, message) => {
    const run = await new Project({ 'app.json': SERVICE }).run(`plan app -f app.json --yes ${flags}`)
    expect([run.code, run.stderr]).toEqual([2, expect.stringMatching(message)])
  })

  it('asks on a terminal for a part of the identifier that is missing', async () => {
    const project = new Project({ 'app.json': { Resources: { Web: SERVICE.Resources.Web } } })
    const terminal = onTerminal(project, 'create app -f app.json --import Web=arn:web --yes'.split(' '))
    await terminal.answer('Cluster of Web', 'main')
    expect(await terminal.exited, terminal.text()).toBe(0)
    expect(await resourcesOf(project, 'app')).toEqual({ Web: 'arn:web|main' })
  })

  it('takes an identifier with several parts, and refuses a resource that another stack has', async () => {
    const project = new Project({ 'app.json': { Resources: { Web: SERVICE.Resources.Web } } })
    const flags = '-f app.json --yes --import Web.ServiceArn=arn:web --import Web.Cluster=main'
    await project.ok(`create app ${flags}`)
    await project.ok(`update app ${flags}`)
    expect((await project.run(`create other ${flags}`)).stderr).toContain('already exists in stack')
    expect((await project.ok('list --json')).json).toHaveLength(1)
  })

  it('can be tried again after a rollback, and recover says why a failed rollback has no way out', async () => {
    const { aws, project } = await existing()
    aws.settings.fail = { Files: 'Not found' }
    expect((await project.run('deploy --yes')).stderr).toMatch(
      /The import of app failed, leaving it in IMPORT_ROLLBACK_COMPLETE/,
    )
    expect((await project.ok('recover app')).stderr).toContain('Its last import failed and was undone.')
    aws.settings.failRollback = { Files: 'Stuck' }
    await project.run('deploy --yes')
    const run = await project.run('recover app --yes')
    expect([run.code, run.stderr]).toEqual([
      2,
      expect.stringContaining('no request that resumes the rollback of an import'),
    ])
  })
})

describe('a create that meets an existing resource', () => {
  it('gives the flag to use', async () => {
    const project = new Project({
      ...settings({}, { sandbox: { fail: { Files: 'shop-files already exists' } } }),
      'app.json': SECOND,
    })
    expect((await project.run('deploy')).stderr).toContain('--import Files=shop-files')
  })

  it.each([
    [
      "Resource handler returned message: \"Resource of type 'AWS::Logs::LogGroup' with identifier '/app/web' already exists.\"",
      'Id=/app/web',
    ],
    ['Resource handler returned message: "shop-files already exists (Service: S3, Status Code: 0)"', 'Id=shop-files'],
    ['Table already exists: orders', 'Id=orders'],
    [
      "Validation failed.\n  - /Resources/Role: Resource of type 'AWS::IAM::Role' with identifier 'web' already exists.",
      'Role=web',
    ],
  ])('finds the name in %s', (reason, pair) => expect(howToImport(reason, 'Id')).toContain(`--import ${pair},`))

  it('does not offer a resource that another stack has', () =>
    expect(howToImport('files already exists in stack arn:aws:x', 'Id')).toBe(''))
})
