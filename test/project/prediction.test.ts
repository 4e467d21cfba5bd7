import { describe, expect, it } from 'vitest'
import { refusal } from '../support/aws-server.ts'
import { nested, templateWith, topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'
import { deployed, inSandbox, labelled, NEW_VPC, network, rows, SHOP, SUBNETS, settings } from './shop.ts'
import { resultsOf } from './support.ts'

const exporting = (TopicName: string, Name = 'shared-topic') => ({
  Resources: { Topic: topic({ TopicName }) },
  Outputs: { Arn: { Value: { Ref: 'Topic' }, Export: { Name } } },
})
const importing = (name = 'shared-topic') => ({
  Resources: { Topic: topic({ DisplayName: { 'Fn::ImportValue': name } }) },
})
const pair = (a: object, b: object, entry: object = {}) => ({
  ...settings({}, { a: { template: 'a' }, b: { template: 'b', ...entry } }),
  'templates/a.json': a,
  'templates/b.json': b,
})

describe('the plan of a project', () => {
  it('carries a replacement two stacks down, to the data that it loses', async () => {
    const { subnets, db, alerts } = await rows((await deployed()).write(NEW_VPC), 'deploy --dry-run')
    expect(subnets.parameters).toMatchObject([{ path: 'VpcId', after: { unknown: 'network.VpcId' } }])
    expect(db).toMatchObject({ action: 'update', source: 'predicted', account: '123456789012', region: 'us-east-1' })
    expect(db.changes).toMatchObject([
      {
        logicalId: 'Database',
        replacement: 'yes',
        losesData: true,
        properties: [{ cause: 'Group', after: { unknown: 'subnets.SubnetId' } }],
      },
    ])
    expect(alerts.parameters).toEqual([{ path: 'Label', before: '10.0.0.0/16', after: '10.1.0.0/16' }])
  })

  it.each(['status', 'diff --all'])('is pointed to by %s, which sees only the outputs that exist', async (line) => {
    expect((await (await deployed()).write(NEW_VPC).ok(line)).stdout).toContain('The changes to network may reach db')
  })

  it('carries it through a nested stack', async () => {
    const parent = {
      Parameters: SUBNETS.Parameters,
      Resources: { Inner: nested('./inner.json', { VpcId: { Ref: 'VpcId' } }) },
      Outputs: { SubnetId: { Value: { 'Fn::GetAtt': 'Inner.Outputs.SubnetId' } } },
    }
    const project = await deployed({ ...SHOP, 'templates/subnets.json': parent, 'templates/inner.json': SUBNETS })
    expect((await rows(project.write(NEW_VPC), 'deploy --dry-run')).db.changes).toMatchObject([{ losesData: true }])
  })

  it('changes nothing downstream of an output that stays', async () => {
    const project = (await deployed()).write({
      'templates/network.json': network('10.0.0.0/16', [{ Key: 'a', Value: 'b' }]),
    })
    const run = await project.run('deploy --dry-run --exit-code --json')
    expect([run.code, resultsOf(run)]).toEqual([
      3,
      { network: 'updated', subnets: 'unchanged', alerts: 'unchanged', db: 'unchanged' },
    ])
  })

  it('shows the resources and IAM of a new stack that needs another new stack', async () => {
    const Statement = [{ Effect: 'Allow', Action: 'sns:Publish', Resource: { 'Fn::ImportValue': 'shared-topic' } }]
    const policy = {
      Resources: { Policy: { Type: 'AWS::IAM::ManagedPolicy', Properties: { PolicyDocument: { Statement } } } },
    }
    const { b } = await rows(
      inSandbox(pair(exporting('one'), policy)),
      'deploy --dry-run --capabilities CAPABILITY_IAM',
    )
    expect(b).toMatchObject({
      action: 'create',
      changes: [{ action: 'add' }],
      iam: [{ rule: { action: 'sns:Publish', on: '(a.Arn, not known yet)' } }],
    })
  })

  it('does not decide a condition by a value that is about to change', async () => {
    const Conditions = { IsOld: { 'Fn::Equals': [{ Ref: 'VpcId' }, 'vpc-0'] } }
    const subnets = {
      ...SUBNETS,
      Conditions,
      Resources: { ...SUBNETS.Resources, Extra: { ...topic(), Condition: 'IsOld' } },
    }
    const project = await deployed({ ...SHOP, 'templates/subnets.json': subnets })
    expect((await rows(project.write(NEW_VPC), 'deploy --dry-run')).subnets.mayChange).toContainEqual({
      resource: 'Extra',
      because: 'condition',
    })
  })

  it('says where each changed value came from', async () => {
    const { stderr } = await (await deployed()).write(NEW_VPC).ok('deploy --dry-run')
    expect(stderr).toContain('Label: 10.0.0.0/16 → 10.1.0.0/16  (from the resolver stackOutput)')
    expect(stderr).toContain('DisplayName: 10.0.0.0/16 → 10.1.0.0/16  (from Label)')
  })

  it('finds a missing resolver before the first stack changes', async () => {
    const project = inSandbox({ ...SHOP, ...settings({ callbacks: { require: [] } }) })
    expect((await project.run('deploy --json')).json).toEqual({
      error: expect.objectContaining({ code: 'RESOLVER_UNKNOWN' }),
    })
  })

  it('only reads, and takes a resolver that cannot run as an unknown value', async () => {
    const { aws, project } = await onTheWire({
      ...settings({}, { app: { template: 'app', parameters: { Label: { env: 'LABEL' } } } }),
      'templates/app.json': labelled(),
    })
    await project.ok('deploy', { env: { LABEL: 'one' } })
    aws.on('ListExports', refusal('AccessDenied', 'No', 403))
    const start = aws.actions.length
    const { app } = await rows(project, 'deploy --dry-run')
    expect(app).toMatchObject({
      parameters: [{ after: { unknown: 'the resolver env' } }],
      notes: [expect.stringContaining('Label of app is not known here')],
    })
    expect((await rows(project, 'status')).app.notes).toEqual(app.notes)
    expect(aws.actions.slice(start).filter((action) => !/^(?:Describe|List|Get)/.test(action))).toEqual([])
    expect((await project.run('deploy --yes')).code).not.toBe(0)
  })

  it('plans no change for a hidden value whose resolver cannot run', async () => {
    const project = inSandbox({
      ...settings({}, { app: { template: 'app', parameters: { Label: { env: 'LABEL' } } } }),
      'templates/app.json': labelled({}, { NoEcho: true }),
    })
    await project.ok('deploy', { env: { LABEL: 'made-up-one' } })
    expect((await rows(project, 'deploy --dry-run --out plan.json')).app).toMatchObject({
      action: 'none',
      mayChange: [{ resource: 'Topic', because: 'secret' }],
    })
    expect(
      resultsOf(await project.ok('deploy --from-plan plan.json --json', { env: { LABEL: 'made-up-two' } })),
    ).toEqual({ app: 'updated' })
  })
})

describe('exports', () => {
  it.each(['deploy --dry-run', 'deploy --yes'])('%s refuses an import that nothing exports', async (line) => {
    const project = inSandbox(pair(exporting('one'), importing('shared-topics')))
    const run = await project.run(line)
    expect([run.code, run.stderr]).toEqual([
      2,
      expect.stringContaining(
        'b imports shared-topics, which no stack in us-east-1 will export. Did you mean shared-topic?',
      ),
    ])
    expect((await project.ok('list --json')).stdout).not.toContain('"a"')
  })

  it.each([
    ['changed', exporting('two')],
    ['removed', exporting('one', 'renamed')],
    ['removed', templateWith()],
  ])('refuses an export that would be %s while a stack imports it', async (fate, template) => {
    const project = (await deployed(pair(exporting('one'), importing()))).write({ 'templates/a.json': template })
    const run = await project.run('deploy a --yes')
    expect([run.code, run.stderr]).toEqual([
      2,
      expect.stringContaining(`The export shared-topic of a would be ${fate}, but b still imports it. First deploy b`),
    ])
  })

  it('deploys first the stack that stops importing', async () => {
    const project = (await deployed(pair(exporting('one'), importing()))).write(pair(exporting('two'), templateWith()))
    expect(Object.entries(resultsOf(await project.ok('deploy --yes --json')))).toEqual([
      ['b', 'updated'],
      ['a', 'updated'],
    ])
  })

  it('gives the two steps where that stack also needs the exporter', async () => {
    const project = (await deployed(pair(exporting('one'), importing()))).write(
      pair(exporting('two'), templateWith(), { dependsOn: ['a'] }),
    )
    expect((await project.run('deploy --yes')).stderr).toContain('Run `sfn deploy b` first')
    for (const line of ['deploy b --yes', 'deploy --yes']) await project.ok(line)
  })
})

describe('values from outside the templates', () => {
  const storing = (Value: string) => ({
    Resources: { Stored: { Type: 'AWS::SSM::Parameter', Properties: { Name: '/label', Type: 'String', Value } } },
  })
  const reading = labelled({}, { Type: 'AWS::SSM::Parameter::Value<String>', Default: '/label' })

  it('follows an SSM parameter that an earlier stack is about to write, and one that has moved', async () => {
    const project = await deployed(pair(storing('one'), reading, { dependsOn: ['a'] }))
    expect((await project.run('deploy --dry-run --exit-code')).code).toBe(0)
    const change = [{ properties: [{ path: 'DisplayName', before: 'one', after: 'two' }] }]
    expect(
      (await rows(project.write({ 'templates/a.json': storing('two') }), 'deploy --dry-run')).b.changes,
    ).toMatchObject(change)
    await project.ok('deploy a --yes')
    expect((await project.ok('diff b --json')).json.changes).toMatchObject(change)
    expect((await rows(project, 'status')).b.result).toBe('stale')
  })

  it.each([
    ['Parameter Store', reading],
    ['a dynamic reference', { Resources: { Topic: topic({ DisplayName: '{{resolve:ssm:/label}}' }) } }],
  ])('notes in every view that it cannot see into %s', async (place, template) => {
    const project = await deployed(pair(templateWith(), template))
    for (const line of ['diff b', 'diff --all', 'deploy --dry-run', 'deploy --dry-run --format markdown'])
      expect([line, (await project.ok(line)).output]).toEqual([
        line,
        expect.stringContaining(`A value from ${place} cannot be compared here, in Topic.`),
      ])
    expect((await project.ok('status')).stdout).toContain('only a plan can compare')
  })
})

describe('deploy --plan-only', () => {
  it('asks the service where the inputs are known, runs the plan hooks, and leaves nothing behind', async () => {
    const spy =
      "const say = (hook) => ({ stackName }, { ui, dryRun }) => ui.info('<' + [hook, stackName, dryRun].join(' ') + '>')\nexport default { beforePlan: say('beforePlan'), planned: say('planned'), beforeCreate: say('beforeCreate') }"
    const { aws, project } = await onTheWire({
      ...SHOP,
      ...settings({ callbacks: { default: ['./spy.mjs'] } }),
      'spy.mjs': spy,
    })
    const run = await project.ok('deploy network subnets --plan-only --json')
    expect(run.json.stacks.map(({ source }) => source)).toEqual(['service', 'predicted'])
    expect(run.stderr.match(/<.*>/g)).toEqual(['<beforePlan network true>', '<planned network true>'])
    expect(aws.actions).toContain('DeleteChangeSet')
    expect((await project.ok('list --json')).stdout).not.toContain('network')
  })
})
