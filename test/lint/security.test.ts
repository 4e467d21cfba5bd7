import { expect, test } from 'vitest'
import { Project } from '../support/project.ts'
import { findingsOf, resource } from './support.ts'

const policy = (key: string, statement: object) => ({ [key]: { Statement: [{ Effect: 'Allow', ...statement }] } })
const identity = (bad: object, good: object) => [
  'IAM::ManagedPolicy',
  policy('PolicyDocument', bad),
  policy('PolicyDocument', good),
]
const ingress = (IpProtocol: string, FromPort?: number, ToPort = FromPort) => [
  'EC2::SecurityGroup',
  ...['0.0.0.0/0', '10.0.0.0/8'].map((CidrIp) => ({
    SecurityGroupIngress: [{ IpProtocol, FromPort, ToPort, CidrIp }],
  })),
]
const either = (type: string, path: string, bad: unknown, good: unknown) => [
  type,
  ...[bad, good].map((value) =>
    value === undefined ? {} : path.split('.').reduceRight((inner, key) => ({ [key]: inner }), value),
  ),
]
const REFERENCE = '{{resolve:secretsmanager:db}}'
const READ = { Action: 's3:GetObject', Resource: '*' }

/** For each rule: a type, properties that break the rule, and properties that meet it. */
const CASES = {
  'bucket-public-acl': either('S3::Bucket', 'AccessControl', 'PublicRead', 'Private'),
  'bucket-public-access-block': either('S3::Bucket', 'PublicAccessBlockConfiguration.BlockPublicAcls', false, true),
  'policy-public-principal': [
    'SQS::QueuePolicy',
    policy('PolicyDocument', { Principal: '*' }),
    policy('PolicyDocument', { Principal: '*', Condition: { ArnEquals: {} } }),
  ],
  'database-public': either('RDS::DBInstance', 'PubliclyAccessible', 'true', false),
  'function-public': either('Lambda::Url', 'AuthType', 'NONE', 'AWS_IAM'),
  'instance-metadata-v1': either(
    'EC2::LaunchTemplate',
    'LaunchTemplateData.MetadataOptions.HttpTokens',
    'optional',
    'required',
  ),
  'iam-wildcard-action': identity({ Action: ['*'] }, { Action: '*', Effect: 'Deny' }),
  'iam-service-wildcard': identity({ Action: 's3:*', Resource: '*' }, READ),
  'iam-allow-not-action': identity({ NotAction: 'iam:*' }, READ),
  'iam-pass-any-role': identity(
    { Action: 'iam:PassRole', Resource: '*' },
    { Action: 'iam:PassRole', Resource: { Ref: 'Role' } },
  ),
  'iam-administrator': either(
    'IAM::Role',
    'ManagedPolicyArns',
    [{ 'Fn::Sub': 'arn:${AWS::Partition}:iam::aws:policy/AdministratorAccess' }],
    ['arn:aws:iam::aws:policy/ReadOnlyAccess'],
  ),
  'iam-trust-anyone': [
    'IAM::Role',
    ...['*', '123456789012'].map((AWS) => policy('AssumeRolePolicyDocument', { Principal: { AWS } })),
  ],
  'open-admin-port': ingress('tcp', 20, 25),
  'open-database-port': ingress('tcp', 5432),
  'open-all-ports': ingress('-1'),
  'volume-encryption': either('EC2::Volume', 'Encrypted', undefined, true),
  'database-encryption': either('RDS::DBInstance', 'DBClusterIdentifier', undefined, 'cluster'),
  'file-system-encryption': either(
    'EFS::FileSystem',
    'Encrypted',
    { 'Fn::If': ['Prod', true, false] },
    { Ref: 'Encrypt' },
  ),
  'search-encryption': either('OpenSearchService::Domain', 'EncryptionAtRestOptions.Enabled', undefined, true),
  'message-encryption': either('SQS::Queue', 'SqsManagedSseEnabled', false, undefined),
  'cache-encryption': either('ElastiCache::ReplicationGroup', 'TransitEncryptionEnabled', false, true),
  'plain-http': either(
    'CloudFront::Distribution',
    'DistributionConfig.DefaultCacheBehavior.ViewerProtocolPolicy',
    'allow-all',
    'https-only',
  ),
  'key-rotation': either('KMS::Key', 'KeySpec', 'SYMMETRIC_DEFAULT', 'RSA_2048'),
  'plain-password': either('RDS::DBCluster', 'MasterUserPassword', 'hunter2', REFERENCE),
  'plain-secret': either('SecretsManager::Secret', 'SecretString', 'hunter2', { Ref: 'Secret' }),
  'plain-environment-secret': either('Lambda::Function', 'Environment.Variables.DB_PASSWORD', 'hunter2', {
    Ref: 'Secret',
  }),
  'database-backups': either('RDS::DBInstance', 'BackupRetentionPeriod', 0, 7),
  'table-recovery': either(
    'DynamoDB::Table',
    'PointInTimeRecoverySpecification.PointInTimeRecoveryEnabled',
    undefined,
    true,
  ),
  'bucket-versioning': either('S3::Bucket', 'VersioningConfiguration.Status', undefined, 'Enabled'),
  'file-system-backups': either('EFS::FileSystem', 'BackupPolicy.Status', 'DISABLED', 'ENABLED'),
}

const SETTINGS = { '.sfn.json': { lint: { include: 'aws-security', disable: 'aws' } } }

test('each rule finds its fault, passes the cure, and has a reason and a fix', async () => {
  const files = Object.entries(CASES).map(([rule, [type, bad, good]]) => [
    `t/${rule}.json`,
    { Resources: { Bad: resource(type, bad), Good: resource(type, good) } },
  ])
  const project = new Project({ ...Object.fromEntries(files), ...SETTINGS })
  const own = (await findingsOf(project, 't')).filter(({ file, rule }) => file === `t/${rule}.json`)
  expect(own.map(({ rule, path }) => `${rule} ${path[1]}`).sort()).toEqual(
    Object.keys(CASES)
      .map((rule) => `${rule} Bad`)
      .sort(),
  )
  const { rules } = (await project.run('lint --list-rules --json')).json
  expect(rules.filter(({ reason, fix }) => reason && fix).map(({ rule }) => rule)).toEqual(Object.keys(CASES))
})

test('a password in the template is not quoted', async () => {
  const template = 'Resources: { Db: { Type: AWS::RDS::DBCluster, Properties: { MasterUserPassword: hunter2 } } }'
  const { output } = await new Project({ 'app.yaml': template, ...SETTINGS }).run('lint app.yaml')
  expect(output).toContain('aws-security/plain-password')
  expect(output).not.toContain('hunter2')
})
