import type { Entry } from 'sfn-ts'
import type { Part } from '../part.ts'
import { attributes, type Resource, type Rule } from '../resource.ts'
import { CLASSIC, eachListener, healthCheckOf, isInternal, listenersServing, protocolOf } from './classic.ts'
import { firstSubnet, routerInterfaceOf } from './networks.ts'
import { firstInterface, floatingIp, INSTANCE, primaryInterface } from './servers.ts'

const BALANCER = 'AWS::ElasticLoadBalancingV2::LoadBalancer'
const LISTENER = 'AWS::ElasticLoadBalancingV2::Listener'
const TARGET_GROUP = 'AWS::ElasticLoadBalancingV2::TargetGroup'
const PROTOCOLS: Readonly<Record<string, string>> = { HTTP: 'HTTP', TCP: 'TCP', UDP: 'UDP' }

/** The pools that each server of a scaling group joins. */
export function poolsOf(group: Resource): Entry[] {
  const { scope } = group
  const classic = listenersServing(group).map(({ balancer, listener }) => ({
    pool: scope.reference(balancer.nameOf(`pool${listener.key}`)),
    protocol_port: scope.required(listener.get('InstancePort')),
  }))
  const targets = group.get('TargetGroupARNs').each((arn) => {
    const target = scope.local(arn, TARGET_GROUP) ?? arn.refuse('it must be a translated target group of this template')
    return { pool: scope.required(arn), protocol_port: target.required('Port') }
  })
  return [...classic, ...targets]
}

function addBalancer(balancer: Resource, nameKey: string): unknown {
  const { scope } = balancer
  const subnets = balancer.get('Subnets')
  balancer.get('SecurityGroups').attempt((groups) => groups.refuse('Octavia opens each listener to every address'))
  const properties = { name: balancer.optional(nameKey), vip_subnet: firstSubnet(scope, subnets) }
  const self = balancer.add('OS::Octavia::LoadBalancer', properties)
  if (isInternal(balancer)) return self
  const address = floatingIp(scope, scope.reference(balancer.id, 'vip_port_id'))
  balancer.add('OS::Neutron::FloatingIP', address, 'address', routerInterfaceOf(scope, subnets.get(0)))
  return self
}

/** Stands in for `DNSName`, because Octavia gives a balancer an IP address and no name. */
function addressOf(balancer: Resource): unknown {
  if (isInternal(balancer)) return balancer.scope.reference(balancer.id, 'vip_address')
  return balancer.scope.reference(balancer.nameOf('address'), 'floating_ip_address')
}

function serverBehind({ scope }: Resource, id: Part): Entry {
  const instance = scope.local(id, INSTANCE) ?? id.refuse('it must be a translated instance of this template')
  const subnet = primaryInterface(instance.properties).get('SubnetId')
  id.take()
  return {
    address: firstInterface(scope, instance.id, 'addr'),
    subnet: subnet.isPresent ? scope.required(subnet) : scope.added('default_subnet'),
  }
}

function makeClassic(balancer: Resource): void {
  const { scope } = balancer
  const loadbalancer = addBalancer(balancer, 'LoadBalancerName')
  eachListener(balancer, (part) => {
    const protocol = protocolOf(part)
    const [front, back] = ['LoadBalancerPort', 'InstancePort'].map((key) => scope.required(part.get(key)))
    const listener = balancer.add(
      'OS::Octavia::Listener',
      { loadbalancer, protocol, protocol_port: front },
      `listener${part.key}`,
    )
    const pool = balancer.add(
      'OS::Octavia::Pool',
      { listener, protocol, lb_algorithm: 'ROUND_ROBIN' },
      `pool${part.key}`,
    )
    balancer.get('Instances').each((id) => {
      const member = { pool, protocol_port: back, ...serverBehind(balancer, id) }
      balancer.add('OS::Octavia::PoolMember', member, `pool${part.key}_member${id.key}`)
    })
    const check = healthCheckOf(balancer, part)
    if (!check) return
    const { type, path, delay, timeout, failures } = check
    const monitor = { pool, type, url_path: path, delay, timeout, max_retries: failures }
    balancer.add('OS::Octavia::HealthMonitor', monitor, `monitor${part.key}`)
  })
}

function makeBalancer(balancer: Resource): void {
  if (balancer.get('Type').isPresent) balancer.get('Type').oneOf({ application: true, network: true })
  balancer.get('IpAddressType').is('ipv4')
  addBalancer(balancer, 'Name')
}

function forwardingOf(listener: Resource): Part {
  return listener.get('DefaultActions').get(0)
}

function makeListener(listener: Resource): void {
  const action = forwardingOf(listener)
  action.get('Type').oneOf({ forward: true })
  listener.add('OS::Octavia::Listener', {
    loadbalancer: listener.required('LoadBalancerArn'),
    protocol: listener.get('Protocol').oneOf(PROTOCOLS),
    protocol_port: listener.required('Port'),
    default_pool: listener.scope.required(action.get('TargetGroupArn')),
  })
}

/**
 * An Octavia pool belongs to a balancer, so the target group's balancer is found through a listener that forwards to
 * it.
 */
function makeTargetGroup(group: Resource): void {
  const { scope } = group
  const listener =
    scope
      .ofType(LISTENER)
      .find((one) => scope.local(forwardingOf(one).get('TargetGroupArn'), TARGET_GROUP) === group) ??
    group.part.refuse('no translated listener forwards to it by default')
  const protocol = group.get('Protocol').oneOf(PROTOCOLS)
  const holdsAddresses =
    group.get('TargetType').isPresent && group.get('TargetType').oneOf({ instance: false, ip: true })
  // `VpcId` is not needed, because the subnet of each member determines the network.
  group.get('VpcId').take()
  const pool = group.add('OS::Octavia::Pool', {
    name: group.optional('Name'),
    loadbalancer: listener.required('LoadBalancerArn'),
    protocol,
    lb_algorithm: 'ROUND_ROBIN',
  })
  group.get('Targets').each((target) => {
    const id = target.get('Id')
    const server = holdsAddresses ? { address: scope.required(id) } : serverBehind(group, id)
    const port = scope.optional(target.get('Port'), group.required('Port'))
    group.add('OS::Octavia::PoolMember', { pool, protocol_port: port, ...server }, `member${target.key}`)
  })
  if (!group.get('HealthCheckEnabled').is(false))
    group.add('OS::Octavia::HealthMonitor', { pool, ...monitorOf(group, protocol) }, 'monitor')
}

/** AWS checks a target group's health even when the template does not ask, so the monitor takes AWS's defaults. */
function monitorOf(group: Resource, protocol: string): Entry {
  const fallback = protocol === 'HTTP' ? 'HTTP' : 'TCP'
  const type =
    group.get('HealthCheckProtocol').attempt((part) => part.oneOf({ HTTP: 'HTTP', HTTPS: 'HTTPS', TCP: 'TCP' })) ??
    fallback
  group.get('HealthCheckEnabled').is(true)
  group.get('HealthCheckPort').is('traffic-port', String(group.get('Port').value))
  group.get('HealthyThresholdCount').is(String(group.get('UnhealthyThresholdCount').value ?? 2))
  return {
    type,
    delay: group.optional('HealthCheckIntervalSeconds', 30),
    timeout: group.optional('HealthCheckTimeoutSeconds', 5),
    max_retries: group.optional('UnhealthyThresholdCount', 2),
    ...(type !== 'TCP' && {
      url_path: group.optional('HealthCheckPath'),
      expected_codes: group.scope.optional(group.get('Matcher').get('HttpCode'), undefined, 'text'),
    }),
  }
}

const self = (resource: Resource): unknown => resource.ref()

export const LOAD_BALANCERS: Record<string, Rule> = {
  [CLASSIC]: { make: makeClassic, attribute: attributes({ DNSName: addressOf }) },
  [BALANCER]: { make: makeBalancer, attribute: attributes({ DNSName: addressOf, LoadBalancerArn: self }) },
  [LISTENER]: { make: makeListener, attribute: attributes({ ListenerArn: self }) },
  [TARGET_GROUP]: { make: makeTargetGroup, attribute: attributes({ TargetGroupArn: self }) },
}
