import { randomBytes, randomUUID } from 'node:crypto'
import { own } from '../../support/data.ts'
import { factsOf } from '../../template/resource-facts.ts'
import { arnIn, formatArn, genericArn, kindOf } from './arns.ts'
import type { AccountAndRegion } from './context.ts'
import type { Identity, ResourceRecord } from './state.ts'

/** Templates often check the prefix of an EC2 ID with an `AllowedPattern`. */
const ID_PREFIXES: Readonly<Record<string, string>> = {
  'AWS::EC2::Instance': 'i',
  'AWS::EC2::InternetGateway': 'igw',
  'AWS::EC2::LaunchTemplate': 'lt',
  'AWS::EC2::NatGateway': 'nat',
  'AWS::EC2::NetworkAcl': 'acl',
  'AWS::EC2::RouteTable': 'rtb',
  'AWS::EC2::SecurityGroup': 'sg',
  'AWS::EC2::Subnet': 'subnet',
  'AWS::EC2::Volume': 'vol',
  'AWS::EC2::VPC': 'vpc',
  'AWS::EC2::VPCPeeringConnection': 'pcx',
}

export function newStackId(place: AccountAndRegion, name: string): string {
  return arnIn(place, 'cloudformation', `stack/${name}/${randomUUID()}`)
}

export function newChangeSetId(place: AccountAndRegion, name: string): string {
  return arnIn(place, 'cloudformation', `changeSet/${name}/${randomUUID()}`)
}

export function generatedName(stackName: string, logicalId: string): string {
  return `${stackName}-${logicalId}-${randomBytes(6).toString('hex').toUpperCase()}`
}

export function identityOf(record: ResourceRecord | undefined): Identity {
  return { physicalId: record?.physicalId ?? '', name: record?.name, arn: record?.arn }
}

/** The identity of a new physical resource. `fallbackName` serves where the template does not name the resource. */
export function newIdentity(
  place: AccountAndRegion,
  resource: ResourceRecord,
  fallbackName: string,
  replaced?: Identity,
): Identity {
  const { type } = resource
  const identifier = factsOf(type)?.refIdentifier ?? factsOf(type)?.identifier ?? ''
  const generated = type === 'AWS::S3::Bucket' ? fallbackName.toLowerCase() : fallbackName
  const name = givenName(resource) ?? generated
  const prefix = own(ID_PREFIXES, type)
  const isRefAnArn = /Arn$/i.test(identifier) || type === 'AWS::SecretsManager::Secret'
  const generatedId = prefix ? `${prefix}-0${randomBytes(8).toString('hex')}` : generated
  const id = textProperty(resource, identifier) ?? (isRefAnArn ? undefined : generatedId)
  const arn = formatArn(place, resource, { name, id, previousArn: replaced?.arn })
  return { physicalId: specialRef(place, resource, name) ?? id ?? arn ?? genericArn(place, type, generated), name, arn }
}

/** The value of `Ref` where that is built from the resource's name. */
function specialRef({ account, region }: AccountAndRegion, resource: ResourceRecord, name: string): string | undefined {
  if (resource.type === 'AWS::SQS::Queue') return `https://sqs.${region}.amazonaws.invalid/${account}/${name}`
  if (resource.type !== 'AWS::Events::Rule') return undefined
  const bus = textProperty(resource, 'EventBusName') ?? 'default'
  return bus === 'default' ? name : `${bus}|${name}`
}

/** The specification does not say which property names a resource, but the services agree on a few spellings. */
function givenName(resource: ResourceRecord): string | undefined {
  const kind = kindOf(resource.type)
  const identifier = factsOf(resource.type)?.identifier ?? ''
  const candidates = [`${kind}Name`, 'Name', `${kind}Identifier`, ...(identifier.endsWith('Name') ? [identifier] : [])]
  return candidates.map((property) => textProperty(resource, property)).find(Boolean)
}

function textProperty({ properties }: ResourceRecord, name: string): string | undefined {
  const value = own(properties, name)
  return typeof value === 'string' && value !== '' ? value : undefined
}
