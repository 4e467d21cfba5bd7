import type { Entry } from 'sfn-ts'
import { mayBeAbsent, presentItems } from '../absence.ts'
import type { Part } from '../part.ts'
import { attributes, type Resource, type Rule } from '../resource.ts'
import type { Scope } from '../scope.ts'

const GROUP = 'AWS::EC2::SecurityGroup'
const EGRESS = 'AWS::EC2::SecurityGroupEgress'
type Direction = 'ingress' | 'egress'

/** A rule that lets no traffic out. Without any egress rule, Heat would let all traffic out. */
const NO_EGRESS: Entry = { direction: 'egress', remote_ip_prefix: '127.0.0.1/32' }

/** Every value must translate, because a rule that lost its source or its ports would allow more than the original. */
function trafficOf(scope: Scope<Resource>, rule: Part, direction: Direction): Entry {
  const peer =
    direction === 'ingress' ? ['SourceSecurityGroupId', 'SourceSecurityGroupName'] : ['DestinationSecurityGroupId']
  const remote =
    ['CidrIp', 'CidrIpv6', ...peer].map((key) => rule.get(key)).find((part) => part.isPresent) ??
    rule.refuse('only a rule for an address range or a group can be translated')
  const isAll = rule.get('IpProtocol').is(-1)
  const port = (part: Part): unknown => {
    // AWS ignores the ports of a rule for all protocols, and -1 is any type or code of ICMP.
    if (isAll) part.take()
    return isAll || !part.isPresent || part.is(-1) ? undefined : scope.required(part)
  }
  // Neutron has no port 0, though ICMP has a type 0.
  const hasPorts = ['tcp', 'udp', 6, 17].some((protocol) => rule.get('IpProtocol').is(protocol))
  const lowest = port(rule.get('FromPort'))
  return {
    direction,
    ethertype: remote.key === 'CidrIpv6' ? 'IPv6' : undefined,
    protocol: isAll ? undefined : scope.required(rule.get('IpProtocol'), 'text'),
    port_range_min: hasPorts && String(lowest) === '0' ? 1 : lowest,
    port_range_max: port(rule.get('ToPort')),
    [peer.includes(remote.key) ? 'remote_group' : 'remote_ip_prefix']: scope.required(remote),
  }
}

function makeGroup(group: Resource): void {
  const { scope } = group
  const rulesIn = (list: Part, direction: Direction): unknown[] => {
    const inline = (rule: Part): Entry => {
      const { remote_group: peer, ...traffic } = trafficOf(scope, rule, direction)
      return peer ? { ...traffic, remote_mode: 'remote_group_id', remote_group_id: peer } : traffic
    }
    return scope.items(list, inline)
  }
  const written = group.get('SecurityGroupEgress')
  const egress = rulesIn(written, 'egress')
  const separate = [...scope.resources.values()].filter(
    (other) => other.type === EGRESS && namesGroup(other.get('GroupId'), group),
  )
  for (const rule of separate.filter((one) => one.hasOwnCondition(group))) {
    rule.part.get('Condition').caveat(`${group.id} stops letting all traffic out, whether or not the condition holds`)
  }
  const limitsEgress = separate.length > 0 || written.losses().length > 0
  // `VpcId` is not needed, because a Neutron security group serves every network of its project.
  group.get('VpcId').take()
  group.add('OS::Neutron::SecurityGroup', {
    name: group.optional('GroupName'),
    description: group.optional('GroupDescription'),
    rules: presentItems([
      ...rulesIn(group.get('SecurityGroupIngress'), 'ingress'),
      ...egress,
      limitsEgress && egress.every(mayBeAbsent) ? NO_EGRESS : undefined,
    ]),
  })
}

function namesGroup(part: Part, { id }: Resource): boolean {
  const attribute = [part.get('Fn::GetAtt').value].flat().join('.')
  return part.get('Ref').value === id || attribute === `${id}.GroupId`
}

function separateRule(direction: Direction): Rule {
  return {
    make(rule: Resource): void {
      const { scope } = rule
      const group = rule.get(rule.get('GroupName').isPresent ? 'GroupName' : 'GroupId')
      if (direction === 'egress' && !scope.ofType(GROUP).some((local) => namesGroup(group, local))) {
        group.caveat('a group from elsewhere keeps its rule that lets all traffic out')
      }
      const traffic = trafficOf(scope, rule.properties, direction)
      rule.add('OS::Neutron::SecurityGroupRule', {
        security_group: scope.required(group),
        description: rule.optional('Description'),
        ...traffic,
        // This Heat type assumes TCP when no protocol is given. To Neutron, protocol 0 means any protocol.
        protocol: traffic.protocol ?? '0',
      })
    },
  }
}

export const SECURITY_GROUPS: Record<string, Rule> = {
  [GROUP]: { make: makeGroup, attribute: attributes({ GroupId: (group) => group.ref() }) },
  'AWS::EC2::SecurityGroupIngress': separateRule('ingress'),
  [EGRESS]: separateRule('egress'),
}
