import { defined, own } from '../../support/data.ts'
import { expandHttpApi, expandRestApi } from './api.ts'
import { addEvents } from './events.ts'
import {
  type Expansion,
  LAMBDA_LOCATION,
  mapOf,
  PLAIN_LOCATION,
  type Source,
  s3Location,
  tagList,
} from './expansion.ts'
import { expandFunction } from './function.ts'
import { addRole } from './role.ts'

const KEY_TYPES: Readonly<Record<string, string>> = { String: 'S', Number: 'N', Binary: 'B' }

function expandTable(expansion: Expansion, source: Source): void {
  const { PrimaryKey = { Name: 'id', Type: 'String' }, Tags, ...rest } = source.properties
  const { Name: AttributeName, Type } = mapOf(PrimaryKey)
  expansion.add(source, source.id, 'DynamoDB::Table', {
    AttributeDefinitions: [{ AttributeName, AttributeType: own(KEY_TYPES, String(Type)) ?? Type }],
    KeySchema: [{ AttributeName, KeyType: 'HASH' }],
    BillingMode: rest.ProvisionedThroughput ? undefined : 'PAY_PER_REQUEST',
    Tags: tagList(Tags),
    ...rest,
  })
}

/** Each change makes a layer under a new logical ID, so that SAM can keep the old version. */
function expandLayer(expansion: Expansion, source: Source): void {
  const { id, resource, properties } = source
  const { ContentUri, RetentionPolicy, PublishLambdaVersion: _, LayerName = id, ...rest } = properties
  const { Type, Condition, DependsOn } = resource
  const hashed = id + expansion.hash({ [id]: { Type, ...defined({ Condition, DependsOn }), Properties: properties } })
  const isRetained = String(expansion.resolved(RetentionPolicy)).toLowerCase() !== 'delete'
  const layer = { Content: s3Location(ContentUri, LAMBDA_LOCATION), LayerName, ...rest }
  expansion.add(source, hashed, 'Lambda::LayerVersion', layer, isRetained ? { DeletionPolicy: 'Retain' } : {})
  expansion.aliases.set(id, hashed)
}

function expandStateMachine(expansion: Expansion, source: Source): void {
  const { id, properties } = source
  const { DefinitionUri, Name, Type, Logging, Tracing, Tags, Events: _, ...others } = properties
  const { Role, Policies: policies, PermissionsBoundary, RolePath: Path, ...rest } = others
  const role = { service: 'states', policies, more: { PermissionsBoundary, Path } }
  expansion.add(source, id, 'StepFunctions::StateMachine', {
    ...rest,
    ...{ StateMachineName: Name, StateMachineType: Type, LoggingConfiguration: Logging, TracingConfiguration: Tracing },
    DefinitionS3Location: s3Location(DefinitionUri, PLAIN_LOCATION),
    RoleArn: Role ?? addRole(expansion, source, `${id}Role`, role),
    Tags: tagList(Tags, { 'stateMachine:createdBy': 'SAM' }),
  })
  expansion.skip(id, properties, ['AutoPublishAlias'])
  addEvents(expansion, source, { Ref: id })
}

function expandApplication(expansion: Expansion, source: Source): void {
  const { Location, Tags, ...rest } = source.properties
  const properties = { TemplateURL: Location, Tags: tagList(Tags, { 'lambda:createdBy': 'SAM' }), ...rest }
  expansion.add(source, source.id, 'CloudFormation::Stack', properties)
}

function expandGraphQlApi(expansion: Expansion, source: Source): void {
  const { id, properties } = source
  const { SchemaUri, SchemaInline, Name = id, Tags, ...rest } = properties
  expansion.add(source, id, 'AppSync::GraphQLApi', { Name, Tags: tagList(Tags) })
  // The data sources, functions and resolvers refer to other resources, so they cannot be properties of the API itself.
  const schema = { ApiId: { 'Fn::GetAtt': [id, 'ApiId'] }, Definition: SchemaInline, DefinitionS3Location: SchemaUri }
  expansion.add(source, `${id}Schema`, 'AppSync::GraphQLSchema', { ...schema, ...rest })
  if (rest.Logging !== false) addRole(expansion, source, `${id}CloudWatchRole`, { service: 'appsync' })
  expansion.skip(id, properties, ['DataSources', 'Functions', 'Resolvers', 'ApiKeys', 'Cache', 'DomainName'])
}

/** Which policies a connector makes depends on the types at its two ends. Most make a managed policy. */
function expandConnector(expansion: Expansion, source: Source): void {
  expansion.add(source, `${source.id}Policy`, 'IAM::ManagedPolicy', source.properties)
  expansion.unmodelled.push(`the policies of ${source.id}`)
}

/** By the last part of the type's name. APIs come last, since the events of the other types add routes to them. */
export const SERVERLESS_TYPES: Readonly<Record<string, (expansion: Expansion, source: Source) => void>> = {
  Function: expandFunction,
  StateMachine: expandStateMachine,
  SimpleTable: expandTable,
  LayerVersion: expandLayer,
  Application: expandApplication,
  GraphQLApi: expandGraphQlApi,
  Connector: expandConnector,
  Api: expandRestApi,
  HttpApi: expandHttpApi,
}
