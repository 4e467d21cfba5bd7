import {
  CloudFormationClient,
  CreateChangeSetCommand,
  CreateStackCommand,
  CreateStackRefactorCommand,
  DescribeStackRefactorCommand,
  SetStackPolicyCommand,
} from '@aws-sdk/client-cloudformation'
import { describe, expect, it, onTestFinished } from 'vitest'
import { AwsServer } from '../../support/aws-server.ts'
import { topic } from '../../support/templates.ts'
import { bucket, RETAIN } from '../../transfer/support.ts'

const Alerts = topic()

async function withStack() {
  const aws = await AwsServer.start()
  onTestFinished(() => aws.stop())
  const client = new CloudFormationClient({ endpoint: aws.endpoint })
  await client.send(
    new CreateStackCommand({ StackName: 'app', TemplateBody: JSON.stringify({ Resources: { Alerts } }) }),
  )
  return client
}

describe('the sandbox refuses', () => {
  const Files = bucket({}, RETAIN)

  it.each([
    ['must have DeletionPolicy', { Resources: { Alerts, Files: bucket() } }, {}],
    ['modified resources [Alerts]', { Resources: { Alerts: topic({ DisplayName: 'new' }), Files } }, {}],
    ['modified resources [More]', { Resources: { Alerts, Files, More: topic() } }, {}],
    ['[Outputs]', { Resources: { Alerts, Files }, Outputs: { Name: { Value: 'x' } } }, {}],
    ['[Tags]', { Resources: { Alerts, Files } }, { Tags: [{ Key: 'a', Value: 'b' }] }],
    ['IncludeNestedStacks', { Resources: { Alerts, Files } }, { IncludeNestedStacks: true }],
  ])('an import with "%s"', async (message, template, more) => {
    const command = new CreateChangeSetCommand({
      ...{ StackName: 'app', ChangeSetName: 'import', ChangeSetType: 'IMPORT', TemplateBody: JSON.stringify(template) },
      ResourcesToImport: [
        { LogicalResourceId: 'Files', ResourceType: Files.Type, ResourceIdentifier: { BucketName: 'files' } },
      ],
      ...more,
    })
    await expect((await withStack()).send(command)).rejects.toThrow(message)
  })

  it.each([
    ['modify resources: News', { Resources: { News: topic({ DisplayName: 'new' }) } }],
    ['modify resources: Files', { Resources: { News: Alerts, Files } }],
    ['changing Parameters', { Parameters: { Size: { Type: 'String', Default: 's' } }, Resources: { News: Alerts } }],
    ['has a stack policy', { Resources: { News: Alerts } }],
  ])('a refactor with "%s"', async (message, template) => {
    const client = await withStack()
    const Statement = [{ Effect: 'Allow', Action: 'Update:*', Principal: '*', Resource: '*' }]
    if (message.includes('policy'))
      await client.send(new SetStackPolicyCommand({ StackName: 'app', StackPolicyBody: JSON.stringify({ Statement }) }))
    const at = (LogicalResourceId: string) => ({ StackName: 'app', LogicalResourceId })
    const { StackRefactorId } = await client.send(
      new CreateStackRefactorCommand({
        ResourceMappings: [{ Source: at('Alerts'), Destination: at('News') }],
        StackDefinitions: [{ StackName: 'app', TemplateBody: JSON.stringify(template) }],
      }),
    )
    expect(await client.send(new DescribeStackRefactorCommand({ StackRefactorId }))).toMatchObject({
      Status: 'CREATE_FAILED',
      StatusReason: expect.stringContaining(message),
    })
  })
})
