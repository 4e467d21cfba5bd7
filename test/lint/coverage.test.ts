import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Value } from '../../src/lint/value.ts'
import { parseDocument } from '../../src/template/read.ts'
import { brief, errorsIn, findingsOf, resource, warmProject } from './support.ts'
import { withSwitches } from './switches.ts'

const filesOf = (templates: Record<string, unknown>) =>
  Object.fromEntries(
    Object.entries(templates).map(([name, template]) => [
      `t/${name}.yaml`,
      typeof template === 'string' ? template : JSON.stringify(template),
    ]),
  )

test("each of cfn-lint's faults is an error, which cfn-lint's ID hides", async () => {
  const file = join(import.meta.dirname, 'fixtures/refused.yaml')
  const entries = Object.entries(parseDocument(readFileSync(file, 'utf8'), file).value)
  const Variables = { LARGE: 'x'.repeat(4097) }
  entries.push([
    'E3697',
    [
      'Lambda::Function',
      { Role: { 'Fn::ImportValue': 'a' }, PackageType: 'Image', Code: { ImageUri: 'a' }, Environment: { Variables } },
    ],
  ])
  const templates = entries.map(([id, entry]) => {
    const sections = Array.isArray(entry)
      ? { Resources: { R: resource(entry[0], entry[1]) } }
      : { ...entry, Resources: { Q: resource('SQS::Queue'), ...entry.Resources } }
    return [id, sections]
  })
  const project = warmProject({
    ...filesOf(Object.fromEntries(templates)),
    '.sfn.json': { lint: { ignore: entries.map(([rule]) => ({ rule, file: `t/${rule}.yaml` })) } },
  })
  const { json } = await project.run('lint t/*.yaml --region us-east-1 --json')
  const uncovered = entries
    .map(([id]) => id)
    .filter((id) => !errorsIn(json.suppressed).some(({ file }) => file === `t/${id}.yaml`))
    .map((id) => `${id}: ${brief(json.findings.filter(({ file }) => file === `t/${id}.yaml`))}`)
  expect(uncovered).toEqual([])
})

test('what the service accepts is no error', async () => {
  const names = [...'ABCDEFG']
  const each = (make: (name: string) => unknown) => Object.fromEntries(names.map((name) => [name, make(name)]))
  const optional = names.map((name) => ({ 'Fn::If': [name, { Name: { Ref: name } }, { Ref: 'AWS::NoValue' }] }))
  const project = warmProject(
    filesOf({
      macro:
        'Resources: { R: { Type: AWS::EC2::RouteTable, Properties: { Tags: [], Fn::Transform: { Name: AddVpc } } } }',
      attribute: `Parameters: { P: { Type: String } }
Resources: { T: { Type: AWS::SNS::Topic }, U: { Type: AWS::SNS::Topic, Properties: { DisplayName: !GetAtt [T, !Ref P] } } }
Outputs: { O: { Value: !GetAtt [T, !Ref P] } }`,
      zones: `Resources: { T: { Type: AWS::SNS::Topic } }\nOutputs: { O: { Value: !Join [' ', !GetAZs ''] } }`,
      module: `Resources:
  Net: { Type: Acme::Net::Vpc::MODULE }
  R: { Type: AWS::EC2::NetworkInterface, Properties: { SubnetId: !Ref NetSubnet, GroupSet: [!GetAtt Net.Group.GroupId] } }`,
      java: `Parameters: { P: { Type: String, Default: '<a>', AllowedPattern: '\\<\\p{Alpha}\\>' } }
Resources: { T: { Type: AWS::SNS::Topic, Properties: { DisplayName: !Ref P } } }`,
      branches: `Parameters: { S: { Type: String } }
Conditions: { New: !Equals [!Ref S, ''] }
Resources:
  C:
    Type: AWS::RDS::DBCluster
    Properties:
      Engine: aurora-mysql
      StorageEncrypted: true
      SnapshotIdentifier: !If [New, !Ref AWS::NoValue, !Ref S]
      MasterUsername: !If [New, a, !Ref AWS::NoValue]
  G:
    Type: AWS::ElasticLoadBalancingV2::TargetGroup
    Properties: { TargetType: !If [New, lambda, ip], Port: !If [New, !Ref AWS::NoValue, 80], Protocol: !If [New, !Ref AWS::NoValue, HTTP], VpcId: !If [New, !Ref AWS::NoValue, vpc-12345678] }`,
      items: {
        Parameters: each(() => ({ Type: 'String', Default: '' })),
        Conditions: each((name) => ({ 'Fn::Not': [{ 'Fn::Equals': [{ Ref: name }, ''] }] })),
        Resources: {
          R: resource('ECS::TaskDefinition', {
            ContainerDefinitions: [{ Name: 'a', Image: 'b', Environment: optional }],
          }),
        },
      },
      thirdParty: { Resources: { R: { Type: 'Acme::S3::Bucket' } } },
      switches: withSwitches(40),
      runtime: {
        Resources: {
          R: resource('Lambda::LayerVersion', {
            Content: { S3Bucket: 'abc', S3Key: 'a' },
            CompatibleRuntimes: ['nodejs99.x'],
          }),
        },
      },
    }),
  )
  const findings = await findingsOf(project, 't/*.yaml')
  const others = findings.filter(({ file, severity }) => severity === 'error' || !/items|runtime/.test(file))
  expect(others.map(({ file, rule, message }) => `${file} ${rule} ${message}`)).toEqual([])
})

test('a template that reaches the limit of time is incomplete, and the others are still checked', async () => {
  // Few enough combinations for each text, but too many texts for a tenth of a second.
  const { Parameters, Resources } = withSwitches(5)
  const many = Object.fromEntries(Array.from({ length: 450 }, (_, index) => [`M${index}`, Resources.Machine]))
  const project = warmProject({
    'a.json': { Description: crypto.randomUUID(), Parameters, Resources: many },
    'b.json': { Resources: { Q: resource('SQS::Queue', { DelaySeconds: 901 }) } },
  })
  await findingsOf(project, 'b.json')
  project.write({ '.sfn.json': { lint: { limits: { seconds: 0.01 } } } })
  expect(await findingsOf(project, 'a.json b.json')).toMatchObject([
    { file: 'a.json', rule: 'incomplete', message: expect.stringContaining('0.01 s (lint.limits.seconds)') },
    { file: 'b.json', rule: 'F3034' },
  ])
})

test("given values, and the defaults beside them, must meet the template's Rules", async () => {
  const project = warmProject({
    'app.yaml': `Parameters: { Stage: { Type: String }, Size: { Type: String, Default: small } }
Rules:
  Roomy:
    RuleCondition: !Equals [!Ref Stage, prod]
    Assertions: [{ Assert: !Equals [!Ref Size, large], AssertDescription: Too small }]
Resources: { Q: { Type: AWS::SQS::Queue } }`,
  })
  const errors = async (flags: string) => errorsIn(await findingsOf(project, `app.yaml ${flags}`))
  expect(await errors('-m Stage=prod')).toMatchObject([
    { rule: 'assertion', line: 5, message: 'The rule Roomy failed: Too small' },
  ])
  for (const flags of ['', '-m Stage=dev', '-m Stage=prod,Size=large']) expect(await errors(flags)).toEqual([])
})

test('a value is reached once in each branch that can be taken', () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.nat(),
      fc.tuple(fc.constantFrom('A', 'B'), tie('tree'), tie('tree')).map((branches) => ({ 'Fn::If': branches })),
    ),
  }))
  const property = fc.property(tree, fc.record({ A: fc.boolean(), B: fc.boolean() }), (written, truths) => {
    const evaluate = (value) =>
      value['Fn::If'] ? evaluate(value['Fn::If'][truths[value['Fn::If'][0]] ? 1 : 2]) : value
    const taken = new Value({ written })
      .get('written')
      .filter(({ conditions }) => [...conditions].every(([name, truth]) => truths[name] === truth))
    expect(taken.map((value) => value.written)).toEqual([evaluate(written)])
  })
  fc.assert(property, { seed: 1 })
})

test('each fault of a policy is found, in every kind of policy, and so is a stray nested parameter', async () => {
  const good = { Effect: 'Allow', Principal: { AWS: '123456789012' }, Action: 'sns:Publish', Resource: '*' }
  const topic = (...Statement: object[]) =>
    resource('SNS::TopicPolicy', { Topics: [{ 'Fn::ImportValue': 'a' }], PolicyDocument: { Statement } })
  const inline = {
    PolicyName: 'a',
    PolicyDocument: { Statement: [{ Effect: 'allow', Action: 's3:*', Resource: '*' }] },
  }
  const bad = {
    Principal: topic({ ...good, Principal: { AWS: 'ann' } }),
    Unplaced: topic({ ...good, Resource: undefined }),
    Operator: topic({ ...good, Condition: { StringEqual: { a: 'b' } } }),
    Both: topic({ ...good, NotAction: 'sns:Subscribe' }),
    Sid: topic({ ...good, Sid: 'A' }, { ...good, Sid: 'A' }),
    Text: resource('KMS::Key', { KeyPolicy: JSON.stringify({ Statement: [{ ...good, Effect: 'Permit' }] }) }),
    Inline: resource('IAM::Group', { Policies: [inline] }),
    Child: resource('CloudFormation::Stack', { TemplateURL: 'child.json', Parameters: { Nmae: 'a' } }),
  }
  const project = warmProject({
    'app.json': { Resources: { ...bad, Good: topic(good, good) } },
    'child.json': { Resources: { Q: resource('SQS::Queue') } },
  })
  const faulty = errorsIn(await findingsOf(project, 'app.json')).map(({ path }) => path[1])
  expect([...new Set(faulty)].sort()).toEqual(Object.keys(bad).sort())
})
