import { createHash } from 'node:crypto'
import { own } from '../../support/data.ts'
import { NESTED_STACK } from '../../template/document.ts'
import { factsOf } from '../../template/resource-facts.ts'
import { genericArn, kindOf, withoutArnPrefix } from './arns.ts'
import type { AccountAndRegion } from './context.ts'
import type { ResourceRecord } from './state.ts'

/** Attributes that the specification lacks. A services test compares this list with cfn-lint's schemas. */
const UNLISTED_ATTRIBUTES: Readonly<Record<string, readonly string[]>> = {
  'AWS::AgentRegistry::RegistryRecord': ['QuarantineStatus', 'QuarantinedAt', 'QuarantinedBy'],
  'AWS::CloudWatch::AnomalyDetector': ['AnomalyDetectorId'],
  'AWS::Cognito::UserPoolClient': ['ClientSecretArn'],
  'AWS::DocDB::DBCluster': ['PortAsString'],
  'AWS::EC2::Instance': ['AvailabilityZoneId'],
  'AWS::ECR::PublicRepository': ['RepositoryUri'],
  'AWS::ElasticLoadBalancingV2::TargetGroup': ['QuicCidEncryption'],
  'AWS::FSx::FileSystem': ['OntapInterclusterIpAddresses'],
  'AWS::IAM::OIDCProvider': ['IdentityStoreArn'],
  'AWS::IAM::SAMLProvider': ['IdentityStoreArn'],
  'AWS::RDS::Integration': ['Statistics'],
  'AWS::RolesAnywhere::CRL': ['AliasArn'],
  'AWS::RolesAnywhere::Profile': ['AliasArn'],
  'AWS::RolesAnywhere::TrustAnchor': ['AliasArn'],
}

/**
 * Whether `Fn::GetAtt` may read an attribute. Many types also return their properties, such as a topic's
 * `DisplayName`. The specification does not say which types do, so every property passes.
 */
export function mayHaveAttribute(type: string, attribute: string): boolean {
  const facts = factsOf(type)
  if (!facts || type === NESTED_STACK || /CustomResource|ProvisionedProduct/.test(type)) return true
  // The specification drops a second spelling of `Arn`, such as `DomainArn`.
  const synonyms = facts.attributes.includes('Arn') ? [`${kindOf(type)}Arn`] : []
  const [head = ''] = attribute.split('.')
  const unlisted = [...(facts.properties ?? []), ...synonyms, ...(own(UNLISTED_ATTRIBUTES, type) ?? [])]
  const isListed = (name: string): boolean => name === attribute || (head !== attribute && name === head)
  return unlisted.includes(head) || facts.attributes.some(isListed)
}

/** An attribute's value. Invented addresses and host names come from ranges that are reserved for examples. */
export function attributeOf(place: AccountAndRegion, resource: ResourceRecord, name: string): unknown {
  const { type, physicalId, properties, arn } = resource
  const facts = factsOf(type)
  const given = own(properties, name)
  if (name === facts?.identifier && !(arn && /Arn$/i.test(name))) return physicalId
  if (typeof given === 'string' || typeof given === 'number') return given
  if (resource.name !== undefined) {
    if (name === facts?.refIdentifier) return physicalId
    if (Array.isArray(given) || typeof given === 'boolean') return given
    const isOwnName = name === 'Name' || (name === `${kindOf(type)}Name` && name !== 'DomainName')
    if (isOwnName) return resource.name
    if (arn && name === 'Version' && type === 'AWS::Lambda::Version') return arn.split(':').at(-1)
    if (arn && name === 'LoadBalancerFullName') return withoutArnPrefix(arn)
    if (arn && name === 'TargetGroupFullName') return `targetgroup/${withoutArnPrefix(arn)}`
    if (arn && name === 'StreamArn' && type.startsWith('AWS::DynamoDB')) return `${arn}/stream/2000-01-01T00:00:00.000`
  }

  const hostNumber = 1 + (createHash('sha256').update(physicalId).digest().readUInt8() % 250)
  const hostName = `${(resource.name && /[:/]/.test(physicalId) ? resource.name : physicalId).toLowerCase()}.invalid`
  const single = (index = 0): string => {
    if (/Arn$/i.test(name))
      return arn ?? (physicalId.startsWith('arn:') ? physicalId : genericArn(place, type, physicalId))
    if (/Ip(?:Address(?:es)?)?$/.test(name)) return `192.0.2.${hostNumber + index}`
    if (/Cidr/.test(name)) return /Ipv6/.test(name) ? '2001:db8::/56' : '10.0.0.0/16'
    if (/Port$/.test(name)) return '443'
    if (name === 'AvailabilityZone') return `${place.region}a`
    if (/Url$/i.test(name)) return `https://${hostName}/`
    if (/(?:DNSName|DomainName|Address)$/i.test(name)) return hostName
    return /^(?:Group)?Id$/.test(name) ? physicalId : `${physicalId}.${name}`
  }
  // Templates select from list attributes by position, such as a second address or a fourth name server.
  return facts?.listAttributes.includes(name) ? [0, 1, 2, 3].map(single) : single()
}
