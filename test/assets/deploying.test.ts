import { randomBytes } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { Reply } from '../support/aws-server.ts'
import { Project } from '../support/project.ts'
import { onTerminal } from '../support/pty.ts'
import { onTheWire } from '../support/wire.ts'
import { lambda } from './support.ts'

const APP = { Resources: { Api: lambda('api'), Job: lambda('job') } }
const files = (settings: object = { assetBucket: 'code' }) => ({
  '.sfn.json': { stacks: { app: { template: 'app.json' } }, ...settings },
  ...{ 'app.json': APP, 'api/index.js': 'one', 'job/index.js': 'job' },
})
const BOOTSTRAPPED = 'sfn-assets-123456789012-us-east-1'

describe('a change of code', () => {
  it('shows with its folder in status, diff and each plan, and only the deployment uploads it', async () => {
    const { aws, project } = await onTheWire(files())
    await project.ok('deploy --yes')
    expect((await project.ok('deploy --yes --json')).json.stacks[0].result).toBe('unchanged')
    project.write({ 'api/index.js': 'two' })
    expect((await project.run('status --json')).json.stacks[0]).toMatchObject({
      result: 'changed',
      reason: 'code changed in api',
    })
    for (const line of ['diff app', 'deploy --dry-run', 'deploy --dry-run --format markdown'])
      expect((await project.run(line)).output).toContain('Code.S3Key: code changed in api')
    expect(aws.inputsOf('PutObject')).toHaveLength(2)
    expect((await project.ok('deploy --yes')).output).toContain('code changed in api')
    expect(aws.inputsOf('PutObject')).toHaveLength(3)
    project.write({ 'api/index.js': 'three', 'app.json': { Resources: { ...APP.Resources, New: lambda('job') } } })
    expect((await project.run('status --json')).json.stacks[0].reason).toBe('the template, code changed in api')
  })

  it.each([
    ['deploy --dry-run --out plan.json', 'deploy --from-plan plan.json'],
    ['plan app --plan-only', 'realize app --yes'],
  ])('after `%s` stops the saved plan, until the code is the planned code again', async (save, apply) => {
    const project = new Project(files())
    await project.ok('deploy --yes')
    await project.write({ 'api/index.js': 'two' }).ok(save)
    expect((await project.write({ 'api/index.js': 'three' }).run(`${apply} --json`)).json.error.code).toBe(
      'PLAN_OUT_OF_DATE',
    )
    await project.write({ 'api/index.js': 'two' }).ok(apply)
    expect((await project.run('status --json')).json.stacks[0].result).toBe('current')
  })

  it('while sfn runs is not uploaded under the name of the code that was planned', async () => {
    const { aws, project } = await onTheWire(
      files({ assetBucket: 'code', callbacks: { before: [{ run: 'echo 2 > api/index.js' }] } }),
    )
    const run = await project.run('create app --json')
    expect([run.json.error.code, aws.inputsOf('PutObject').length, aws.inputsOf('CreateStack')]).toEqual([
      'ASSET_CHANGED',
      1,
      [],
    ])
  })
})

describe('uploading', () => {
  it('waits for the before hooks', async () => {
    const { aws, project } = await onTheWire(files({ assetBucket: 'code', callbacks: { before: [{ run: 'exit 1' }] } }))
    for (const line of ['deploy --yes', 'create app', 'package -f app.json --output-directory out'])
      expect((await project.run(line)).code).toBe(1)
    expect(aws.inputsOf('PutObject')).toEqual([])
  })

  it('builds and uploads once for all the stacks that share a folder', async () => {
    const stacks = { a: { template: 'app.json' }, b: { template: 'app.json' } }
    const { aws, project } = await onTheWire(
      files({ assetBucket: 'code', stacks, assets: { api: { run: 'echo x >> ../builds' } } }),
    )
    await project.ok('deploy --yes')
    expect([project.read('builds'), aws.inputsOf('PutObject').length]).toEqual(['x\n', 2])
  })

  it('sends a large asset in parts', async () => {
    const run = await new Project({ ...files(), 'api/blob': randomBytes(11 * 2 ** 20) }).ok('create app --debug')
    expect(run.stderr.match(/S3 UploadPart/g)).toHaveLength(3)
    expect(run.stderr).toContain('Uploaded api (11.0 MB).')
  })

  it('shows its progress on a terminal', async () => {
    const terminal = onTerminal(new Project({ ...files(), 'api/blob': randomBytes(11 * 2 ** 20) }), ['create', 'app'])
    expect(await terminal.exited).toBe(0)
    expect(terminal.text()).toMatch(/Uploading api +45% of 11\.0 MB/)
  })

  it('is not done by print, which shows the paths as written', async () => {
    const { aws, project } = await onTheWire(files())
    expect([(await project.ok('print -f app.json')).json, aws.actions]).toEqual([APP, []])
  })
})

describe('the bucket', () => {
  it('is offered by the error when there is none, and once bootstrapped takes assets and templates', async () => {
    const root = {
      Resources: { Child: { Type: 'AWS::CloudFormation::Stack', Properties: { TemplateURL: 'app.json' } } },
    }
    const { aws, project } = await onTheWire({ ...files({}), 'root.json': root })
    const { code, json } = await project.run('create app -f root.json --json')
    expect([code, json.error.code, json.error.fix]).toEqual([
      2,
      'NO_BUCKET',
      expect.stringContaining('`sfn bootstrap`'),
    ])
    expect((await project.ok('bootstrap')).output).toContain(BOOTSTRAPPED)
    await project.ok('bootstrap')
    await project.ok('create app -f root.json')
    expect(aws.inputsOf('PutObject').map(({ Bucket }) => Bucket)).toEqual(Array(3).fill(BOOTSTRAPPED))
    const { Bucket, BucketPolicy } = JSON.parse(aws.inputsOf('CreateStack')[0]?.TemplateBody).Resources
    expect(Object.values(Bucket.Properties.PublicAccessBlockConfiguration)).toEqual([true, true, true, true])
    expect(BucketPolicy.Properties.PolicyDocument.Statement).toMatchObject([
      { Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
    ])
  })

  it('is missing again once the bootstrap stack is destroyed', async () => {
    const { project } = await onTheWire(files({}))
    for (const line of ['bootstrap', 'destroy sfn-bootstrap --yes']) await project.ok(line)
    expect((await project.run('create app --json')).json.error.code).toBe('NO_BUCKET')
  })

  it("that is found by its name has to be the account's own", async () => {
    const { aws, project } = await onTheWire(files({}))
    aws.on('HeadBucket', new Reply(403))
    const { code, json } = await project.run('create app --json')
    expect([code, json.error.code, aws.inputsOf('PutObject')]).toEqual([2, 'BUCKET_NOT_OWNED', []])
    expect(aws.inputsOf('HeadBucket')).toMatchObject([{ Bucket: BOOTSTRAPPED, ExpectedBucketOwner: '123456789012' }])
  })

  it("is in each stack's own region", async () => {
    const stacks = {
      us: { template: 'app.json' },
      eu: { template: 'app.json', location: 'eu' },
      ap: { template: 'app.json', region: 'ap-south-1' },
    }
    const locations = { eu: { region: 'eu-west-1', assetBucket: 'eu-code' } }
    const { aws, project } = await onTheWire(files({ nestingBucket: 'us-code', stacks, locations }))
    const homes = { 'us-code': 'us-east-1', 'eu-code': 'eu-west-1' }
    aws.on('HeadBucket', ({ input, region }, usual) => {
      const home = homes[input.Bucket]
      return home ? new Reply(home === region ? 200 : 301, '', { 'x-amz-bucket-region': home }) : usual()
    })
    const refused = await project.run('deploy --yes')
    expect([refused.code, aws.inputsOf('PutObject')]).toEqual([2, []])
    expect(refused.stderr).toMatch(/us-code is in us-east-1.*`sfn bootstrap --region ap-south-1`/s)
    await project.ok('bootstrap --region ap-south-1')
    await project.ok('deploy --yes')
    const puts = aws.calls
      .filter(({ action }) => action === 'PutObject')
      .map(({ region, input }) => `${region} ${input.Bucket}`)
    expect(new Set(puts)).toEqual(
      new Set(['us-east-1 us-code', 'eu-west-1 eu-code', 'ap-south-1 sfn-assets-123456789012-ap-south-1']),
    )
  })
})
