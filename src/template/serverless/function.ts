import { defined, own } from '../../support/data.ts'
import { addEvents } from './events.ts'
import {
  arnOf,
  type Expansion,
  LAMBDA_LOCATION,
  mapOf,
  type Properties,
  type Source,
  s3Location,
  tagList,
} from './expansion.ts'
import { addRole, allow } from './role.ts'

/** The managed policy that lets a function read from each kind of event source. */
const POLLING_POLICIES: Readonly<Record<string, string>> = {
  SQS: 'service-role/AWSLambdaSQSQueueExecutionRole',
  Kinesis: 'service-role/AWSLambdaKinesisExecutionRole',
  DynamoDB: 'service-role/AWSLambdaDynamoDBExecutionRole',
  MSK: 'service-role/AWSLambdaMSKExecutionRole',
}

export function expandFunction(expansion: Expansion, source: Source): void {
  const { id, properties } = source
  const { CodeUri, InlineCode, ImageUri, Tags, Tracing, DeadLetterQueue, Role, Events: _, ...others } = properties
  const { Policies, AssumeRolePolicyDocument, PermissionsBoundary, RolePath, ...more } = others
  const { AutoPublishAlias, AutoPublishCodeSha256, AutoPublishAliasAllProperties, VersionDescription, ...rest } = more
  const { ProvisionedConcurrencyConfig, FunctionUrlConfig, EventInvokeConfig, DeploymentPreference, ...passed } = rest
  const Code =
    CodeUri && !InlineCode ? s3Location(CodeUri, LAMBDA_LOCATION) : defined({ ZipFile: InlineCode, ImageUri })
  const made = {
    ...{ ...passed, Code, Role: Role ?? executionRole(expansion, source) },
    Tags: tagList(Tags, { 'lambda:createdBy': 'SAM' }),
    TracingConfig: Tracing && { Mode: Tracing },
    DeadLetterConfig: DeadLetterQueue && { TargetArn: mapOf(DeadLetterQueue).TargetArn },
  }
  expansion.add(source, id, 'Lambda::Function', made)

  const name = expansion.resolved(AutoPublishAlias)
  const alias = typeof name === 'string' ? `${id}Alias${name.replaceAll('-', 'D').replaceAll('_', 'U')}` : undefined
  if (alias) {
    const { Environment, MemorySize, SnapStart } = passed
    const published = { ...mapOf(Code), ...mapOf(Environment), ...defined({ MemorySize, SnapStart }) }
    const salt = String(expansion.resolved(AutoPublishCodeSha256) ?? '')
    const version = `${id}Version${expansion.hash(AutoPublishAliasAllProperties ? made : published, salt)}`
    const FunctionName = { Ref: id }
    expansion.add(
      source,
      version,
      'Lambda::Version',
      { FunctionName, Description: VersionDescription },
      { DeletionPolicy: 'Retain' },
    )
    const FunctionVersion = { 'Fn::GetAtt': [version, 'Version'] }
    expansion.add(source, alias, 'Lambda::Alias', {
      Name: name,
      FunctionName,
      FunctionVersion,
      ProvisionedConcurrencyConfig,
    })
    expansion.aliases.set(`${id}.Version`, version).set(`${id}.Alias`, alias)
    if (DeploymentPreference) addDeploymentGroup(expansion, source, mapOf(DeploymentPreference))
  } else expansion.skip(id, properties, ['AutoPublishAlias'])

  if (FunctionUrlConfig) addUrl(expansion, source, { Ref: alias ?? id }, mapOf(FunctionUrlConfig))
  if (EventInvokeConfig) {
    const Qualifier = alias ? name : '$LATEST'
    const config = { FunctionName: { Ref: id }, Qualifier, ...mapOf(EventInvokeConfig) }
    expansion.add(source, `${id}EventInvokeConfig`, 'Lambda::EventInvokeConfig', config)
    expansion.skip(`${id}.EventInvokeConfig`, config, ['DestinationConfig'])
  }
  addEvents(expansion, source, alias ? { Ref: alias } : arnOf(id))
}

function executionRole(expansion: Expansion, source: Source): object {
  const { Policies, AssumeRolePolicyDocument, PermissionsBoundary, RolePath, Tags, ...rest } = source.properties
  const { Events, VpcConfig, Tracing, DeadLetterQueue } = rest
  const polled = Object.values(mapOf(Events))
    .map(mapOf)
    .map(({ Type, Properties }) => (mapOf(Properties).SqsSubscription ? 'SQS' : String(Type)))
  const { Type, TargetArn } = mapOf(DeadLetterQueue)
  const deadLetters = DeadLetterQueue ? [allow(Type === 'SNS' ? 'sns:Publish' : 'sqs:SendMessage', TargetArn)] : []
  return addRole(expansion, source, `${source.id}Role`, {
    service: 'lambda',
    managed: [
      'service-role/AWSLambdaBasicExecutionRole',
      ...(Tracing ? ['AWSXrayWriteOnlyAccess'] : []),
      ...(VpcConfig ? ['service-role/AWSLambdaVPCAccessExecutionRole'] : []),
      ...polled.flatMap((type) => own(POLLING_POLICIES, type) ?? []),
    ],
    policies: [Policies ?? [], deadLetters].flat(),
    more: {
      AssumeRolePolicyDocument,
      PermissionsBoundary,
      Path: RolePath,
      Tags: tagList(Tags, { 'lambda:createdBy': 'SAM' }),
    },
  })
}

function addUrl(expansion: Expansion, source: Source, target: object, config: Properties): void {
  const { id } = source
  expansion.add(source, `${id}Url`, 'Lambda::Url', { TargetFunctionArn: target, ...config })
  if (config.AuthType !== 'NONE') return
  const permit = (name: string, properties: Properties): void =>
    expansion.add(source, id + name, 'Lambda::Permission', { FunctionName: target, Principal: '*', ...properties })
  permit('UrlPublicPermissions', { Action: 'lambda:InvokeFunctionUrl', FunctionUrlAuthType: 'NONE' })
  permit('URLInvokeAllowPublicAccess', { Action: 'lambda:InvokeFunction', InvokedViaFunctionUrl: true })
}

/** All the functions of a template share one CodeDeploy application, and one role. */
function addDeploymentGroup(expansion: Expansion, source: Source, { Enabled, Role, Type, ...rest }: Properties): void {
  if (String(expansion.resolved(Enabled)).toLowerCase() === 'false') return
  const shared = { ...source, resource: { Type: source.resource.Type } }
  expansion.add(shared, 'ServerlessDeploymentApplication', 'CodeDeploy::Application', { ComputePlatform: 'Lambda' })
  const role = { service: 'codedeploy', managed: ['service-role/AWSCodeDeployRoleForLambda'] }
  expansion.add(source, `${source.id}DeploymentGroup`, 'CodeDeploy::DeploymentGroup', {
    ApplicationName: { Ref: 'ServerlessDeploymentApplication' },
    DeploymentConfigName: Type,
    ServiceRoleArn: Role ?? addRole(expansion, shared, 'CodeDeployServiceRole', role),
    ...rest,
  })
}
