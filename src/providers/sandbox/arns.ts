import { randomBytes, randomUUID } from 'node:crypto'
import { own } from '../../support/data.ts'
import { partitionOf } from '../../template/partition.ts'
import { factsOf } from '../../template/resource-facts.ts'
import type { AccountAndRegion } from './context.ts'
import type { ResourceRecord } from './state.ts'

const regional = (service: string, resource: string): string =>
  `arn:\${Partition}:${service}:\${Region}:\${Account}:${resource}`

/** ARN formats of common types for which the specification has none, or has the IAM form and not the attribute's. */
const FORMATS: Readonly<Record<string, string>> = {
  'AWS::ECS::Service': regional('ecs', 'service/${Cluster}/${Name}'),
  'AWS::ECS::TaskDefinition': regional('ecs', 'task-definition/${Family}:${Revision}'),
  'AWS::ElasticLoadBalancingV2::Listener': regional('elasticloadbalancing', 'listener/${LoadBalancerArn}/${Hex}'),
  'AWS::ElasticLoadBalancingV2::LoadBalancer': regional('elasticloadbalancing', 'loadbalancer/${Kind}/${Name}/${Hex}'),
  'AWS::ElasticLoadBalancingV2::TargetGroup': regional('elasticloadbalancing', 'targetgroup/${Name}/${Hex}'),
  'AWS::Lambda::Alias': regional('lambda', 'function:${FunctionName}:${Name}'),
  'AWS::Lambda::LayerVersion': regional('lambda', 'layer:${LayerName}:${Revision}'),
  'AWS::Lambda::Version': regional('lambda', 'function:${FunctionName}:${Revision}'),
  'AWS::Logs::LogGroup': regional('logs', 'log-group:${LogGroupName}:*'),
  'AWS::SecretsManager::Secret': regional('secretsmanager', 'secret:${Name}-${Suffix}'),
  'AWS::SNS::Subscription': regional('sns', '${TopicArn}:${Uuid}'),
}

const LOAD_BALANCER_KINDS: Readonly<Record<string, string>> = { network: 'net', gateway: 'gwy' }

/** `Topic` of `AWS::SNS::Topic`. */
export function kindOf(type: string): string {
  return type.split('::').at(-1) ?? type
}

export function arnIn({ account, region }: AccountAndRegion, service: string, resource: string): string {
  return `arn:${partitionOf(region).name}:${service}:${region}:${account}:${resource}`
}

/** The ARN of a type that has no known format. Templates often split an ARN at its slash to get the ID. */
export function genericArn(place: AccountAndRegion, type: string, id: string): string {
  const [, service = 'custom', kind = 'resource'] = type.toLowerCase().split('::')
  return arnIn(place, service, `${kind}/${id}`)
}

/** The resource's own part of an ARN: `app/web/1f` of `…:loadbalancer/app/web/1f`. Other text is returned as it is. */
export function withoutArnPrefix(text: string): string {
  return text.replace(/^arn:(?:[^:]*:){4}(?:[^:/]+[:/])?/, '')
}

interface ArnParts {
  /** The resource's name, given or generated. */
  readonly name: string
  /** The value of `Ref`, unless that is the ARN itself. */
  readonly id: string | undefined
  /** The ARN of the resource that the new one replaces. */
  readonly previousArn: string | undefined
}

/** Fills in the format of the resource's type. Returns `undefined` when the type has no known format. */
export function formatArn(
  { account, region }: AccountAndRegion,
  { type, properties }: ResourceRecord,
  { name, id, previousArn }: ArnParts,
): string | undefined {
  const format = own(FORMATS, type) ?? factsOf(type)?.arnFormat
  const builtIn: Record<string, string> = {
    Partition: partitionOf(region).name,
    Region: region,
    Account: account,
    AccountId: account,
    Hex: randomBytes(8).toString('hex'),
    Suffix: randomBytes(3).toString('hex'),
    Uuid: randomUUID(),
    Revision: String((Number(previousArn?.split(':').at(-1)) || 0) + 1),
    Kind: own(LOAD_BALANCER_KINDS, String(properties.Type)) ?? 'app',
    Cluster: withoutArnPrefix(String(properties.Cluster ?? 'default')),
  }
  const fill = (placeholder: string, isLast: boolean): string => {
    const given = own(properties, placeholder)
    if (typeof given === 'string' && given !== '') return withoutArnPrefix(given)
    if (placeholder.endsWith('WithPath')) return `${String(properties.Path ?? '/').slice(1)}${name}`
    if (placeholder.endsWith('WithoutLeadingSlash')) return name.replace(/^\//, '')
    // The last placeholder stands for the resource itself, and an earlier one for a parent that no property names.
    const isOwnName = isLast
      ? placeholder.endsWith('Name')
      : ['Name', 'Family', `${kindOf(type)}Name`].includes(placeholder)
    if (isOwnName) return name
    return (isLast ? id : undefined) ?? randomUUID()
  }
  return format?.replace(/\$\{([^}]*)\}/g, (_, placeholder: string, at: number) => {
    return own(builtIn, placeholder) ?? fill(placeholder, at === format.lastIndexOf('${'))
  })
}
