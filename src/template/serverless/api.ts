import { defined, setAt } from '../../support/data.ts'
import {
  arnOf,
  type Expansion,
  isPlainName,
  mapOf,
  PLAIN_LOCATION,
  type Properties,
  type Source,
  s3Location,
  tagList,
} from './expansion.ts'

const STAGE_PROPERTIES: readonly string[] = [
  ...['CacheClusterEnabled', 'CacheClusterSize', 'Variables', 'MethodSettings', 'AccessLogSetting', 'CanarySetting'],
  ...['TracingEnabled', 'AccessLogSettings', 'DefaultRouteSettings', 'RouteSettings', 'StageVariables'],
]

export function expandRestApi(expansion: Expansion, source: Source): void {
  const { id } = source
  const { StageName, Tags } = source.properties
  const { api, stage } = split(expansion, source)
  expansion.add(source, id, 'ApiGateway::RestApi', api)
  // SAM hashes the OpenAPI document that it writes, and sfn only outlines that document, so the two suffixes differ.
  const deployment = `${id}Deployment${expansion.hash([api.Body, api.BodyS3Location])}`
  const stageId = `${id}${isPlainName(StageName) ? StageName : ''}Stage`
  const RestApiId = { Ref: id }
  expansion.add(source, deployment, 'ApiGateway::Deployment', { RestApiId })
  const DeploymentId = { Ref: deployment }
  const suffix = typeof StageName === 'string' && !isPlainName(StageName) ? expansion.hash(StageName) : ''
  expansion.add(source, stageId + suffix, 'ApiGateway::Stage', {
    ...stage,
    RestApiId,
    DeploymentId,
    StageName,
    Tags: tagList(Tags),
  })
  expansion.aliases.set(`${id}.Stage`, stageId + suffix).set(`${id}.Deployment`, deployment)
}

export function expandHttpApi(expansion: Expansion, source: Source): void {
  const { id } = source
  const { StageName = '$default', Tags } = source.properties
  const { api, stage } = split(expansion, source)
  expansion.add(source, id, 'ApiGatewayV2::Api', api)
  const infix = StageName === '$default' ? 'ApiGatewayDefault' : isPlainName(StageName) ? StageName : ''
  const suffix = typeof StageName === 'string' && !infix ? expansion.hash(StageName) : ''
  const stageId = `${id}${infix}Stage${suffix}`
  expansion.add(source, stageId, 'ApiGatewayV2::Stage', {
    ...stage,
    ApiId: { Ref: id },
    StageName,
    AutoDeploy: true,
    Tags,
  })
  expansion.aliases.set(`${id}.Stage`, stageId)
}

/** Shares the properties out between the API and its stage. What SAM writes into the document goes into `Body`. */
function split(expansion: Expansion, { id, properties }: Source): { api: Properties; stage: Properties } {
  const { StageName: _, Tags: __, DefinitionUri, DefinitionBody, Cors, CorsConfiguration, Auth, ...others } = properties
  const { GatewayResponses, Models, ...rest } = others
  expansion.skip(id, properties, ['Auth', 'Domain'])
  const Body = { ...mapOf(DefinitionBody), ...defined({ Cors, CorsConfiguration, Auth, GatewayResponses, Models }) }
  for (const { target, event } of expansion.routes.filter(({ api }) => api === id)) {
    const { Path = '$default', Method = 'any', RestApiId: _rest, ApiId: _http, ...options } = event
    const { Condition } = target.resource
    const operation = { ...options, target: arnOf(target.id) }
    const value = Condition ? { 'Fn::If': [Condition, operation, { Ref: 'AWS::NoValue' }] } : operation
    setAt(Body, ['paths', String(Path), String(Method).toLowerCase(), 'integration'], value)
  }
  const entries = Object.entries(rest)
  return {
    api: {
      ...Object.fromEntries(entries.filter(([name]) => !STAGE_PROPERTIES.includes(name))),
      ...(DefinitionUri ? { BodyS3Location: s3Location(DefinitionUri, PLAIN_LOCATION) } : { Body }),
    },
    stage: Object.fromEntries(entries.filter(([name]) => STAGE_PROPERTIES.includes(name))),
  }
}
