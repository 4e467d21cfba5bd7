import { missing } from '../resource-rules.ts'
import { beside, type Value } from '../value.ts'
import { type Check, is, literal, off, type SecurityRule } from './checks.ts'

const AT_REST = 'Unencrypted storage can be read from any copy of it, and encrypting it later replaces the resource.'
const IN_TRANSIT = 'Traffic in the clear can be read and changed on its way.'
const IN_TEMPLATE = 'Whoever can read the repository, or the template of the stack, has the secret.'
const SECRET_NAME: RegExp = /(?:password|passwd|secret|token|(?:api|private|secret_?access)_?key)$/i

/** Whether a variable holds a secret itself, and not a switch or the name of a place that holds one. */
function holdsSecret(name: string | undefined, { text }: Value): boolean {
  return SECRET_NAME.test(name ?? '') && !/^(?:arn:|\/|(?:true|false|)$)/i.test(text ?? '')
}

function secretVariables(path: string): Check {
  return (properties) =>
    properties
      .get(path)
      .filter((variable) => variable.lacks('Type') || variable.where('Type', 'PLAINTEXT').length > 0)
      .flatMap((variable) => variable.get('Value').filter((value) => holdsSecret(variable.get('Name')[0]?.text, value)))
}

/** An instance of a cluster, a replica and a restored copy all inherit their encryption. */
const INHERITED = ['DBClusterIdentifier', 'SourceDBInstanceIdentifier', 'DBSnapshotIdentifier'] as const
const cluster: Check = off('StorageEncrypted', 'SnapshotIdentifier', 'SourceDBClusterIdentifier')
const domain = (check: Check): Record<string, Check> => ({
  'OpenSearchService::Domain': check,
  'Elasticsearch::Domain': check,
})

/** The rules about encryption, secrets and backups. */
export const DATA_RULES: readonly SecurityRule[] = [
  {
    id: 'volume-encryption',
    summary: 'The volume is not encrypted.',
    reason: AT_REST,
    fix: 'Set Encrypted to true.',
    checks: {
      'EC2::Volume': off('Encrypted', 'SnapshotId'),
      'EC2::Instance': is('BlockDeviceMappings.Ebs.Encrypted', 'false'),
      'EC2::LaunchTemplate': is('LaunchTemplateData.BlockDeviceMappings.Ebs.Encrypted', 'false'),
    },
  },
  {
    id: 'database-encryption',
    summary: "The database's storage is not encrypted.",
    reason: AT_REST,
    fix: 'Set StorageEncrypted to true, or Encrypted for Redshift.',
    checks: {
      'RDS::DBInstance': off('StorageEncrypted', ...INHERITED),
      'RDS::DBCluster': cluster,
      'DocDB::DBCluster': cluster,
      'Neptune::DBCluster': cluster,
      'Redshift::Cluster': is('Encrypted', 'false'),
    },
  },
  {
    id: 'file-system-encryption',
    summary: 'The file system is not encrypted.',
    reason: AT_REST,
    fix: 'Set Encrypted to true.',
    checks: { 'EFS::FileSystem': off('Encrypted') },
  },
  {
    id: 'search-encryption',
    summary: 'The search domain is not encrypted at rest.',
    reason: 'Indexes and their snapshots hold a copy of the data that is searched.',
    fix: 'Set EncryptionAtRestOptions.Enabled to true.',
    checks: domain(off('EncryptionAtRestOptions.Enabled')),
  },
  {
    id: 'message-encryption',
    summary: 'The messages are stored unencrypted.',
    reason: 'Messages carry the same data as the databases that they feed.',
    fix: 'Set SqsManagedSseEnabled to true for a queue, or StreamEncryption for a stream.',
    checks: {
      'SQS::Queue': (queue) => (queue.lacks('KmsMasterKeyId') ? queue.where('SqsManagedSseEnabled', 'false') : []),
      'Kinesis::Stream': (stream) => missing(stream, 'StreamEncryption'),
    },
  },
  {
    id: 'cache-encryption',
    summary: 'Traffic to the cache is not encrypted.',
    reason: IN_TRANSIT,
    fix: 'Set TransitEncryptionEnabled to true.',
    checks: { 'ElastiCache::ReplicationGroup': off('TransitEncryptionEnabled') },
  },
  {
    id: 'plain-http',
    severity: 'warning',
    summary: 'Content is served over plain HTTP.',
    reason: IN_TRANSIT,
    fix: 'Redirect to HTTPS.',
    checks: {
      'ElasticLoadBalancingV2::Listener': (listener) =>
        beside(listener.where('Protocol', 'HTTP'), listener.where('DefaultActions.Type', 'forward')),
      'CloudFront::Distribution': (distribution) =>
        distribution
          .get('DistributionConfig.DefaultCacheBehavior', 'DistributionConfig.CacheBehaviors')
          .flatMap(is('ViewerProtocolPolicy', 'allow-all')),
    },
  },
  {
    id: 'key-rotation',
    severity: 'warning',
    summary: 'The key is never rotated.',
    reason: 'Rotation limits how much data depends on one piece of key material.',
    fix: 'Set EnableKeyRotation to true.',
    checks: {
      // Only a symmetric key that KMS made can be rotated automatically.
      'KMS::Key': (key) =>
        key.get('KeySpec', 'Origin').every(({ text }) => text === 'SYMMETRIC_DEFAULT' || text === 'AWS_KMS')
          ? off('EnableKeyRotation')(key)
          : [],
    },
  },
  {
    id: 'plain-password',
    summary: 'The password is written in the template.',
    reason: IN_TEMPLATE,
    isAboutSecret: true,
    fix: 'Use a dynamic reference to Secrets Manager, or a NoEcho parameter.',
    checks: {
      'RDS::DBInstance': literal('MasterUserPassword'),
      'RDS::DBCluster': literal('MasterUserPassword'),
      'DocDB::DBCluster': literal('MasterUserPassword'),
      'Redshift::Cluster': literal('MasterUserPassword'),
      'ElastiCache::ReplicationGroup': literal('AuthToken'),
      'DirectoryService::MicrosoftAD': literal('Password'),
      'DirectoryService::SimpleAD': literal('Password'),
      'DMS::Endpoint': literal('Password'),
      'AmazonMQ::Broker': literal('Users.Password'),
      'IAM::User': literal('LoginProfile.Password'),
    },
  },
  {
    id: 'plain-secret',
    summary: "The secret's value is written in the template.",
    reason: IN_TEMPLATE,
    isAboutSecret: true,
    fix: 'Use GenerateSecretString, or set the value outside the template.',
    checks: { 'SecretsManager::Secret': literal('SecretString') },
  },
  {
    id: 'plain-environment-secret',
    summary: 'An environment variable that is named like a secret has its value in the template.',
    reason: IN_TEMPLATE,
    isAboutSecret: true,
    fix: 'Pass the ARN of a secret, and read the secret when the program runs.',
    checks: {
      'Lambda::Function': (lambda) =>
        lambda.get('Environment.Variables.*').filter((value) => holdsSecret(value.key, value)),
      'ECS::TaskDefinition': secretVariables('ContainerDefinitions.Environment'),
      'CodeBuild::Project': secretVariables('Environment.EnvironmentVariables'),
    },
  },
  {
    id: 'database-backups',
    summary: "The database's automatic backups are switched off.",
    reason: 'Data that is deleted or damaged cannot be restored.',
    fix: 'Keep backups for 7 days or more.',
    checks: {
      'RDS::DBInstance': (database) =>
        database.lacks('SourceDBInstanceIdentifier') ? database.where('BackupRetentionPeriod', '0') : [],
      'Redshift::Cluster': is('AutomatedSnapshotRetentionPeriod', '0'),
    },
  },
  {
    id: 'table-recovery',
    severity: 'warning',
    summary: 'The table has no point-in-time recovery.',
    reason: 'A wrong write cannot be undone.',
    fix: 'Set PointInTimeRecoverySpecification.PointInTimeRecoveryEnabled to true.',
    checks: { 'DynamoDB::Table': off('PointInTimeRecoverySpecification.PointInTimeRecoveryEnabled') },
  },
  {
    id: 'bucket-versioning',
    severity: 'warning',
    summary: 'The bucket keeps no versions.',
    reason: 'An object that is overwritten or deleted is gone.',
    fix: 'Set VersioningConfiguration.Status to Enabled.',
    checks: {
      'S3::Bucket': (bucket) => [
        ...missing(bucket, 'VersioningConfiguration'),
        ...bucket.where('VersioningConfiguration.Status', 'Suspended'),
      ],
    },
  },
  {
    id: 'file-system-backups',
    severity: 'warning',
    summary: 'The file system has no automatic backups.',
    reason: 'Files that are deleted or damaged cannot be restored.',
    fix: 'Set BackupPolicy.Status to ENABLED.',
    checks: {
      'EFS::FileSystem': (system) => [
        ...missing(system, 'BackupPolicy'),
        ...system.where('BackupPolicy.Status', 'DISABLED'),
      ],
    },
  },
]
