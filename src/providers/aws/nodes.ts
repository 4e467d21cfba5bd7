import { AutoScalingClient, DescribeAutoScalingGroupsCommand } from '@aws-sdk/client-auto-scaling'
import { DescribeInstancesCommand, EC2Client, type Instance } from '@aws-sdk/client-ec2'
import type { Node } from '../abilities.ts'
import type { StackResource } from '../stack.ts'
import type { Connection } from './connection.ts'

const VALUES_PER_FILTER = 200

export async function readNodes(connection: Connection, resources: readonly StackResource[]): Promise<Node[]> {
  const members: { logicalId: string; id: string }[] = []
  for (const { logicalId, type, physicalId } of resources) {
    if (physicalId && type === 'AWS::EC2::Instance') members.push({ logicalId, id: physicalId })
    if (physicalId && type === 'AWS::AutoScaling::AutoScalingGroup') {
      members.push(...(await membersOf(connection, physicalId)).map((id) => ({ logicalId, id })))
    }
  }
  const ids = members.map(({ id }) => id)
  const instances = await instancesById(connection, ids)
  return members.map(({ logicalId, id }) => {
    const { State, InstanceType, Placement, PrivateIpAddress, PublicIpAddress } = instances.get(id) ?? {}
    const addresses = { privateAddress: PrivateIpAddress, publicAddress: PublicIpAddress }
    return {
      logicalId,
      id,
      state: State?.Name ?? 'missing',
      type: InstanceType,
      zone: Placement?.AvailabilityZone,
      ...addresses,
    }
  })
}

async function membersOf(connection: Connection, group: string): Promise<string[]> {
  const client = connection.client(AutoScalingClient)
  const pages = connection.pages(`read the auto scaling group ${group}`, (NextToken) =>
    client.send(new DescribeAutoScalingGroupsCommand({ AutoScalingGroupNames: [group], NextToken })),
  )
  const ids: string[] = []
  for await (const { AutoScalingGroups = [] } of pages) {
    ids.push(
      ...AutoScalingGroups.flatMap(({ Instances = [] }) => Instances.flatMap(({ InstanceId }) => InstanceId ?? [])),
    )
  }
  return ids
}

/** Uses a filter, because `DescribeInstances` with `InstanceIds` fails when any of the instances no longer exists. */
async function instancesById(connection: Connection, ids: readonly string[]): Promise<Map<unknown, Instance>> {
  const client = connection.client(EC2Client)
  const found: Instance[] = []
  for (let start = 0; start < ids.length; start += VALUES_PER_FILTER) {
    const Filters = [{ Name: 'instance-id', Values: ids.slice(start, start + VALUES_PER_FILTER) }]
    const pages = connection.pages('read the instances', (NextToken) =>
      client.send(new DescribeInstancesCommand({ Filters, NextToken })),
    )
    for await (const { Reservations = [] } of pages)
      found.push(...Reservations.flatMap(({ Instances = [] }) => Instances))
  }
  return new Map(found.map((instance) => [instance.InstanceId, instance]))
}
