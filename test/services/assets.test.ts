import { execFileSync } from 'node:child_process'
import { createHash, randomBytes } from 'node:crypto'
import { chmodSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { CreateBucketCommand, GetObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { ZipWriter } from '../../src/assets/zip-writer.ts'
import { mapValues } from '../../src/support/data.ts'
import { expandServerless } from '../../src/template/serverless/expand.ts'
import { lambda, sam, samFunction, unzip } from '../assets/support.ts'
import { Project } from '../support/project.ts'
import { type Moto, startMoto } from './support/moto.ts'
import { pythonTool } from './support/python.ts'

let moto: Moto
let s3: S3Client
beforeAll(async () => {
  moto = await startMoto()
  s3 = new S3Client(moto.config)
})
afterAll(() => moto.stop())

const aws = (project: Project, line: string) =>
  execFileSync(join(pythonTool('awscli==1.45.11'), 'aws'), line.split(' '), {
    cwd: project.directory,
    env: { ...project.env, AWS_DEFAULT_REGION: 'us-east-1' },
    stdio: 'pipe',
    encoding: 'utf8',
  })
const resource = (type: string, Properties: object = {}, more: object = {}) => ({
  Type: `AWS::${type}`,
  Properties,
  ...more,
})

test('templates and zips are those of `aws cloudformation package`', async () => {
  const mappings = { RequestMappingTemplateS3Location: 'in.vtl', ResponseMappingTemplateS3Location: 'out.vtl' }
  const Resources = {
    Folder: lambda('code'),
    File: lambda('code/index.js'),
    Layer: resource('Lambda::LayerVersion', { Content: 'code' }),
    Sam: samFunction({ CodeUri: './code/' }),
    SamLayer: resource('Serverless::LayerVersion', { ContentUri: 'code/bin' }),
    SamApi: resource('Serverless::Api', { DefinitionUri: 'api.yaml' }),
    SamMachine: resource('Serverless::StateMachine', { DefinitionUri: 'api.yaml' }),
    Api: resource('ApiGateway::RestApi', { BodyS3Location: 'api.yaml' }),
    Machine: resource('StepFunctions::StateMachine', { DefinitionS3Location: 'api.yaml' }),
    Schema: resource('AppSync::GraphQLSchema', { DefinitionS3Location: 'api.yaml' }),
    Resolver: resource('AppSync::Resolver', mappings),
    Step: resource('AppSync::FunctionConfiguration', mappings),
    Job: resource('Glue::Job', { Command: { Name: 'glueetl', ScriptLocation: 'code/index.js' } }),
    Bundle: resource('ElasticBeanstalk::ApplicationVersion', { SourceBundle: 'code' }),
    Repository: resource('CodeCommit::Repository', { Code: { S3: 'code' } }),
  }
  const Metadata = { 'AWS::ServerlessRepo::Application': { ReadmeUrl: 'in.vtl', LicenseUrl: 'out.vtl' } }
  const files = {
    'code/index.js': 'one',
    'code/bin/run': 'two',
    'code/.hidden/é.txt': '',
    'api.yaml': 'a: 1',
    'in.vtl': 'in',
    'out.vtl': 'out',
  }
  const project = new Project(
    { 'app.json': sam(Resources, { Metadata }), '.sfn.json': { assetBucket: 'code' }, ...files },
    moto.env,
  )
  chmodSync(project.path('code/bin/run'), 0o755)
  await s3.send(new CreateBucketCommand({ Bucket: 'code' }))
  await project.ok('package -f app.json --output-directory out')
  aws(
    project,
    'cloudformation package --template-file app.json --s3-bucket code --use-json --output-template-file theirs.json',
  )

  /** The two tools choose different keys, so each key is replaced by what is stored under it. */
  async function withContent(file: string) {
    let text = project.read(file)
    for (const Key of new Set(text.match(/(?:sfn\/assets\/)?[\da-f]{32,64}(?:\.\w+)?/g))) {
      const bytes = Buffer.from(
        (await (await s3.send(new GetObjectCommand({ Bucket: 'code', Key }))).Body?.transformToByteArray()) ?? [],
      )
      const content =
        bytes.subarray(0, 2).toString() === 'PK'
          ? JSON.stringify(Object.entries(await unzip(bytes)).sort())
          : bytes.toString()
      text = text.replaceAll(Key, `<${content.replaceAll('"', '')}>`)
    }
    return JSON.parse(text)
  }
  const ours = await withContent('out/app.json')
  expect(ours).toEqual(await withContent('theirs.json'))
  expect(ours.Resources.Folder.Properties.Code.S3Key).toContain('[bin/run,{text:two,isExecutable:true}]')
}, 300_000)

test('after bootstrap, a deployed function has the code that is on disk, sent in parts', async () => {
  const AssumeRolePolicyDocument = {
    Version: '2012-10-17',
    Statement: [{ Effect: 'Allow', Action: 'sts:AssumeRole', Principal: { Service: 'lambda.amazonaws.com' } }],
  }
  const Resources = {
    Role: resource('IAM::Role', { AssumeRolePolicyDocument }),
    Api: lambda('api', { FunctionName: 'api', Role: { 'Fn::GetAtt': ['Role', 'Arn'] } }),
  }
  const blob = randomBytes(12 * 2 ** 20)
  const settings = { options: { capabilities: ['CAPABILITY_IAM'] }, stacks: { app: { template: 'app.json' } } }
  const project = new Project({ '.sfn.json': settings, 'app.json': { Resources }, 'api/blob': blob }, moto.env)
  const sfn = async (line: string) => {
    const run = await project.binary(`${line} --json --yes`)
    expect(run.code, run.output).toBe(0)
    return run.json
  }
  await sfn('bootstrap')
  for (const text of ['one', 'two']) {
    project.write({ 'api/index.js': text })
    await sfn('deploy')
    const { CodeSha256 } = JSON.parse(aws(project, 'lambda get-function-configuration --function-name api'))
    const [{ bucket: Bucket, key: Key, uploaded }] = (await sfn('package -f app.json --output-directory out')).assets
    const zip = Buffer.from(
      (await (await s3.send(new GetObjectCommand({ Bucket, Key }))).Body?.transformToByteArray()) ?? [],
    )
    const files = await unzip(zip)
    expect([uploaded, files['index.js']?.text, files.blob?.text === blob.toString('latin1')]).toEqual([
      false,
      text,
      true,
    ])
    expect(CodeSha256).toBe(createHash('sha256').update(zip).digest('base64'))
  }
  expect((await sfn('deploy')).stacks[0].result).toBe('unchanged')
}, 300_000)

test("Python's zipfile reads a zip with more entries than the classic format counts", async () => {
  const target = new Project().path('many.zip')
  const file = await open(target, 'w')
  const zip = new ZipWriter(file)
  await zip.addStream({ name: 'é/first', isExecutable: true }, Readable.from([randomBytes(2 ** 21)]))
  for (let n = 0; n < 66_000; n++) await zip.add({ name: `${n}`, isExecutable: false }, Buffer.from('x'.repeat(n % 3)))
  await zip.end()
  await file.close()
  const check = `import sys, zipfile
z = zipfile.ZipFile(sys.argv[1]); first = z.infolist()[0]
print(z.testzip(), len(z.namelist()), first.filename == '\\xe9/first', oct(first.external_attr >> 16))`
  expect(execFileSync('python3', ['-c', check, target], { encoding: 'utf8' })).toBe('None 66001 True 0o100755\n')
}, 300_000)

const TRANSLATE = `
import json, sys
from samtranslator.parser.parser import Parser
from samtranslator.translator.translator import Translator
print(json.dumps(Translator({'Any': 'arn'}, Parser()).translate(json.load(sys.stdin), {})))`

test('the logical IDs and types are those of the SAM translator', () => {
  const arn = 'arn:aws:sqs:us-east-1:123456789012:a'
  const event = (Type: string, Properties: object = {}) => ({ Type, Properties })
  const code = (more: object = {}, attributes: object = {}) => samFunction({ CodeUri: 's3://b/k', ...more }, attributes)
  const [route, stream] = [
    { Path: '/a/{b}', Method: 'get' },
    { Stream: arn, StartingPosition: 'LATEST' },
  ]
  const timed = {
    Tick: event('Schedule', { Schedule: 'rate(1 day)' }),
    Bus: event('EventBridgeRule', { Pattern: { source: ['a'] }, DeadLetterConfig: { Type: 'SQS' } }),
    Watch: event('CloudWatchEvent', { Pattern: { source: ['a'] } }),
    Later: event('ScheduleV2', { ScheduleExpression: 'rate(1 day)', DeadLetterConfig: { Type: 'SQS' } }),
  }
  const Events = {
    ...timed,
    ...{ Get: event('Api', route), Own: event('Api', { ...route, RestApiId: { Ref: 'Rest' } }) },
    ...{
      Staged: event('Api', { ...route, RestApiId: { Ref: 'ByParameter' } }),
      Dash: event('Api', { ...route, RestApiId: { Ref: 'Dashed' } }),
    },
    ...{ Any: event('HttpApi'), Named: event('HttpApi', { ...route, ApiId: { Ref: 'Http' } }) },
    ...{ Queue: event('SQS', { Queue: arn }), Shards: event('Kinesis', stream), Rows: event('DynamoDB', stream) },
    ...{ Topic: event('SNS', { Topic: arn }), Buffered: event('SNS', { Topic: arn, SqsSubscription: true }) },
    Upload: event('S3', { Bucket: { Ref: 'Bucket' }, Events: 's3:ObjectCreated:*' }),
    SignUp: event('Cognito', { UserPool: { Ref: 'Pool' }, Trigger: 'PreSignUp' }),
    Logs: event('CloudWatchLogs', { LogGroupName: 'a', FilterPattern: 'b' }),
    ...{ Thing: event('IoTRule', { Sql: 'a' }), Voice: event('AlexaSkill') },
  }
  const Definition = { StartAt: 'A', States: { A: { Type: 'Succeed' } } }
  const Connectors = { Writes: { Properties: { Destination: { Id: 'Table' }, Permissions: ['Write'] } } }
  const template = sam(
    {
      ...{
        Bucket: resource('S3::Bucket'),
        Pool: resource('Cognito::UserPool'),
        Table: resource('Serverless::SimpleTable'),
      },
      Busy: code({ Events }),
      Connected: code({}, { Connectors, Condition: 'Always' }),
      WithRole: code({
        Role: arn,
        EventInvokeConfig: { MaximumRetryAttempts: 1 },
        FunctionUrlConfig: { AuthType: 'NONE' },
      }),
      Published: code({ AutoPublishAlias: { Ref: 'Stage' }, DeploymentPreference: { Type: 'AllAtOnce' } }),
      Sized: code({ AutoPublishAlias: 'a-b_c', MemorySize: 256, Environment: { Variables: { A: 'b' } } }),
      Layer: resource('Serverless::LayerVersion', { ContentUri: 's3://b/k' }),
      Rest: resource('Serverless::Api', { StageName: 'v1' }),
      Dashed: resource('Serverless::Api', { StageName: 'a-b' }),
      ByParameter: resource('Serverless::Api', { StageName: { Ref: 'Stage' } }),
      Http: resource('Serverless::HttpApi', { StageName: 'v1' }),
      Machine: resource('Serverless::StateMachine', {
        Definition,
        Events: { ...timed, Start: event('Api', { Path: '/m', Method: 'post' }) },
      }),
      App: resource('Serverless::Application', { Location: 'https://b.s3.amazonaws.com/k' }),
      Graph: resource('Serverless::GraphQLApi', { SchemaInline: 'a', Auth: { Type: 'AWS_IAM' } }),
    },
    { Parameters: { Stage: { Type: 'String', Default: 'live' } }, Conditions: { Always: { 'Fn::Equals': [1, 1] } } },
  )
  const python = join(pythonTool('aws-sam-translator==1.115.0'), 'python')
  const env = { ...process.env, AWS_DEFAULT_REGION: 'us-east-1' }
  const theirs = JSON.parse(
    execFileSync(python, ['-c', TRANSLATE], { input: JSON.stringify(template), env, encoding: 'utf8' }),
  )
  const outline = ({ Resources }) =>
    Object.entries(
      mapValues(Resources, ({ Type, Condition = '', DeletionPolicy = '' }) => `${Type} ${Condition} ${DeletionPolicy}`),
    )
      .map(([id, facts]) => `${id.replace(/(?<=Deployment)[\da-f]{10}$/, '')} ${facts}`)
      .sort()
  const ours = expandServerless(template as never, (name) => (name === 'Stage' ? 'live' : undefined)).template
  expect(outline(ours)).toEqual(outline(theirs))
}, 300_000)
