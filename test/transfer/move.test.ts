import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { declaredMoves } from '../../src/project/moves.ts'
import type { Settings } from '../../src/settings/types.ts'
import { resultsOf } from '../project/support.ts'
import { HANG_UP } from '../support/aws-server.ts'
import { Project } from '../support/project.ts'
import { echoing, topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'
import { bucket, errorOf, RETAIN, resourcesOf, rowsOf } from './support.ts'

const STACKS = { app: { template: 'app.json' }, data: { template: 'data.json' } }
const settings = (moved: string[], stacks: object = STACKS) => ({
  '.sfn.json': { stacks, moved: moved.map((entry) => entry.split(' ')).map(([from, to]) => ({ from, to })) },
})
const named = (id: string, text = 'one', attributes = {}) => ({
  Resources: { [id]: bucket({}, attributes), Alerts: topic({ DisplayName: { 'Fn::Sub': `${text} \${${id}}` } }) },
  Outputs: { Bucket: { Value: { Ref: id } } },
})
const DATA = { Resources: { Other: topic() } }
const AFTER = {
  ...settings(['app.Files data.Uploads'], { ...STACKS, app: { ...STACKS.app, applyStacks: ['data'] } }),
  'app.json': {
    Parameters: { Bucket: { Type: 'String' } },
    Resources: { Alerts: topic({ DisplayName: { 'Fn::Sub': 'two ${Bucket}' } }) },
  },
  'data.json': {
    Resources: { ...DATA.Resources, Uploads: bucket() },
    Outputs: { Bucket: { Value: { Ref: 'Uploads' } } },
  },
}

async function deployed(files: object = {}, line = 'deploy') {
  const { aws, project } = await onTheWire({ ...settings([]), 'app.json': named('Files'), 'data.json': DATA, ...files })
  await project.ok(line)
  return { aws, project, id: (await resourcesOf(project, 'app')).Files }
}

describe('a rename', () => {
  it.each(['deploy', 'update app', 'plan app'])(
    'by %s keeps the resource, and applies the other edits',
    async (line) => {
      const { project, id } = await deployed()
      project.write({ ...settings(['app.Files app.Uploads']), 'app.json': named('Uploads', 'two') })
      expect((await project.ok('diff app')).stdout).toContain('1 to move, 1 to change')
      expect((await project.ok(`${line} --yes`)).output).toContain(`move (app.Files → app.Uploads, stays ${id})`)
      expect(await resourcesOf(project, 'app')).toEqual({ Uploads: id, Alerts: expect.any(String) })
      expect(resultsOf(await project.ok('deploy --json'))).toEqual({ app: 'unchanged', data: 'unchanged' })
    },
  )

  it('is followed by each environment on its own, straight to the last name', async () => {
    const environments = Object.fromEntries(
      ['dev', 'prod', 'new'].map((name) => [`environments/${name}.json`, { stackNamePrefix: `${name}-` }]),
    )
    const project = new Project({ ...environments, ...settings([], { app: STACKS.app }), 'app.json': named('A') })
    for (const name of ['dev', 'prod']) await project.ok(`deploy --env ${name}`)
    await project
      .write({ ...settings(['app.A app.B'], { app: STACKS.app }), 'app.json': named('B') })
      .ok('deploy --env dev --yes')
    project.write({ ...settings(['app.B app.C', 'app.A app.B'], { app: STACKS.app }), 'app.json': named('C') })
    for (const [name, from] of [
      ['dev', 'B'],
      ['prod', 'A'],
    ]) {
      const id = (await resourcesOf(project, 'app', `--env ${name}`))[from]
      expect((await project.ok(`deploy --env ${name} --yes`)).stderr).toContain(
        `Moved ${name}-app.${from} to ${name}-app.C.`,
      )
      expect((await resourcesOf(project, 'app', `--env ${name}`)).C).toBe(id)
    }
    expect(resultsOf(await project.ok('deploy --env new --json'))).toEqual({ 'new-app': 'created' })
  })

  it('works in a YAML template with a nested stack, a secret and the stack-policy plugin', async () => {
    const yaml = (id: string) => `Parameters:
  Key: { Type: String, NoEcho: true }
Resources:
  ${id}: { Type: AWS::S3::Bucket }
  Child:
    Type: AWS::CloudFormation::Stack
    DependsOn: ${id}
    Properties:
      TemplateURL: child.json
      Parameters: { Name: !GetAtt ${id}.Arn }
`
    const general = {
      nestingBucket: 'b',
      callbacks: { default: ['stack-policy'] },
      stacks: { app: { template: 'app.yaml' } },
    }
    const project = new Project({
      '.sfn.json': general,
      'app.yaml': yaml('Files'),
      'child.json': echoing({ Name: {} }),
    })
    await project.ok('create app -m Key=hunter2')
    const before = await resourcesOf(project, 'app')
    project.write({
      '.sfn.json': { ...general, moved: [{ from: 'app.Files', to: 'app.Uploads' }] },
      'app.yaml': yaml('Uploads'),
    })
    expect(rowsOf(await project.ok('deploy --dry-run --json'))).toEqual(['app move Uploads'])
    await project.ok('deploy --yes')
    expect(await resourcesOf(project, 'app')).toEqual({ Uploads: before.Files, Child: before.Child })
  })

  it('is made before an import into the same stack', async () => {
    const { project, id } = await deployed()
    const { Resources } = named('Uploads')
    project.write({
      ...settings(['app.Files app.Uploads']),
      'app.json': { Resources: { ...Resources, Logs: bucket() } },
    })
    await project.ok('update app --yes --import Logs=logs')
    expect(await resourcesOf(project, 'app')).toMatchObject({ Uploads: id, Logs: 'logs' })
  })

  it('is suggested for a like resource, and a retained resource is said to stay', async () => {
    const { project } = await deployed({ 'app.json': named('Files', 'one', RETAIN) })
    project.write({ 'app.json': named('Uploads', 'one', RETAIN) })
    for (const line of ['diff app', 'plan app --exit-code', 'plan app --format markdown', 'deploy --dry-run']) {
      const { output } = await project.run(line)
      expect(output, line).toContain("{ from: 'app.Files', to: 'app.Uploads' }")
      expect(output, line).toContain('kept, but no longer managed')
    }
    project.write({ ...AFTER, '.sfn.json': { ...AFTER['.sfn.json'], moved: [] } })
    for (const line of ['deploy --dry-run', 'deploy'])
      expect((await project.run(line)).output).toContain("{ from: 'app.Files', to: 'data.Uploads' }")
  })
})

describe('a move between stacks', () => {
  it('sends one refactor with the deployed templates, and then updates both stacks', async () => {
    const { aws, project, id } = await deployed()
    expect(resultsOf(await project.write(AFTER).ok('deploy --yes --json'))).toEqual({ app: 'updated', data: 'updated' })
    const [{ ResourceMappings, StackDefinitions, EnableStackCreation }, ...more] = aws.inputsOf('CreateStackRefactor')
    expect([ResourceMappings, EnableStackCreation, more]).toEqual([
      [
        {
          Source: { StackName: 'app', LogicalResourceId: 'Files' },
          Destination: { StackName: 'data', LogicalResourceId: 'Uploads' },
        },
      ],
      false,
      [],
    ])
    expect(
      Object.fromEntries(StackDefinitions.map(({ StackName, TemplateBody }) => [StackName, JSON.parse(TemplateBody)])),
    ).toEqual({
      app: {
        Resources: { Alerts: topic({ DisplayName: { 'Fn::Sub': `one ${id}` } }) },
        Outputs: { Bucket: { Value: id } },
      },
      data: { Resources: AFTER['data.json'].Resources },
    })
    expect((await resourcesOf(project, 'data')).Uploads).toBe(id)
    expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'current', data: 'current' })
  })

  it.each(['deploy', 'deploy app'])(
    'shows in a dry run after %s, and is applied from the saved plan',
    async (first) => {
      const { project, id } = await deployed({}, first)
      const plan = await project.write(AFTER).ok('deploy --dry-run --json --out plan.json')
      const created = first === 'deploy' ? [] : ['data add Other']
      expect(rowsOf(plan)).toEqual(['data move Uploads', ...created, 'app move Files', 'app modify Alerts'])
      const run = await project.ok('deploy --from-plan plan.json --json')
      expect(resultsOf(run)).toEqual({ app: 'updated', data: created.length > 0 ? 'created' : 'updated' })
      expect((await resourcesOf(project, 'data')).Uploads).toBe(id)
    },
  )

  it('takes an export along while a third stack imports it', async () => {
    const exported = (id: string) => ({
      [`${id}Arn`]: { Value: { 'Fn::GetAtt': [id, 'Arn'] }, Export: { Name: 'files' } },
    })
    const stacks = { ...STACKS, web: { template: 'web.json' } }
    const { project, id } = await deployed({
      ...settings([], stacks),
      'app.json': { ...named('Files'), Outputs: exported('Files') },
      'web.json': { Resources: { Site: topic({ DisplayName: { 'Fn::ImportValue': 'files' } }) } },
    })
    project.write({
      ...settings(['app.Files data.Uploads'], stacks),
      'app.json': { Resources: { Alerts: topic() } },
      'data.json': { ...AFTER['data.json'], Outputs: exported('Uploads') },
    })
    await project.ok('deploy --dry-run --out plan.json')
    expect(resultsOf(await project.ok('deploy --from-plan plan.json --json'))).toEqual({
      app: 'updated',
      data: 'updated',
      web: 'unchanged',
    })
    expect((await project.ok('describe data --json')).json.outputs).toEqual({ UploadsArn: `arn:aws:s3:::${id}` })
  })

  it('takes a resource that shares a parameter with the destination, and reads an attribute through an output', async () => {
    const Parameters = { Size: { Type: 'String', Default: 's' } }
    const Tags = (topicName: object) => [
      { Key: 'size', Value: { Ref: 'Size' } },
      { Key: 'topic', Value: topicName },
    ]
    const Value = { 'Fn::GetAtt': ['Alerts', 'TopicName'] }
    const app = { Parameters, Resources: { Alerts: topic() }, Outputs: { Topic: { Value } } }
    const { project, id } = await deployed({
      'app.json': {
        ...app,
        Resources: { ...app.Resources, Files: bucket({ Tags: Tags(Value) }, { DependsOn: 'Alerts' }) },
      },
      'data.json': { ...DATA, Parameters },
    })
    project.write({
      ...settings(['app.Files data.Uploads'], { ...STACKS, data: { ...STACKS.data, applyStacks: ['app'] } }),
      'app.json': app,
      'data.json': {
        Parameters: { ...Parameters, Topic: { Type: 'String' } },
        Resources: { ...DATA.Resources, Uploads: bucket({ Tags: Tags({ Ref: 'Topic' }) }) },
      },
    })
    expect(rowsOf(await project.ok('deploy --dry-run --json'))).toEqual(['app move Files', 'data move Uploads'])
    await project.ok('deploy --yes')
    expect((await resourcesOf(project, 'data')).Uploads).toBe(id)
  })

  it('does not take a resource for new while a refactor has it in neither stack', async () => {
    const { aws, project } = await deployed({ 'app.json': DATA })
    const { id } = (await project.ok('describe app --json')).json
    aws.on('ListStackRefactors', () => ({ StackRefactorSummaries: [{ StackRefactorId: 'one' }] }))
    aws.on('DescribeStackRefactor', () => ({ StackIds: [id] }))
    expect(errorOf(await project.write(AFTER).run('deploy --yes --json')).code).toBe('STACK_BUSY')
  })

  it('is not covered by a saved plan that lacks it', async () => {
    const { aws, project } = await deployed()
    await project
      .write({ ...AFTER, '.sfn.json': { ...AFTER['.sfn.json'], moved: [] } })
      .ok('deploy --dry-run --out plan.json')
    const run = await project.write(AFTER).run('deploy --from-plan plan.json --allow-data-loss')
    expect([run.code, aws.actions.includes('CreateStackRefactor')]).toEqual([2, false])
  })

  it('carries on from the same saved plan after a failure', async () => {
    const { aws, project } = await deployed()
    await project.write(AFTER).ok('deploy --dry-run --out plan.json')
    aws.settings.fail = { Alerts: 'quota' }
    expect((await project.run('deploy --from-plan plan.json')).code).toBe(1)
    aws.settings.fail = {}
    await project.ok('deploy --from-plan plan.json')
    expect(aws.inputsOf('ExecuteStackRefactor')).toHaveLength(1)
  })

  it.each(['deploy data', 'update app', 'update data'])(
    'is refused by %s, which has only one of the stacks',
    async (line) => {
      const { project } = await deployed()
      const run = await project
        .write({ ...AFTER, ...settings(['app.Files data.Uploads']), 'app.json': DATA })
        .run(`${line} --yes`)
      expect([run.code, run.stderr]).toEqual([2, expect.stringContaining('sfn deploy app data')])
    },
  )

  it('is refused if a later edit would lose the data that is moved', async () => {
    const { aws, project } = await deployed()
    const data = { ...AFTER['data.json'], Resources: { ...DATA.Resources, Uploads: bucket({ BucketName: 'other' }) } }
    const run = await project.write({ ...AFTER, 'data.json': data }).run('deploy --yes --json')
    expect([errorOf(run).code, aws.actions.includes('CreateStackRefactor')]).toEqual(['DATA_LOSS', false])
  })

  const source = (Files: object, sections: object = {}) => ({ ...sections, Resources: { Files, Alerts: topic() } })
  const tagged = (Value: object) => bucket({ Tags: [{ Key: 'a', Value }] })
  it.each([
    ['the parameter Size', source(tagged({ Ref: 'Size' }), { Parameters: { Size: { Type: 'String', Default: 's' } } })],
    ['the condition Is', source(bucket({}, { Condition: 'Is' }), { Conditions: { Is: { 'Fn::Equals': [1, 1] } } })],
    [
      'the mapping Map',
      source(tagged({ 'Fn::FindInMap': ['Map', 'a', 'b'] }), { Mappings: { Map: { a: { b: 'c' } } } }),
    ],
    ['AWS::StackName', source(tagged({ Ref: 'AWS::StackName' }))],
    ['reads Alerts.TopicName', source(tagged({ 'Fn::GetAtt': ['Alerts', 'TopicName'] }))],
    ['would be left empty', { Resources: { Files: bucket() } }],
    ['which cannot be moved', source({ Type: 'AWS::CloudFormation::WaitConditionHandle' })],
    ['A move keeps the type', source(topic())],
  ])('is refused up front: %s', async (message, template) => {
    const { aws, project } = await deployed({ 'app.json': template })
    const start = aws.actions.length
    const run = await project.write(AFTER).run('deploy --yes --allow-data-loss')
    expect([run.code, run.stderr]).toEqual([2, expect.stringContaining(message)])
    expect(aws.actions.slice(start).filter((action) => !/^(?:Describe|List|Get)/.test(action))).toEqual([])
  })

  it('is refused for a stack policy, another region, a missing target and a target that exists', async () => {
    const { aws, project } = await deployed({ 'data.json': { Resources: { Other: bucket() } } })
    const stderr = async (files: object) => (await project.write({ ...AFTER, ...files }).run('deploy --yes')).stderr
    expect(
      await stderr(settings(['app.Files data.Uploads'], { ...STACKS, data: { ...STACKS.data, region: 'eu-west-1' } })),
    ).toContain('different locations')
    const withTarget = (to: string) => ({ '.sfn.json': { ...AFTER['.sfn.json'], moved: [{ from: 'app.Files', to }] } })
    expect(await stderr(withTarget('data.Upload'))).toContain('Did you mean Uploads?')
    expect(await stderr(withTarget('data.Other'))).toContain('both exist')
    aws.on('GetStackPolicy', () => ({ StackPolicyBody: '{}' }))
    expect(await stderr({})).toContain('has a stack policy')
  })

  it('is refused for more than five stacks', async () => {
    const names = ['a', 'b', 'c', 'd', 'e']
    const stacks = Object.fromEntries(names.map((name) => [name, STACKS.app]))
    const project = new Project({ ...settings([], stacks), 'app.json': named('Files') })
    await project.ok('deploy')
    project.write({
      ...settings(
        names.map((name) => `${name}.Files data.${name}`),
        { ...stacks, data: STACKS.data },
      ),
      'data.json': { Resources: Object.fromEntries(names.map((name) => [name, bucket()])) },
    })
    expect((await project.run('deploy --yes')).stderr).toContain('The moves join 6 stacks')
  })

  it('executes nothing that the service refuses or adds, and reports a rollback', async () => {
    const { aws, project, id } = await deployed()
    project.write(AFTER)
    aws.on('DescribeStackRefactor', () => ({ Status: 'CREATE_FAILED', StatusReason: 'Not this type' }), 1)
    expect((await project.run('deploy --yes')).stderr).toContain('CloudFormation refused the move: Not this type')
    const at = (StackName: string) => ({ StackName, LogicalResourceId: 'Alerts' })
    const extra = { Action: 'MOVE', ResourceMapping: { Source: at('app'), Destination: at('data') } }
    aws.on('ListStackRefactorActions', () => ({ StackRefactorActions: [extra] }), 1)
    expect((await project.run('deploy --yes')).stderr).toContain('move app.Alerts to data.Alerts')
    expect(aws.actions).not.toContain('ExecuteStackRefactor')
    aws.settings.fail = { Uploads: 'No tags' }
    const run = await project.run('deploy --yes')
    expect([run.code, run.stderr]).toEqual([1, expect.stringContaining('ROLLBACK_COMPLETE: No tags')])
    expect((await resourcesOf(project, 'app')).Files).toBe(id)
  })

  it.each(['CreateStackRefactor', 'ExecuteStackRefactor'])('survives a lost reply to %s', async (action) => {
    const { aws, project, id } = await deployed()
    aws.on(action, (_, usual) => usual().then(() => HANG_UP), 1)
    await project.write(AFTER).ok('deploy --yes')
    expect((await resourcesOf(project, 'data')).Uploads).toBe(id)
  })
})

describe('the entries of moved', () => {
  const movesOf = (entries: string[]) => declaredMoves(settings(entries)['.sfn.json'] as unknown as Settings)

  it('lead to the end of their chain, in any order', () => {
    const links = ['app.A app.B', 'app.B data.C', 'data.C data.D', 'data.D app.E']
    fc.assert(
      fc.property(fc.shuffledSubarray(links, { minLength: links.length }), (entries) => {
        expect(movesOf(entries).map(({ to }) => to)).toEqual(links.map(() => ({ stackName: 'app', logicalId: 'E' })))
      }),
      { seed: 1 },
    )
  })

  it('may not fork, circle or be misspelt', async () => {
    expect(() => movesOf(['app.A app.B', 'app.A app.C'])).toThrow('both to app.B and to app.C')
    expect(() => movesOf(['app.A app.B', 'app.B app.A'])).toThrow('app.A → app.B → app.A')
    expect((await new Project(settings(['Files app.B'])).run('status')).stderr).toContain(
      'moved[0].from: expected a stack, a dot',
    )
  })
})
