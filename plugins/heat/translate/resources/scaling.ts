import type { Entry } from 'sfn-ts'
import { literal } from '../parameters.ts'
import type { Part } from '../part.ts'
import { compact, type Resource, type Rule } from '../resource.ts'
import { yaql } from '../yaql.ts'
import { poolsOf } from './load-balancers.ts'
import { machineOf, securityGroupsOf, withDisks } from './machine.ts'
import { firstSubnet, routerInterfaceOf } from './networks.ts'
import { floatingIp, primaryInterface, wantsPublicAddress } from './servers.ts'
import { nameAndMetadata } from './tags.ts'

const CONFIGURATION = 'AWS::AutoScaling::LaunchConfiguration'
const LAUNCH_TEMPLATE = 'AWS::EC2::LaunchTemplate'
export const DEFAULT_COOLDOWN = 300

/** These types make no Heat resource, because a Heat scaling group holds its launch settings itself. */
export const LAUNCH_SETTINGS: Record<string, Rule> = { [CONFIGURATION]: {}, [LAUNCH_TEMPLATE]: {} }

export function launchSettingsOf(group: Resource): Part {
  const { scope } = group
  const choice = group.get('LaunchTemplate')
  const link = choice.isPresent ? choice.get('LaunchTemplateId') : group.get('LaunchConfigurationName')
  const source =
    scope.local(link, choice.isPresent ? LAUNCH_TEMPLATE : CONFIGURATION) ??
    link.refuse('it must be a launch configuration or a launch template of this template')
  link.take()
  group.absorb(source, group.id)
  if (!choice.isPresent) return source.properties
  const version = choice.get('Version')
  if ([version.get('Fn::GetAtt').value].flat().join('.') === `${source.id}.LatestVersionNumber`) version.take()
  return source.get('LaunchTemplateData')
}

export function memberMetadataOf(group: Resource): Entry | undefined {
  return nameAndMetadata(group, (tag) => tag.get('PropagateAtLaunch').is(true)).metadata
}

function makeGroup(group: Resource): void {
  const { scope } = group
  const settings = launchSettingsOf(group)
  const nic = primaryInterface(settings)
  const subnets = group.get('VPCZoneIdentifier')
  const first = subnets.members[0] ?? subnets
  const subnet = firstSubnet(scope, subnets)
  const server = compact({
    ...withDisks(scope, machineOf(scope, settings), settings),
    metadata: memberMetadataOf(group),
    networks: [{ subnet }],
    security_groups: securityGroupsOf(scope, nic),
  })
  const pools = poolsOf(group).map((pool) => ({ ...pool, subnet }))
  const address = wantsPublicAddress(scope, nic, first) ? floatingIp(scope) : undefined
  group.get('HealthCheckType').is('EC2')
  const properties = {
    min_size: group.required('MinSize'),
    max_size: group.required('MaxSize'),
    desired_capacity: group
      .get('DesiredCapacity')
      .attempt(() => group.optional('DesiredCapacity', group.required('MinSize'))),
    cooldown: group.optional('Cooldown', DEFAULT_COOLDOWN),
    rolling_updates: group.part
      .get('UpdatePolicy')
      .get('AutoScalingRollingUpdate')
      .attempt((policy) => ({
        min_in_service: scope.optional(policy.open().get('MinInstancesInService')),
        max_batch_size: scope.optional(policy.get('MaxBatchSize')),
        pause_time: policy.get('PauseTime').attempt(seconds),
      })),
    resource:
      pools.length > 0 || address
        ? memberStack(server, pools, address)
        : { type: 'OS::Nova::Server', properties: server },
  }
  group.add('OS::Heat::AutoScalingGroup', properties, undefined, routerInterfaceOf(scope, first))
}

/** Heat scales a single resource, so a server with pool members or an address is wrapped in a small nested template. */
function memberStack(server: Entry, pools: readonly Entry[], address: Entry | undefined): Entry {
  const own = (field: string): unknown => yaql('firstAddress', { get_attr: ['server', 'addresses'] }, field)
  const givenEach = (keys: string[], ...path: (string | number)[]): Entry =>
    Object.fromEntries(keys.map((key) => [key, { get_param: ['member', ...path, key] }]))
  const member = (index: number): Entry => ({
    type: 'OS::Octavia::PoolMember',
    properties: {
      ...givenEach(['pool', 'protocol_port', 'subnet'], 'pools', index),
      address: own('addr'),
    },
  })
  const template = {
    heat_template_version: '2016-10-14',
    parameters: { member: { type: 'json', hidden: true } },
    resources: {
      server: { type: 'OS::Nova::Server', properties: givenEach(Object.keys(server), 'server') },
      ...Object.fromEntries(pools.map((_, index) => [`pool_member${index}`, member(index)])),
      address: address && {
        type: 'OS::Neutron::FloatingIP',
        properties: { ...givenEach(['floating_network'], 'address'), port_id: own('port') },
      },
    },
  }
  const parameters = { member: compact({ server, pools, address }) }
  return { type: 'OS::Heat::Stack', properties: { template: JSON.stringify(template), parameters } }
}

function seconds(duration: Part): number {
  const [, hours = 0, minutes = 0, rest = 0] =
    /^PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?$/.exec(literal(duration)) ?? duration.refuse('it is not a duration')
  return Number(hours) * 3600 + Number(minutes) * 60 + Number(rest)
}

function makePolicy(policy: Resource): void {
  policy.get('PolicyType').is('SimpleScaling')
  policy.add('OS::Heat::ScalingPolicy', {
    auto_scaling_group_id: policy.required('AutoScalingGroupName'),
    scaling_adjustment: policy.required('ScalingAdjustment'),
    adjustment_type: policy.get('AdjustmentType').oneOf({
      ChangeInCapacity: 'change_in_capacity',
      ExactCapacity: 'exact_capacity',
      PercentChangeInCapacity: 'percent_change_in_capacity',
    }),
    cooldown: policy.optional('Cooldown'),
    min_adjustment_step: policy.optional('MinAdjustmentMagnitude'),
  })
}

export const SCALING: Record<string, Rule> = {
  ...LAUNCH_SETTINGS,
  'AWS::AutoScaling::AutoScalingGroup': { make: makeGroup },
  'AWS::AutoScaling::ScalingPolicy': { make: makePolicy },
}
