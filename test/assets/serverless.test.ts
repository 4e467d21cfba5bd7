import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { expandServerless } from '../../src/template/serverless/expand.ts'
import { Project } from '../support/project.ts'
import { GRANTED, sam, samFunction } from './support.ts'

const Table = { Type: 'AWS::Serverless::SimpleTable' }
const Worker = (more: object = {}) => samFunction({ CodeUri: 's3://code/one', ...more })
const Events = { Get: { Type: 'Api', Properties: { Path: '/', Method: 'get' } } }

async function deployed(template: object, more: object = {}, entry: object = {}) {
  const project = new Project({
    '.sfn.json': { options: GRANTED, stacks: { app: { template: 'app.json', ...entry } } },
    'app.json': template,
    ...more,
  })
  await project.ok('deploy --yes')
  return project
}

const planOf = async (project: Project, template: object) =>
  (await project.write({ 'app.json': template }).ok('deploy --dry-run --json --allow-data-loss')).json.stacks[0]
const summary = ({ changes }) =>
  changes.map((c) => `${c.action} ${c.logicalId} ${c.type} ${c.replacement}${c.losesData ? ' LOSS' : ''}`)

describe('the prediction for SAM', () => {
  it('changes a function in place for new code, and loses the data of a table that goes', async () => {
    const project = await deployed(sam({ Table, Worker: Worker() }))
    expect(summary(await planOf(project, sam({ Worker: Worker({ CodeUri: 's3://code/two' }) })))).toEqual([
      'modify Worker AWS::Lambda::Function no',
      'remove Table AWS::DynamoDB::Table no LOSS',
    ])
    expect((await project.run('deploy --yes')).stderr).toContain('would lose the data in Table')
  })

  it("replaces for a new function name or a new table key, and heeds the table's policy", async () => {
    const Kept = { ...Table, UpdateReplacePolicy: 'Retain' }
    const project = await deployed(sam({ Table, Kept, Worker: Worker() }))
    const Properties = { TableName: 'other' }
    const plan = await planOf(
      project,
      sam({ Table: { ...Table, Properties }, Kept: { ...Kept, Properties }, Worker: Worker({ FunctionName: 'new' }) }),
    )
    expect(summary(plan).sort()).toEqual([
      'modify Kept AWS::DynamoDB::Table yes',
      'modify Table AWS::DynamoDB::Table yes LOSS',
      'modify Worker AWS::Lambda::Function yes',
    ])
  })

  it('follows Globals, shows new permissions, and notes what is not modelled', async () => {
    const project = await deployed(sam({ Worker: Worker({ Events }) }))
    const Globals = { Function: { Timeout: 9 }, Api: { Domain: { DomainName: 'example.invalid' } } }
    const plan = await planOf(
      project,
      sam({ Worker: Worker({ Events, Policies: ['AmazonS3ReadOnlyAccess'] }) }, { Globals }),
    )
    expect(plan.changes.find(({ logicalId }) => logicalId === 'Worker').properties).toMatchObject([
      { path: 'Timeout', after: '9' },
    ])
    expect(JSON.stringify(plan.iam)).toContain('AmazonS3ReadOnlyAccess')
    expect(plan.notes.join()).toMatch(/Not modelled: ServerlessRestApi\.Domain/)
  })

  it('shows no secret that flows into a generated resource', async () => {
    const template = (Input: string) =>
      sam(
        {
          Worker: Worker({
            Events: {
              Tick: { Type: 'Schedule', Properties: { Schedule: 'rate(1 day)', Input: { 'Fn::Sub': Input } } },
            },
          }),
        },
        { Parameters: { Token: { Type: 'String', NoEcho: true } } },
      )
    const project = await deployed(template(`a-\${Token}`), {}, { parameters: { Token: 'made-up-token' } })
    const { output } = await project.write({ 'app.json': template(`b-\${Token}`) }).ok('deploy --yes')
    expect([output.includes('WorkerTick'), output.includes('made-up-token')]).toEqual([true, false])
  })

  it('asks for the capability of the role that SAM makes, and only then', async () => {
    const fixFor = async (more: object) =>
      (await new Project({ 'app.json': sam({ Worker: Worker(more) }) }).run('create app -f app.json --json')).json.error
        .fix
    expect(await fixFor({})).toBe('Add --capabilities CAPABILITY_IAM,CAPABILITY_AUTO_EXPAND')
    expect(await fixFor({ Role: 'arn:aws:iam::123456789012:role/r' })).toBe('Add --capabilities CAPABILITY_AUTO_EXPAND')
  })

  it('takes any value in any property without throwing or changing the template', () => {
    const key = fc.constantFrom(
      'Events',
      'Type',
      'Properties',
      'CodeUri',
      'Policies',
      'StageName',
      'AutoPublishAlias',
      'Ref',
      'Bucket',
      'Path',
      'A',
    )
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom('Api', 'S3', 'SNS', 'A', 1, null, true),
        fc.array(tie('value'), { maxLength: 2 }),
        fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
      ),
    }))
    const kind = fc.constantFrom(
      'Function',
      'Api',
      'HttpApi',
      'StateMachine',
      'SimpleTable',
      'LayerVersion',
      'Application',
    )
    const property = fc.property(kind, value, value, (name, Properties, globals) => {
      const template = sam({ A: { Type: `AWS::Serverless::${name}`, Properties } }, { Globals: { [name]: globals } })
      const copy = structuredClone(template)
      expect(expandServerless(template as never).unknown).toEqual([])
      expect(template).toEqual(copy)
    })
    fc.assert(property, { numRuns: 500, seed: 1 })
  })
})

describe('the sandbox', () => {
  it('deploys the generated resources, which the template may refer to', async () => {
    const Layer = { Type: 'AWS::Serverless::LayerVersion', Properties: { ContentUri: 'api' } }
    const Outputs = {
      Url: { Value: { 'Fn::Sub': `\${ServerlessRestApi}/\${ServerlessRestApi.Stage}` } },
      Role: { Value: { 'Fn::GetAtt': ['WorkerRole', 'Arn'] } },
      Alias: { Value: { Ref: 'Worker.Alias' } },
    }
    const Resources = {
      Layer,
      Worker: Worker({ CodeUri: 'api', Events, AutoPublishAlias: 'live', Layers: [{ Ref: 'Layer' }] }),
    }
    const project = await deployed(sam(Resources, { Outputs }), { 'api/index.js': 'one' })
    const { json } = await project.ok('describe app --json')
    expect(json.resources.map(({ logicalId }) => logicalId.replace(/[\da-f]{10}$/, '')).sort()).toEqual([
      ...['Layer', 'ServerlessRestApi', 'ServerlessRestApiDeployment', 'ServerlessRestApiProdStage', 'Worker'],
      ...['WorkerAliaslive', 'WorkerGetPermissionProd', 'WorkerRole', 'WorkerVersion'],
    ])
    expect(JSON.stringify(json.outputs)).toMatch(/arn:aws:iam::\d+:role\//)
    expect((await project.ok('deploy --yes --json')).json.stacks[0].result).toBe('unchanged')
    expect((await project.write({ 'api/index.js': 'two' }).ok('deploy --yes')).output).toContain('code changed in api')
  })

  it('deploys a nested application, and a plan sees the loss of its table', async () => {
    const App = { Type: 'AWS::Serverless::Application', Properties: { Location: 'part.json' } }
    const root = sam({ App }, { Outputs: { Name: { Value: { 'Fn::GetAtt': ['App', 'Outputs.Name'] } } } })
    const Outputs = { Name: { Value: { Ref: 'Worker' } } }
    const project = await deployed(root, { 'part.json': sam({ Table, Worker: Worker() }, { Outputs }) })
    project.write({ 'part.json': sam({ Worker: Worker() }, { Outputs }) })
    expect(summary(await planOf(project, root))).toEqual(['remove Table AWS::DynamoDB::Table no LOSS'])
    expect((await project.run('deploy --yes')).stderr).toContain('would lose the data in App/Table')
  })

  it('refuses a reference to a resource that SAM does not make', async () => {
    const template = sam({ Worker: Worker() }, { Outputs: { Api: { Value: { Ref: 'ServerlessRestApi' } } } })
    await expect(deployed(template)).rejects.toThrow(/ServerlessRestApi/)
  })
})
