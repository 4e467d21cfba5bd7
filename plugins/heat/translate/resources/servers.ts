import type { Entry } from 'sfn-ts'
import type { Part } from '../part.ts'
import { attributes, type Resource, type Rule } from '../resource.ts'
import type { Scope } from '../scope.ts'
import { yaql } from '../yaql.ts'
import { machineOf, securityGroupsOf, withDisks } from './machine.ts'
import { routerInterfaceOf, SUBNET } from './networks.ts'
import { nameAndMetadata } from './tags.ts'
import { attachVolume } from './volumes.ts'

export const INSTANCE = 'AWS::EC2::Instance'
const EIP = 'AWS::EC2::EIP'

/** The fixed address of a server's first interface, or the ID of its port. */
export function firstInterface(scope: Scope<Resource>, server: string, field: 'addr' | 'port'): unknown {
  return yaql('firstAddress', scope.reference(server, 'addresses'), field)
}

/** The part of an instance's settings that describes its first network interface. */
export function primaryInterface(settings: Part): Part {
  return settings.get('NetworkInterfaces').members.find((nic) => nic.get('DeviceIndex').is(0)) ?? settings
}

/**
 * Whether the interface, or else its subnet, asks for a public address. The default VPC gives every instance such an
 * address.
 */
export function wantsPublicAddress(scope: Scope<Resource>, nic: Part, subnet: Part): boolean {
  const wish = nic.get('AssociatePublicIpAddress')
  if (wish.isPresent) return wish.attempt(() => wish.oneOf({ true: true, false: false })) ?? false
  return !subnet.isPresent || (scope.local(subnet, SUBNET)?.get('MapPublicIpOnLaunch').is(true) ?? false)
}

export function floatingIp(scope: Scope<Resource>, port?: unknown): Entry {
  return { floating_network: scope.added('external_network'), port_id: port }
}

export function addServer(instance: Resource, placement: Entry, dependsOn: string[] = []): void {
  const { scope, properties } = instance
  const machine = withDisks(scope, machineOf(scope, properties), properties, instance)
  instance.get('Tenancy').is('default')
  instance.get('SourceDestCheck').is(true)
  const zone = instance.optional('AvailabilityZone')
  const all = { ...nameAndMetadata(instance), ...machine, availability_zone: zone, ...placement }
  const server = instance.add('OS::Nova::Server', all, undefined, dependsOn)
  instance.get('Volumes').each((volume) => attachVolume(instance, server, volume, `volume${volume.key}`))
}

function makeInstance(instance: Resource): void {
  const { scope } = instance
  const nic = primaryInterface(instance.properties)
  const subnet = nic.get('SubnetId')
  nic.get('DeleteOnTermination').is(true)
  const [wanted, elastic] = [wantsPublicAddress(scope, nic, subnet), elasticAddressOf(instance)]
  if (wanted && elastic?.hasOwnCondition(instance)) {
    elastic.part.get('Condition').caveat(`when it does not hold, ${instance.id} has no public address`)
  }
  const isPublic = wanted && !elastic
  const network = {
    subnet: subnet.isPresent ? scope.required(subnet) : scope.added('default_subnet'),
    fixed_ip: scope.optional(nic.get('PrivateIpAddress')),
    floating_ip: isPublic ? instance.add('OS::Neutron::FloatingIP', floatingIp(scope), 'address') : undefined,
  }
  addServer(
    instance,
    { networks: [network], security_groups: securityGroupsOf(scope, nic) },
    routerInterfaceOf(scope, subnet),
  )
}

/**
 * Finds an instance's Elastic IP, which replaces its own public address, because a port can have only one floating IP.
 */
function elasticAddressOf(instance: Resource): Resource | undefined {
  const [direct] = instance.referrers(EIP, 'InstanceId')
  const [association] = instance.referrers('AWS::EC2::EIPAssociation', 'InstanceId')
  return direct ?? association
}

function publicAddressOf(instance: Resource): unknown {
  const elastic = elasticAddressOf(instance)
  if (!elastic) return instance.scope.reference(instance.nameOf('address'), 'floating_ip_address')
  const address = elastic.type === EIP ? elastic : associatedAddress(elastic)
  return address?.ref()
}

function associatedAddress(association: Resource): Resource | undefined {
  const { scope } = association
  const [id = ''] = [association.get('AllocationId').get('Fn::GetAtt').value].flat().join('.').split('.')
  return scope.local(association.get('EIP'), EIP) ?? scope.ofType(EIP).find((address) => address.id === id)
}

function portOf(scope: Scope<Resource>, instanceId: Part): unknown {
  const instance = scope.local(instanceId, INSTANCE) ?? instanceId.refuse('it must be an instance of this template')
  instanceId.take()
  return firstInterface(scope, instance.id, 'port')
}

function makeAddress(address: Resource): void {
  const { scope } = address
  address.get('Domain').is('vpc', 'standard')
  address.add(
    'OS::Neutron::FloatingIP',
    floatingIp(
      scope,
      address.get('InstanceId').attempt((id) => portOf(scope, id)),
    ),
  )
}

function makeAssociation(association: Resource): void {
  const { scope } = association
  const byAddress = scope.local(association.get('EIP'), EIP)
  if (byAddress) association.get('EIP').take()
  association.add('OS::Neutron::FloatingIPAssociation', {
    floatingip_id: byAddress ? scope.reference(byAddress.id) : association.required('AllocationId'),
    port_id: portOf(scope, association.get('InstanceId')),
  })
}

const addressOf = ({ scope, id }: Resource): unknown => scope.reference(id, 'floating_ip_address')

export const SERVERS: Record<string, Rule> = {
  [INSTANCE]: {
    make: makeInstance,
    attribute: attributes({
      InstanceId: (instance) => instance.ref(),
      PrivateIp: ({ scope, id }) => firstInterface(scope, id, 'addr'),
      PublicIp: publicAddressOf,
      AvailabilityZone: ({ scope, id }) => scope.reference(id, 'show', 'OS-EXT-AZ:availability_zone'),
    }),
  },
  [EIP]: {
    make: makeAddress,
    ref: addressOf,
    attribute: attributes({ PublicIp: addressOf, AllocationId: ({ scope, id }) => scope.reference(id) }),
  },
  'AWS::EC2::EIPAssociation': { make: makeAssociation },
}
