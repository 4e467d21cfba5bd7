import type { Entry } from 'sfn-ts'
import type { Part } from '../part.ts'
import { attributes, compact, type Resource, type Rule } from '../resource.ts'
import {
  CLASSIC,
  eachListener,
  healthCheckOf,
  isInternal,
  listenersOf,
  listenersServing,
  protocolOf,
} from './classic.ts'
import { firstSubnet, rangeOf, SUBNET, VPC } from './networks.ts'
import { DEFAULT_COOLDOWN, LAUNCH_SETTINGS, launchSettingsOf, memberMetadataOf } from './scaling.ts'
import { addServer, INSTANCE, primaryInterface, wantsPublicAddress } from './servers.ts'

/** Every Rackspace account has the networks PublicNet and ServiceNet. Load balancers reach servers over ServiceNet. */
const PUBLIC_NET = '00000000-0000-0000-0000-000000000000'
const SERVICE_NET = '11111111-1111-1111-1111-111111111111'

function networksOf(isPublic: boolean, own: unknown): Entry[] {
  return [isPublic && PUBLIC_NET, SERVICE_NET, own].filter(Boolean).map((uuid) => ({ uuid }))
}

function uniqueName({ id }: Resource): unknown {
  return { list_join: ['-', [{ get_param: 'OS::stack_name' }, id]] }
}

function makeNetwork(subnet: Resource): void {
  const vpc = subnet.scope.local(subnet.get('VpcId'), VPC)
  if (vpc) subnet.absorb(vpc, subnet.id)
  subnet.get('VpcId').attempt((id) => id.refuse('a cloud network stands alone, with no route to any other'))
  subnet.get('MapPublicIpOnLaunch').is(false)
  subnet.add('Rackspace::Cloud::Network', { label: uniqueName(subnet), cidr: subnet.required('CidrBlock') })
}

function makeInstance(instance: Resource): void {
  const { scope } = instance
  const nic = primaryInterface(instance.properties)
  const subnet = nic.get('SubnetId')
  const networks = networksOf(wantsPublicAddress(scope, nic, subnet), subnet.isPresent && scope.required(subnet))
  // Rackspace has no metadata service, so user data comes on a config drive.
  addServer(instance, { networks, config_drive: instance.get('UserData').isPresent || undefined })
}

function serviceAddressOf({ scope, id }: Resource): unknown {
  return scope.reference(id, 'networks', 'private', 0)
}

function publicAddressOf({ scope, id, properties }: Resource): unknown {
  const nic = primaryInterface(properties)
  return wantsPublicAddress(scope, nic, nic.get('SubnetId')) ? scope.reference(id, 'accessIPv4') : undefined
}

/**
 * A Rackspace balancer has one port, so each listener becomes a balancer. The first keeps the name, and the others
 * share its address.
 */
function roleOf(balancer: Resource, listener: Part): string | undefined {
  return listenersOf(balancer)[0] === listener ? undefined : `listener${listener.key}`
}

function makeBalancer(balancer: Resource): void {
  const { scope } = balancer
  const own = { type: isInternal(balancer) ? 'SERVICENET' : 'PUBLIC', ipVersion: 'IPV4' }
  const addresses = balancer.get('Instances').each((id) => {
    const instance = scope.local(id, INSTANCE) ?? id.refuse('it must be a translated instance of this template')
    id.take()
    return serviceAddressOf(instance)
  })
  eachListener(balancer, (listener) => {
    const role = roleOf(balancer, listener)
    const port = scope.required(listener.get('InstancePort'))
    const check = healthCheckOf(balancer, listener)
    const properties = {
      name: balancer.optional('LoadBalancerName', uniqueName(balancer)),
      protocol: protocolOf(listener),
      port: scope.required(listener.get('LoadBalancerPort')),
      algorithm: 'ROUND_ROBIN',
      virtualIps: [role ? { id: scope.reference(balancer.id, 'virtualIps', 0, 'id') } : own],
      healthMonitor: check && {
        type: check.type === 'TCP' ? 'CONNECT' : check.type,
        delay: check.delay,
        timeout: check.timeout,
        attemptsBeforeDeactivation: check.failures,
        ...(check.type !== 'TCP' && { path: check.path ?? '/', statusRegex: '^200$', bodyRegex: '.*' }),
      },
    }
    balancer.add('Rackspace::Cloud::LoadBalancer', properties, role)
    // Rackspace requires the list of nodes, even when the list is empty.
    balancer.entry(role).properties.nodes = addresses.length > 0 ? [{ addresses, port }] : []
  })
}

function makeGroup(group: Resource): void {
  const { scope } = group
  const settings = launchSettingsOf(group)
  const subnets = group.get('VPCZoneIdentifier')
  const isPublic = wantsPublicAddress(scope, primaryInterface(settings), subnets.members[0] ?? subnets)
  const server = compact({
    name: uniqueName(group),
    flavorRef: scope.required(settings.get('InstanceType')),
    imageRef: scope.required(settings.get('ImageId')),
    key_name: scope.optional(settings.get('KeyName')),
    metadata: memberMetadataOf(group),
    networks: networksOf(isPublic, subnets.isPresent && firstSubnet(scope, subnets)),
  })
  const loadBalancers = listenersServing(group).map(({ balancer, listener }) => ({
    loadBalancerId: scope.reference(balancer.nameOf(roleOf(balancer, listener))),
    port: scope.required(listener.get('InstancePort')),
  }))
  // A Rackspace group starts at its minimum size, so only a `DesiredCapacity` equal to `MinSize` translates.
  group.get('DesiredCapacity').is(String(group.get('MinSize').value))
  group.add('Rackspace::AutoScale::Group', {
    groupConfiguration: {
      name: group.optional('AutoScalingGroupName', uniqueName(group)),
      minEntities: group.required('MinSize'),
      maxEntities: group.required('MaxSize'),
      cooldown: group.optional('Cooldown', DEFAULT_COOLDOWN),
    },
    launchConfiguration: { type: 'launch_server', args: compact({ server, loadBalancers }) },
  })
}

function makePolicy(policy: Resource): void {
  const adjustment = policy
    .get('AdjustmentType')
    .oneOf({ ChangeInCapacity: 'change', ExactCapacity: 'desiredCapacity', PercentChangeInCapacity: 'changePercent' })
  policy.get('PolicyType').is('SimpleScaling')
  policy.add('Rackspace::AutoScale::ScalingPolicy', {
    group: policy.required('AutoScalingGroupName'),
    name: policy.id,
    type: 'webhook',
    [adjustment]: policy.required('ScalingAdjustment'),
    cooldown: policy.optional('Cooldown', DEFAULT_COOLDOWN),
  })
}

export const RACKSPACE_RULES: Record<string, Rule> = {
  ...LAUNCH_SETTINGS,
  [VPC]: { attribute: attributes({ CidrBlock: rangeOf }) },
  [SUBNET]: { make: makeNetwork, attribute: attributes({ SubnetId: (subnet) => subnet.ref() }) },
  [INSTANCE]: {
    make: makeInstance,
    attribute: attributes({
      InstanceId: (instance) => instance.ref(),
      PrivateIp: serviceAddressOf,
      PublicIp: publicAddressOf,
    }),
  },
  [CLASSIC]: {
    make: makeBalancer,
    attribute: attributes({ DNSName: ({ scope, id }) => scope.reference(id, 'virtualIps', 0, 'address') }),
  },
  'AWS::AutoScaling::AutoScalingGroup': { make: makeGroup },
  'AWS::AutoScaling::ScalingPolicy': { make: makePolicy },
}
