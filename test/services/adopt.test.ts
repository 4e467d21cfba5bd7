import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { resultsOf } from '../project/support.ts'
import { Project } from '../support/project.ts'
import { bucket, RETAIN, resourcesOf } from '../transfer/support.ts'
import { startMinistack } from './support/ministack.ts'
import { startMoto } from './support/moto.ts'
import { pythonTool } from './support/python.ts'

const TEMPLATE = `Parameters:
  Colour: { Type: String }
Resources:
  Setting:
    Type: AWS::SSM::Parameter
    Properties: { Name: colour, Type: String, Value: !Ref Colour }
`

async function withStack(start: typeof startMinistack) {
  const emulator = await start()
  onTestFinished(() => emulator.stop())
  const project = new Project({}, emulator.env)
  const cli = join(pythonTool('awscli==1.46.3'), 'aws')
  const env = { ...project.env, AWS_DEFAULT_REGION: 'us-east-1' }
  const aws = (line: string, ...more: string[]) =>
    execFileSync(cli, [...line.split(' '), ...more], { env, encoding: 'utf8' })
  aws(
    'cloudformation create-stack --stack-name app --parameters ParameterKey=Colour,ParameterValue=red --tags Key=team,Value=web --template-body',
    TEMPLATE,
  )
  aws('cloudformation wait stack-create-complete --stack-name app')
  return { project, aws }
}

describe('what the AWS CLI has made', () => {
  it.each([
    ['moto', startMoto],
    ['ministack', startMinistack],
  ])('is adopted on %s, and is then current', async (_, start) => {
    const { project } = await withStack(start)
    await project.ok('adopt app')
    expect(project.read('.sfn.yaml')).toMatch(/Colour: red.*team: web/s)
    expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'current' })
  })

  it('is imported on ministack, into a stack that exists and into a new stack, with its content', async () => {
    const { project, aws } = await withStack(startMinistack)
    for (const name of ['shop-files', 'shop-logs']) aws(`s3api create-bucket --bucket ${name}`)
    aws('s3api put-object --bucket shop-files --key kept.txt')
    project.write({
      'app.yaml': `${TEMPLATE}  Files: ${JSON.stringify(bucket({ BucketName: 'shop-files' }, RETAIN))}\n`,
      'logs.json': {
        Resources: { Logs: bucket({ BucketName: 'shop-logs' }) },
        Outputs: { Name: { Value: { Ref: 'Logs' } } },
      },
    })
    await project.ok('update app -f app.yaml -m Colour=blue --import Files=shop-files --yes')
    expect((await resourcesOf(project, 'app')).Files).toBe('shop-files')
    expect(aws('s3api list-objects-v2 --bucket shop-files')).toContain('kept.txt')
    expect(aws('ssm get-parameter --name colour')).toContain('blue')
    const created = await project.ok('create logs -f logs.json --import Logs=shop-logs --yes --json')
    expect(created.json.outputs).toEqual({ Name: 'shop-logs' })
  })
})
