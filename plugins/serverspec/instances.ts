import { AutoScalingClient, DescribeAutoScalingGroupsCommand } from '@aws-sdk/client-auto-scaling'
import { EC2Client, type Instance, paginateDescribeInstances } from '@aws-sdk/client-ec2'
import { type Attempt, type Host, retry, type StackResource } from 'sfn-ts'
import type { Options } from './options.ts'
import { INSTANCE } from './targets.ts'

const POLL = 5_000
const MOST_FILTER_VALUES = 200

/** An instance and where to reach it, or why it cannot be reached. */
export type Found = { instanceId: string; address: string } | { instanceId?: string; problem: string; mayPass: boolean }

type AwsHost = Pick<Host, 'aws' | 'clock' | 'signal' | 'ui'>

/** Finds the instances of a resource. A new auto scaling group may still be launching when its stack is complete. */
export async function instancesOf(resource: StackResource, options: Options, host: AwsHost): Promise<Found[]> {
  const deadline = host.clock.now() + options.bootTimeout * 1000
  const delayAfter = (attempt: Attempt<Found[]>): number | undefined => {
    const timeLeft = deadline - host.clock.now()
    if (attempt.failed || timeLeft <= 0 || !attempt.value.some((one) => 'problem' in one && one.mayPass))
      return undefined
    if (attempt.number === 1)
      host.ui.info(`Waiting up to ${options.bootTimeout} s for the instances of ${resource.logicalId}.`)
    return Math.min(POLL, timeLeft)
  }
  return retry(() => look(resource, options, host), delayAfter, host)
}

async function look({ type, physicalId }: StackResource, options: Options, host: AwsHost): Promise<Found[]> {
  const id = physicalId ?? ''
  const { ids, isFull } = type === INSTANCE ? { ids: [id], isFull: true } : await membersOf(id, host)
  const instances = await describe(ids, host)
  const found = ids.map((instanceId) => reach(instanceId, instances.get(instanceId), options))
  if (isFull) return found
  return [...found, { problem: 'The group is below its desired capacity.', mayPass: true }]
}

async function membersOf(name: string, host: AwsHost): Promise<{ ids: string[]; isFull: boolean }> {
  const request = new DescribeAutoScalingGroupsCommand({ AutoScalingGroupNames: [name] })
  const [group] = (await host.aws(AutoScalingClient).send(request)).AutoScalingGroups ?? []
  if (!group) throw new Error(`The group ${name} does not exist.`)
  const members = (group.Instances ?? []).filter(({ LifecycleState = '' }) =>
    /^(?:InService|Pending)/.test(LifecycleState),
  )
  // In a group with weighted instance types, the desired capacity counts weights and not instances.
  const capacity = members.reduce((sum, { WeightedCapacity }) => sum + Number(WeightedCapacity ?? 1), 0)
  const isCounted = (group.DesiredCapacityType ?? 'units') === 'units'
  const isFull = capacity >= (group.DesiredCapacity ?? 0) || (!isCounted && members.length > 0)
  return { ids: members.map(({ InstanceId = '' }) => InstanceId), isFull }
}

/** Looks instances up by a filter, because a look-up by ID fails until a new instance is known throughout EC2. */
async function describe(ids: readonly string[], host: AwsHost): Promise<Map<string | undefined, Instance>> {
  const client = host.aws(EC2Client)
  const instances: Instance[] = []
  for (let at = 0; at < ids.length; at += MOST_FILTER_VALUES) {
    const Filters = [{ Name: 'instance-id', Values: ids.slice(at, at + MOST_FILTER_VALUES) }]
    for await (const { Reservations = [] } of paginateDescribeInstances({ client }, { Filters })) {
      instances.push(...Reservations.flatMap(({ Instances = [] }) => Instances))
    }
  }
  return new Map(instances.map((instance) => [instance.InstanceId, instance]))
}

function reach(instanceId: string, instance: Instance | undefined, options: Options): Found {
  const state = instance?.State?.Name
  if (!instance || state !== 'running') {
    return {
      instanceId,
      problem: `The instance is ${state ?? 'unknown to EC2'}.`,
      mayPass: !state || state === 'pending',
    }
  }
  const addresses = { public: instance.PublicIpAddress, private: instance.PrivateIpAddress }
  const address = options.address
    ? addresses[options.address]
    : (addresses.public ?? addresses.private ?? instance.Ipv6Address)
  return address
    ? { instanceId, address }
    : { instanceId, problem: `The instance has no ${options.address ?? 'IP'} address.`, mayPass: false }
}
