import { randomBytes } from 'node:crypto'
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3'
import { startMoto } from '../services/support/moto.ts'
import { pythonTool } from '../services/support/python.ts'
import { once, SFN, scratch, target } from './support/measure.ts'

const [FUNCTIONS, FILES, FILE_BYTES] = [20, 2000, 10_486]
const WORDS = Array.from({ length: 400 }, () => randomBytes(4).toString('hex'))

/** Text that deflates about as well as source code does. */
const source = () =>
  [...new Uint16Array(new Uint8Array(randomBytes(2400)).buffer)]
    .map((number) => WORDS[number % WORDS.length])
    .join(' ')
    .slice(0, FILE_BYTES)

function templateOf(folders: readonly string[]) {
  const trust = { Effect: 'Allow', Action: 'sts:AssumeRole', Principal: { Service: 'lambda.amazonaws.com' } }
  const Role = {
    Type: 'AWS::IAM::Role',
    Properties: { AssumeRolePolicyDocument: { Version: '2012-10-17', Statement: [trust] } },
  }
  const shared = { Handler: 'index.run', Runtime: 'nodejs22.x', Role: { 'Fn::GetAtt': ['Role', 'Arn'] } }
  const functions = folders.map((Code) => [
    Code,
    { Type: 'AWS::Lambda::Function', Properties: { ...shared, Code, FunctionName: Code } },
  ])
  return { Resources: { Role, ...Object.fromEntries(functions) } }
}

/** Each tool deploys twenty functions to an empty emulator, then again with no change, then with one file changed. */
export default async function assets() {
  const folders = Array.from({ length: FUNCTIONS }, (_, n) => `f${n}`)
  const settings = {
    assetBucket: 'code',
    options: { capabilities: ['CAPABILITY_IAM'] },
    stacks: { app: { template: 'app.json' } },
  }
  const { cwd, env } = scratch({
    '.sfn.json': settings,
    'app.json': templateOf(folders),
    'large.json': templateOf(['large']),
  })
  for (const folder of folders)
    for (let file = 0; file < FILES; file++) {
      if (file < 40) mkdirSync(join(cwd, folder, `d${file}`), { recursive: true })
      writeFileSync(join(cwd, folder, `d${file % 40}`, `${file}.js`), source())
    }
  const aws = (line: string) => [join(pythonTool('awscli==1.45.11'), 'aws'), 'cloudformation', ...line.split(' ')]
  const tools = {
    aws: [
      aws('package --template-file app.json --s3-bucket code --output-template-file packaged.yaml'),
      aws(
        'deploy --stack-name app --template-file packaged.yaml --capabilities CAPABILITY_IAM --no-fail-on-empty-changeset',
      ),
    ],
    sfn: [[...SFN, 'deploy', '--yes']],
  }
  const moto = await startMoto()
  const run = (name: string, commands: string[][]) => {
    const runs = commands.map((command) =>
      once({ command, cwd, env: { ...env, ...moto.env, AWS_DEFAULT_REGION: 'us-east-1' } }),
    )
    const seconds = runs.reduce((sum, each) => sum + each.seconds, 0)
    const megabytes = Math.max(...runs.map((each) => each.megabytes))
    console.log(`${name.padEnd(56)} ${seconds.toFixed(3).padStart(8)} s ${megabytes.toFixed(0).padStart(5)} MB`)
    return { seconds, megabytes }
  }
  const startEmpty = async () => {
    await moto.reset()
    await new S3Client(moto.config).send(new CreateBucketCommand({ Bucket: 'code' }))
    rmSync(env.SFN_CACHE_DIR, { recursive: true, force: true })
  }
  try {
    const cases = { cold: 0.5, 'no change': 0.1, 'one function changed': 0.1 }
    const results: Record<string, ReturnType<typeof run>> = {}
    for (const [tool, commands] of Object.entries(tools)) {
      await startEmpty()
      for (const name of Object.keys(cases)) {
        if (name.startsWith('one')) appendFileSync(join(cwd, 'f0/d0/0.js'), tool)
        results[`${tool} ${name}`] = run(`${tool}, ${name}`, commands)
      }
    }
    for (const [name, limit] of Object.entries(cases))
      target(`${name}, of the AWS CLI`, results[`sfn ${name}`].seconds / results[`aws ${name}`].seconds, limit)
    target('MB, cold', results['sfn cold'].megabytes, 300)

    await startEmpty()
    mkdirSync(join(cwd, 'large'))
    for (let part = 0; part < 24; part++) appendFileSync(join(cwd, 'large/model.bin'), randomBytes(10 * 2 ** 20))
    const large = run('sfn, one asset of 240 MB', [
      [...SFN, 'package', '-f', 'large.json', '--output-directory', 'out'],
    ])
    target('MB, one asset of 240 MB', large.megabytes, 300)
  } finally {
    moto.stop()
  }
}
