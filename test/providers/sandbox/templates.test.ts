import { describe, expect, it } from 'vitest'
import { attributeOf } from '../../../src/providers/sandbox/attributes.ts'
import { newIdentity } from '../../../src/providers/sandbox/identities.ts'
import { parseAndValidate } from '../../../src/providers/sandbox/validation.ts'
import { factsOf, knownTypes } from '../../../src/template/resource-facts.ts'
import { DIRECTLY, Project } from '../../support/project.ts'
import { templateWith, topic, withOutputs } from '../../support/templates.ts'

const validating = (template: object) => () => parseAndValidate(JSON.stringify(template))
const reading = (type: string, attribute: string, Properties = {}) =>
  withOutputs(
    { Value: attribute === 'Ref' ? { Ref: 'It' } : { 'Fn::GetAtt': ['It', attribute] } },
    { Resources: { It: { Type: `AWS::${type}`, Properties } } },
  )

describe('Fn::GetAtt in the sandbox', () => {
  it.each([
    ['SNS::Topic', 'DisplayName'],
    ['SQS::Queue', 'VisibilityTimeout'],
    ['OpenSearchService::Domain', 'DomainArn'],
    ['Elasticsearch::Domain', 'DomainArn'],
    ['RDS::DBInstance', 'Endpoint.Address'],
  ])('reads from %s its %s', (type, attribute) => {
    expect(validating(reading(type, attribute))).not.toThrow()
  })

  it.each([
    ['SNS::Topic', 'Arn'],
    ['S3::Bucket', 'Colour'],
  ])('refuses to read from %s its %s, and says what it goes by', (type, attribute) => {
    expect(validating(reading(type, attribute))).toThrow(/does not support attribute type.*sandbox's copy/)
  })
})

describe('the number of arguments', () => {
  const yes = { 'Fn::Equals': ['a', 'a'] }

  it.each<[string, unknown]>([
    ['Fn::Equals', ['one']],
    ['Fn::Equals', ['a', 'b', 'c']],
    ['Fn::Equals', 'a'],
    ['Fn::Not', [yes, yes]],
    ['Fn::And', [yes]],
    ['Fn::Or', Array(11).fill(yes)],
  ])('of %s is checked in a condition that nothing uses, case %#', (name, argument) => {
    expect(validating(templateWith({ Conditions: { Unused: { [name]: argument } } }))).toThrow(
      new RegExp(`every ${name} object requires .* See Conditions.Unused`),
    )
  })

  it.each<[string, unknown]>([
    ['Fn::If', ['Yes', 'a']],
    ['Fn::Join', [',']],
    ['Fn::Select', [0, ['a'], 'b']],
    ['Fn::Split', 'a,b'],
    ['Fn::FindInMap', ['Map', 'key']],
    ['Fn::Sub', ['a', {}, 'b']],
    ['Fn::GetAtt', ['Topic']],
    ['Fn::Cidr', ['10.0.0.0/16']],
  ])('of %s is checked in a branch that is not taken', (name, argument) => {
    const template = withOutputs({ A: { 'Fn::If': ['Yes', 'a', { [name]: argument }] } }, { Conditions: { Yes: yes } })
    expect(validating(template)).toThrow(`every ${name} object requires`)
  })

  it('is checked after Fn::ForEach has been unrolled', async () => {
    const Conditions = { 'Fn::ForEach::All': ['N', ['A'], { 'Is${N}': { 'Fn::Equals': ['one'] } }] }
    const project = new Project({ 'app.json': templateWith({ Transform: 'AWS::LanguageExtensions', Conditions }) })
    const { stderr } = await project.run('create app -f app.json --capabilities CAPABILITY_AUTO_EXPAND')
    expect(stderr).toContain('See Conditions.IsA')
  })
})

describe('a resource in the sandbox', () => {
  const HERE = 'us-east-1:123456789012'
  const evaluated = (type: string, attribute: string, properties: object, region = 'us-east-1') => {
    const place = { account: '123456789012', region }
    const record = { type, physicalId: '', properties: { ...properties }, needs: [] }
    Object.assign(record, newIdentity(place, record, 'app-It-1'))
    return attribute === 'Ref' ? record.physicalId : attributeOf(place, record, attribute)
  }

  it.each<[string, string, object, string | RegExp]>([
    ['SNS::Topic', 'Ref', { TopicName: 'alerts' }, `arn:aws:sns:${HERE}:alerts`],
    ['SNS::Topic', 'TopicArn', {}, `arn:aws:sns:${HERE}:app-It-1`],
    ['SNS::Topic', 'TopicName', {}, 'app-It-1'],
    ['SQS::Queue', 'Arn', { QueueName: 'jobs' }, `arn:aws:sqs:${HERE}:jobs`],
    ['SQS::Queue', 'Ref', { QueueName: 'jobs' }, 'https://sqs.us-east-1.amazonaws.invalid/123456789012/jobs'],
    ['StepFunctions::StateMachine', 'Ref', { StateMachineName: 'flow' }, `arn:aws:states:${HERE}:stateMachine:flow`],
    ['S3::Bucket', 'Arn', {}, 'arn:aws:s3:::app-it-1'],
    ['IAM::Role', 'Arn', { RoleName: 'r', Path: '/ops/' }, 'arn:aws:iam::123456789012:role/ops/r'],
    ['IAM::ManagedPolicy', 'Ref', { ManagedPolicyName: 'p' }, 'arn:aws:iam::123456789012:policy/p'],
    ['Lambda::Function', 'Arn', { FunctionName: 'f' }, `arn:aws:lambda:${HERE}:function:f`],
    [
      'Lambda::Alias',
      'Ref',
      { FunctionName: `arn:aws:lambda:${HERE}:function:f`, Name: 'live' },
      `arn:aws:lambda:${HERE}:function:f:live`,
    ],
    ['Logs::LogGroup', 'Arn', { LogGroupName: '/a/b' }, `arn:aws:logs:${HERE}:log-group:/a/b:*`],
    ['SSM::Parameter', 'Arn', { Name: '/a/b' }, `arn:aws:ssm:${HERE}:parameter/a/b`],
    ['OpenSearchService::Domain', 'DomainArn', { DomainName: 'd' }, `arn:aws:es:${HERE}:domain/d`],
    ['RDS::DBInstance', 'DBInstanceArn', { DBInstanceIdentifier: 'db' }, `arn:aws:rds:${HERE}:db:db`],
    ['Events::Rule', 'Ref', { Name: 'nightly' }, 'nightly'],
    ['Events::Rule', 'Arn', { Name: 'nightly' }, `arn:aws:events:${HERE}:rule/nightly`],
    ['ECS::Service', 'Ref', { Cluster: 'main', ServiceName: 'web' }, `arn:aws:ecs:${HERE}:service/main/web`],
    ['SecretsManager::Secret', 'Ref', { Name: 'key' }, /:secret:key-\w{6}$/],
    ['ElasticLoadBalancingV2::LoadBalancer', 'LoadBalancerFullName', { Name: 'web' }, /^app\/web\/\w{16}$/],
  ])('of type %s has a %s as on AWS', (type, attribute, properties, expected) => {
    const value = evaluated(`AWS::${type}`, attribute, properties)
    expect(value).toEqual(typeof expected === 'string' ? expected : expect.stringMatching(expected))
  })

  it("has an ARN with no placeholder left, in its region's partition, whatever its type", () => {
    const types = knownTypes().filter((type) => factsOf(type)?.arnFormat?.includes('${Partition}'))
    const arns = types.map((type) => String(evaluated(type, 'Arn', {}, 'cn-north-1')))
    expect(arns.length).toBeGreaterThan(1000)
    expect(arns.filter((arn) => !/^arn:aws-cn:[\w-]+:(?:cn-north-1)?:(?:\d{12})?:[^${}]+$/.test(arn))).toEqual([])
  })

  it('keeps its ARN through a change in place, and takes the next revision when it is replaced', async () => {
    const template = (Cpu: string) =>
      withOutputs(
        { Queue: { 'Fn::Select': [5, { 'Fn::Split': [':', { 'Fn::GetAtt': 'Queue.Arn' }] }] }, Task: { Ref: 'Task' } },
        {
          Resources: {
            Queue: { Type: 'AWS::SQS::Queue', Properties: { DelaySeconds: Cpu } },
            Task: { Type: 'AWS::ECS::TaskDefinition', Properties: { Family: 'web', Cpu } },
          },
        },
      )
    const project = new Project({ 'app.json': template('256') })
    const { outputs } = (await project.ok('create app -f app.json --json')).json
    const updated = await project.write({ 'app.json': template('512') }).ok('update app -f app.json --yes --json')
    expect(outputs.Queue).toMatch(/^app-Queue-\w+$/)
    expect(updated.json.outputs).toEqual({ Queue: outputs.Queue, Task: `arn:aws:ecs:${HERE}:task-definition/web:2` })
  })

  it('cannot be replaced under the same name', async () => {
    const project = new Project({ 'app.json': { Resources: { Topic: topic({ TopicName: 'alerts' }) } } })
    await project.ok('create app -f app.json')
    project.write({ 'app.json': { Resources: { Topic: topic({ TopicName: 'alerts', FifoTopic: true }) } } })
    expect((await project.run(`update app -f app.json ${DIRECTLY}`)).stderr).toContain('Rename alerts and update')
  })

  it('keeps the attributes that an earlier release gave it, so an unchanged template is no update', async () => {
    const template = reading('SQS::Queue', 'Arn')
    const arn = `arn:aws:sqs:${HERE}:queue/app-It-1`
    const revision = {
      ...{ body: JSON.stringify(template), parameters: {}, secrets: [], tags: {}, capabilities: [] },
      ...{ notificationTopics: [], outputs: [{ key: 'Value', value: arn }], imports: [] },
    }
    const stack = {
      ...{ id: `arn:aws:cloudformation:${HERE}:stack/app/1`, name: 'app', revision },
      resources: { It: { type: 'AWS::SQS::Queue', physicalId: 'app-It-1', properties: {}, needs: [] } },
      events: [{ time: 0, status: 'CREATE_COMPLETE', operationId: '1' }],
    }
    const project = new Project({
      'app.json': template,
      '.sfn-state/sandbox/us-east-1.json': { version: 1, stacks: [stack] },
    })
    expect((await project.ok(`update app -f app.json ${DIRECTLY}`)).stderr).toContain('Nothing to update')
    project.write({ 'app.json': reading('SQS::Queue', 'Arn', { DelaySeconds: 1 }) })
    expect((await project.ok(`update app -f app.json ${DIRECTLY} --json`)).json.outputs).toEqual({ Value: arn })
  })
})
