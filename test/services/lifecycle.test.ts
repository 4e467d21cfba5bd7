import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { CloudFormationClient, DescribeStacksCommand, ListStacksCommand } from '@aws-sdk/client-cloudformation'
import {
  DeleteRouteTableCommand,
  DescribeSecurityGroupsCommand,
  DescribeSubnetsCommand,
  DescribeVpcsCommand,
  EC2Client,
} from '@aws-sdk/client-ec2'
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm'
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest'
import { Project } from '../support/project.ts'
import { outcomeOf, providerAt, requestFor } from '../support/provider.ts'
import { hasShared, SHARED } from '../support/shared.ts'
import { echoing, nested, templateWith, topic } from '../support/templates.ts'
import type { Emulator } from './support/emulator.ts'
import { startMinistack } from './support/ministack.ts'
import { startMoto } from './support/moto.ts'

let emulator: Emulator

/** The built binary against the emulator. Each command has to succeed, and returns its JSON. */
function against(files = {}) {
  const project = new Project(files, emulator.env)
  return async (line: string, ...more: string[]) => {
    const run = await project.binary([...line.split(' '), ...more, '--json', '--yes'])
    expect(run.code, run.output).toBe(0)
    return run.json
  }
}

/** A stack as the SDK sees it. */
async function stack(StackName: string) {
  const { Stacks: [found] = [] } = await new CloudFormationClient(emulator.config).send(
    new DescribeStacksCommand({ StackName }),
  )
  return {
    status: found?.StackStatus,
    parameters: Object.fromEntries(found?.Parameters?.map((item) => [item.ParameterKey, item.ParameterValue]) ?? []),
    outputs: Object.fromEntries(found?.Outputs?.map((item) => [item.OutputKey, item.OutputValue]) ?? []),
  }
}

async function statuses() {
  const { StackSummaries = [] } = await new CloudFormationClient(emulator.config).send(new ListStacksCommand())
  return StackSummaries.map(({ StackStatus }) => StackStatus)
}

const NETWORK = `
Parameters:
  Label: { Type: String, Default: first }
Resources:
  Vpc: { Type: AWS::EC2::VPC, Properties: { CidrBlock: 10.7.0.0/16 } }
  Subnet: { Type: AWS::EC2::Subnet, Properties: { VpcId: !Ref Vpc, CidrBlock: 10.7.1.0/24 } }
Outputs:
  VpcId: { Value: !Ref Vpc }
  SubnetId: { Value: !Ref Subnet }
  NetworkLabel: { Value: !Ref Label }`

const APP = `
Parameters:
  VpcId: { Type: AWS::EC2::VPC::Id }
  SubnetId: { Type: AWS::EC2::Subnet::Id }
  NetworkLabel: { Type: String }
  Password: { Type: String, NoEcho: true }
Rules:
  SameVpc:
    Assertions:
      - Assert: !Equals [{ "Fn::ValueOf": [SubnetId, VpcId] }, !Ref VpcId]
Resources:
  Note:
    Type: AWS::SSM::Parameter
    Properties: { Name: note, Type: String, Value: !Join [" ", [!Ref NetworkLabel, !Ref SubnetId, !Ref Password]] }`

describe.each([
  ['moto', startMoto],
  ['ministack', startMinistack],
])('against %s', (name, start) => {
  // ministack reads only the URLs that have the bucket in their path, which sfn writes for a name with a dot.
  const Bucket = name === 'ministack' ? 'template.store' : 'store'

  beforeAll(async () => {
    emulator = await start()
  })
  beforeEach(() => emulator.reset())
  afterAll(() => emulator.stop())

  const files = { 'network.yaml': NETWORK, 'app.yaml': APP }

  it("a stack is created from another's outputs, follows them through an update, and is destroyed", async () => {
    const sfn = against(files)
    const note = async () =>
      (await new SSMClient(emulator.config).send(new GetParameterCommand({ Name: 'note' }))).Parameter?.Value
    const { outputs } = await sfn('create network -f network.yaml')
    await sfn('create app -f app.yaml --apply-stack network -m Password=hunter2')
    const { Subnets } = await new EC2Client(emulator.config).send(
      new DescribeSubnetsCommand({ SubnetIds: [outputs.SubnetId] }),
    )
    expect(Subnets).toMatchObject([{ VpcId: outputs.VpcId, CidrBlock: '10.7.1.0/24' }])
    expect(await note()).toBe(`first ${outputs.SubnetId} hunter2`)

    await sfn('update network -f network.yaml -m Label=second --no-plan')
    await sfn('update app -f app.yaml --apply-stack network --no-plan')
    expect(await stack('app')).toMatchObject({ status: 'UPDATE_COMPLETE', parameters: { NetworkLabel: 'second' } })
    expect(await note()).toBe(`second ${outputs.SubnetId} hunter2`)

    expect(await sfn('list')).toMatchObject([{ name: 'app' }, { name: 'network' }])
    expect((await sfn('describe network')).outputs).toEqual((await stack('network')).outputs)
    expect((await sfn('events app')).events.at(-1).status).toBe('UPDATE_COMPLETE')
    await sfn('destroy app network')
    expect(await statuses()).toEqual(['DELETE_COMPLETE', 'DELETE_COMPLETE'])
  })

  it('a rule is checked against the account', async () => {
    await against(files)('create network -f network.yaml')
    const run = await new Project(files, emulator.env).binary(
      'create app -f app.yaml -A network -m Password=x,VpcId=vpc-1',
    )
    expect([run.code, run.stderr]).toEqual([2, expect.stringContaining('the rule SameVpc failed')])
  })

  it('large and nested templates go through the bucket', async () => {
    await new S3Client(emulator.config).send(new CreateBucketCommand({ Bucket }))
    const sfn = against({
      '.sfn.json': { nestingBucket: Bucket },
      'root.json': templateWith({
        Metadata: { padding: 'x'.repeat(60_000) },
        Resources: { Child: nested('child.json') },
      }),
      'child.json': echoing({ Size: {} }),
    })
    expect((await sfn('create app -f root.json -m Child__Size=m')).nested).toMatchObject([
      { outputs: { SizeOut: 'm' } },
    ])
  })

  // moto ignores the parameters of a change set.
  it.skipIf(name === 'moto')(
    'an update of a parameter goes through a plan, and a second one finds nothing to do',
    async () => {
      const Note = { Type: 'AWS::SSM::Parameter', Properties: { Name: 'note', Type: 'String', Value: { Ref: 'Text' } } }
      const sfn = against({ 'app.json': echoing({ Text: {} }, { Resources: { Note } }) })
      await sfn('create app -f app.json -m Text=first')
      expect(await sfn('update app -f app.json -m Text=second')).toMatchObject({ outputs: { TextOut: 'second' } })
      await sfn('diff app -f app.json --exit-code')
      expect(await sfn('update app -f app.json')).toMatchObject({ status: 'UPDATE_COMPLETE' })
    },
  )

  it('the provider reads a template from S3, and creates a stack from it', async () => {
    const [s3, provider] = [new S3Client(emulator.config), providerAt(emulator.endpoint)]
    const Body = JSON.stringify(templateWith())
    await s3.send(new CreateBucketCommand({ Bucket }))
    await s3.send(new PutObjectCommand({ Bucket, Key: 'a/app.json', Body }))
    const { body, url } = await provider.download(`s3://${Bucket}/a/app.json`)
    expect([body, (await provider.download(url)).body]).toEqual([Body, Body])
    await expect(provider.download(`s3://${Bucket}/absent`)).rejects.toThrow('no such key')

    const created = provider.create(requestFor('app', undefined, { template: { url } }))
    expect((await outcomeOf(provider, created)).status).toBe('CREATE_COMPLETE')
  })

  // moto lacks UpdateTerminationProtection.
  it.skipIf(name === 'moto')('the provider turns termination protection on and off', async () => {
    const provider = providerAt(emulator.endpoint)
    const { id } = await against({ 'app.json': templateWith() })('create app -f app.json')
    for (const isOn of [true, false]) {
      await provider.setTerminationProtection(id, isOn)
      expect((await provider.findStack('app'))?.terminationProtection).toBe(isOn)
    }
  })

  // ministack lacks the DHCP option types that the sample network uses.
  it.skipIf(!hasShared || name === 'ministack')(
    'the sample network and computes stacks are created, updated and destroyed',
    async () => {
      const sample = (name: string) => join(SHARED, 'expected', `${name}.json`)
      const extended = (name: string, section: string, Added: object) => {
        const template = JSON.parse(readFileSync(sample(name), 'utf8'))
        return {
          ...template,
          Resources: { ...template.Resources, Topic: topic() },
          [section]: { ...template[section], Added },
        }
      }
      const ec2 = new EC2Client(emulator.config)
      const sfn = against({
        'network.json': extended('network', 'Outputs', { Value: 'new' }),
        'computes.json': extended('computes', 'Parameters', { Type: 'String' }),
      })
      await sfn('create network --file', sample('network'))
      await sfn('create computes --apply-stack network -m SshKeyName=ops --file', sample('computes'))
      const { NetworkVpcId, NetworkSubnetId } = (await stack('network')).outputs
      expect((await stack('computes')).parameters).toMatchObject({ NetworkVpcId, NetworkSubnetId, SshKeyName: 'ops' })
      expect((await ec2.send(new DescribeVpcsCommand({ VpcIds: [NetworkVpcId] }))).Vpcs).toMatchObject([
        { CidrBlock: '172.20.0.0/24' },
      ])
      const { SecurityGroups } = await ec2.send(new DescribeSecurityGroupsCommand())
      expect(SecurityGroups).toContainEqual(expect.objectContaining({ VpcId: NetworkVpcId, Description: 'SSH Access' }))

      // moto cannot modify a VPC or an instance, so each update adds to its template. Its change sets ignore outputs.
      await sfn('update network -f network.json --no-plan')
      await sfn('update computes -f computes.json --apply-stack network --no-plan')
      expect(await stack('network')).toMatchObject({
        status: 'UPDATE_COMPLETE',
        outputs: { NetworkVpcId, Added: 'new' },
      })
      expect(await stack('computes')).toMatchObject({
        status: 'UPDATE_COMPLETE',
        parameters: { NetworkVpcId, SshKeyName: 'ops', Added: 'new' },
      })
      // moto leaves a stack's route table behind, and then refuses to delete the VPC.
      await sfn('destroy computes')
      const RouteTableId = (await stack('network')).outputs.NetworkRouteTable
      await ec2.send(new DeleteRouteTableCommand({ RouteTableId }))
      await sfn('destroy network')
      expect(await statuses()).toEqual(['DELETE_COMPLETE', 'DELETE_COMPLETE'])
    },
  )
})
