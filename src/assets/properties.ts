/** Where an asset is kept once it is uploaded. */
export interface AssetLocation {
  readonly bucket: string
  readonly key: string
}

/** A property that takes a local path in place of a location in S3. */
export interface AssetProperty {
  /** The resource type, such as `AWS::Lambda::Function`. */
  readonly type: string
  /** Below `Properties`, with dots between the levels. `*` stands for every key of a map. */
  readonly property: string
  /**
   * `zip` takes a folder or a file, and zips what is not a zip yet. `file` takes a file, and uploads it as it is.
   * `either` zips a folder, and uploads a file as it is.
   */
  readonly packaging: 'zip' | 'file' | 'either'
  /** The value that replaces the path. By default it is `s3://bucket/key`. */
  reference?(location: AssetLocation): unknown
}

type Reference = NonNullable<AssetProperty['reference']>
type Row = readonly [type: string, properties: string, packaging: AssetProperty['packaging'], reference?: Reference]

const s3BucketAndKey: Reference = ({ bucket, key }) => ({ S3Bucket: bucket, S3Key: key })
const bucketAndKey: Reference = ({ bucket, key }) => ({ Bucket: bucket, Key: key })
const APPSYNC_FILES = 'RequestMappingTemplateS3Location ResponseMappingTemplateS3Location CodeS3Location'

/** What `aws cloudformation package` and `sam package` take. Nested templates are part of the tree, and not assets. */
const ROWS: readonly Row[] = [
  ['Lambda::Function', 'Code', 'zip', s3BucketAndKey],
  ['Lambda::LayerVersion', 'Content', 'zip', s3BucketAndKey],
  ['Serverless::Function', 'CodeUri', 'zip'],
  ['Serverless::LayerVersion', 'ContentUri', 'zip'],
  ['Serverless::Api', 'DefinitionUri', 'file'],
  ['Serverless::HttpApi', 'DefinitionUri', 'file'],
  ['Serverless::StateMachine', 'DefinitionUri', 'file', bucketAndKey],
  ['Serverless::GraphQLApi', 'SchemaUri Functions.*.CodeUri Resolvers.*.*.CodeUri', 'file'],
  ['ApiGateway::RestApi', 'BodyS3Location', 'file', bucketAndKey],
  ['ApiGatewayV2::Api', 'BodyS3Location', 'file', bucketAndKey],
  ['StepFunctions::StateMachine', 'DefinitionS3Location', 'file', bucketAndKey],
  ['AppSync::GraphQLSchema', 'DefinitionS3Location', 'file'],
  ['AppSync::Resolver', APPSYNC_FILES, 'file'],
  ['AppSync::FunctionConfiguration', APPSYNC_FILES, 'file'],
  ['Glue::Job', 'Command.ScriptLocation', 'either'],
  ['ElasticBeanstalk::ApplicationVersion', 'SourceBundle', 'either', s3BucketAndKey],
  ['CodeCommit::Repository', 'Code.S3', 'zip', bucketAndKey],
  ['CloudFormation::ModuleVersion', 'ModulePackage', 'either'],
  ['CloudFormation::ResourceVersion', 'SchemaHandlerPackage', 'either'],
  // This type is a key of the template's `Metadata`, and not a resource.
  ['ServerlessRepo::Application', 'ReadmeUrl LicenseUrl', 'file'],
]

export const ASSET_PROPERTIES: readonly AssetProperty[] = ROWS.flatMap(([type, properties, packaging, reference]) =>
  properties
    .split(' ')
    .map((property) => ({ type: `AWS::${type}`, property, packaging, ...(reference && { reference }) })),
)

export function referenceTo(location: AssetLocation, { reference }: AssetProperty): unknown {
  return reference ? reference(location) : `s3://${location.bucket}/${location.key}`
}

/** Whether Lambda unpacks the asset, so that its limits apply. */
export function isLambdaCode({ type }: AssetProperty): boolean {
  return /^AWS::(?:Lambda|Serverless)::(?:Function|LayerVersion)$/.test(type)
}
