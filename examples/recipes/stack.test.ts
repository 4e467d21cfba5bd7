import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { openProject } from 'sfn-ts/api'
import { expect, it, onTestFinished } from 'vitest'

const TEMPLATE = `
Resources:
  Jobs: { Type: AWS::SQS::Queue, Properties: { QueueName: jobs } }
Outputs:
  QueueArn: { Value: !GetAtt Jobs.Arn }
`

it('deploys the queue, and gives its ARN', async () => {
  // In your own tests, `cwd` is the folder of your project.
  const cwd = mkdtempSync(join(tmpdir(), 'queue-'))
  onTestFinished(() => rmSync(cwd, { recursive: true }))
  writeFileSync(join(cwd, '.sfn.yaml'), 'stacks: { queue: { template: ./queue.yaml } }')
  writeFileSync(join(cwd, 'queue.yaml'), TEMPLATE)

  const project = await openProject({ cwd, sandbox: true })
  await project.apply(await project.plan({ stacks: ['queue'] }))
  try {
    const { outputs } = await project.describe('queue')
    expect(outputs.QueueArn).toMatch(/^arn:aws:sqs:.*:jobs$/)
  } finally {
    await project.destroy(['queue'])
  }
  await expect(project.describe('queue')).rejects.toMatchObject({ code: 'STACK_NOT_FOUND' })
})
