import type { Part } from '../part.ts'
import { attributes, compact, type Resource, type Rule } from '../resource.ts'
import type { Scope } from '../scope.ts'
import { nameAndTags } from './tags.ts'

export const VPC = 'AWS::EC2::VPC'
const ROUTE_TABLE = 'AWS::EC2::RouteTable'
const INTERNET_GATEWAY = 'AWS::EC2::InternetGateway'
const NAT_GATEWAY = 'AWS::EC2::NatGateway'
const ASSOCIATION = 'AWS::EC2::SubnetRouteTableAssociation'
export const SUBNET = 'AWS::EC2::Subnet'

/**
 * The router interface that a floating IP must wait for: the IP can be bound only once its subnet has joined the
 * router.
 */
export function routerInterfaceOf(scope: Scope<Resource>, subnet: Part): string[] {
  const local = scope.local(subnet, SUBNET)
  return local ? [local.nameOf('interface')] : []
}

/** Takes the first subnet of a list, because Neutron takes one subnet where AWS takes a subnet for each zone. */
export function firstSubnet(scope: Scope<Resource>, subnets: Part): unknown {
  if (!subnets.isPresent) return scope.added('default_subnet')
  const [first, ...others] = subnets.members
  for (const other of others) other.caveat('only the first subnet is used')
  if (first) return scope.required(first)
  subnets.caveat('only the first subnet is used')
  return scope.expressions.text({ 'Fn::Select': [0, subnets.take()] })
}

/**
 * The subnets of a VPC all reach each other, so a VPC becomes a network and one router, which serves every route table.
 */
function makeVpc(vpc: Resource): void {
  const { scope } = vpc
  const router = vpc.nameOf('router')
  for (const setting of ['EnableDnsSupport', 'EnableDnsHostnames']) vpc.get(setting).is(true)
  vpc.get('InstanceTenancy').is('default')
  const domain = dhcpOptionsOf(vpc)?.get('DomainName')
  vpc.add('OS::Neutron::Net', {
    ...nameAndTags(vpc),
    dns_domain: domain?.attempt(() => scope.expressions.text({ 'Fn::Join': ['', [domain.take(), '.']] })),
  })
  // In Neutron only subnets have address ranges, so the VPC's range is kept as metadata.
  vpc.entry().metadata = compact({ CidrBlock: vpc.optional('CidrBlock') })

  const gateways = gatewaysOf(vpc)
  for (const { attachment, gateway } of gateways) {
    vpc.absorb(attachment, router, 'VpcId', 'InternetGatewayId')
    if (gateway) vpc.absorb(gateway, router)
  }
  for (const table of vpc.referrers(ROUTE_TABLE, 'VpcId')) {
    vpc.absorb(table, router, 'VpcId')
    for (const { route, link, nat } of gateways.length > 0 ? defaultRoutesOf(table) : []) {
      vpc.absorb(route, router, 'RouteTableId', 'DestinationCidrBlock', link)
      if (nat) vpc.absorb(nat, router, 'SubnetId')
    }
  }
  const outside = gateways.length > 0 ? { network: scope.added('external_network') } : undefined
  vpc.add('OS::Neutron::Router', { external_gateway_info: outside }, 'router')
}

function gatewaysOf(vpc: Resource): { attachment: Resource; gateway: Resource | undefined }[] {
  return vpc
    .referrers('AWS::EC2::VPCGatewayAttachment', 'VpcId')
    .filter((attachment) => attachment.get('InternetGatewayId').isPresent)
    .map((attachment) => ({
      attachment,
      gateway: vpc.scope.local(attachment.get('InternetGatewayId'), INTERNET_GATEWAY),
    }))
}

/** Finds the default routes of a route table, which a Neutron router with a gateway has without being told. */
function defaultRoutesOf(table: Resource): { route: Resource; link: string; nat?: Resource }[] {
  return table.referrers('AWS::EC2::Route', 'RouteTableId').flatMap((route) => {
    if (route.get('DestinationCidrBlock').value !== '0.0.0.0/0') return []
    const nat = table.scope.local(route.get('NatGatewayId'), NAT_GATEWAY)
    if (nat) return [{ route, link: 'NatGatewayId', nat }]
    return table.scope.local(route.get('GatewayId'), INTERNET_GATEWAY) ? [{ route, link: 'GatewayId' }] : []
  })
}

function dhcpOptionsOf(vpc: Resource): Resource | undefined {
  const [association] = vpc.referrers('AWS::EC2::VPCDHCPOptionsAssociation', 'VpcId')
  const options = association && vpc.scope.local(association.get('DhcpOptionsId'), 'AWS::EC2::DHCPOptions')
  if (!options) return undefined
  vpc.absorb(association, vpc.id, 'VpcId', 'DhcpOptionsId')
  vpc.absorb(options, vpc.id)
  return options
}

function makeSubnet(subnet: Resource): void {
  const { scope } = subnet
  const vpc = scope.local(subnet.get('VpcId'), VPC)
  const nameServers = vpc && dhcpOptionsOf(vpc)?.get('DomainNameServers')
  subnet.get('MapPublicIpOnLaunch').is(false)
  subnet.get('AvailabilityZone').attempt((zone) => zone.refuse('a Neutron subnet is not tied to a zone'))
  const self = subnet.add('OS::Neutron::Subnet', {
    ...nameAndTags(subnet),
    network: subnet.required('VpcId'),
    cidr: subnet.required('CidrBlock'),
    dns_nameservers: nameServers?.each((server) =>
      server.is('AmazonProvidedDNS') ? undefined : scope.required(server),
    ),
  })
  if (!vpc) {
    subnet.get('VpcId').caveat('the router of a network from elsewhere is unknown, so the subnet joins none')
    return
  }
  subnet.add(
    'OS::Neutron::RouterInterface',
    { router: scope.reference(vpc.nameOf('router')), subnet: self },
    'interface',
  )
  const tables = subnet.referrers(ASSOCIATION, 'SubnetId').flatMap((association) => {
    const table = scope.local(association.get('RouteTableId'), ROUTE_TABLE)
    if (table) subnet.absorb(association, subnet.nameOf('interface'), 'SubnetId', 'RouteTableId')
    return table ?? []
  })
  if (gatewaysOf(vpc).length > 0 && tables.flatMap(defaultRoutesOf).length === 0) {
    subnet.part.caveat(`it has no route to the Internet, and gains one from the router of ${vpc.id}`)
  }
}

export function rangeOf(vpc: Resource): unknown {
  return vpc.scope.required(vpc.get('CidrBlock'), 'text')
}

function routerOf(table: Resource): unknown {
  const vpc = table.scope.local(table.get('VpcId'), VPC) ?? table.get('VpcId').refuse('its VPC is not in this template')
  return table.scope.reference(vpc.nameOf('router'))
}

export const NETWORKS: Record<string, Rule> = {
  [VPC]: {
    make: makeVpc,
    attribute: attributes({
      VpcId: (vpc) => vpc.ref(),
      CidrBlock: rangeOf,
    }),
  },
  [SUBNET]: {
    make: makeSubnet,
    attribute: attributes({
      SubnetId: (subnet) => subnet.ref(),
      VpcId: ({ scope, id }) => scope.reference(id, 'network_id'),
      CidrBlock: ({ scope, id }) => scope.reference(id, 'cidr'),
    }),
  },
  [ROUTE_TABLE]: { ref: routerOf, attribute: attributes({ RouteTableId: routerOf }) },
  [INTERNET_GATEWAY]: {},
  [NAT_GATEWAY]: {},
  [ASSOCIATION]: {},
  'AWS::EC2::Route': {},
  'AWS::EC2::VPCGatewayAttachment': {},
  'AWS::EC2::DHCPOptions': {},
  'AWS::EC2::VPCDHCPOptionsAssociation': {},
}
