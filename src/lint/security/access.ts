import { RESOURCE_POLICIES } from '../aws/rules/policies.ts'
import { beside } from '../value.ts'
import { anyone, type Check, covers, inAllowing, is, openIngress, type SecurityRule } from './checks.ts'

const IDENTITY_POLICIES: Readonly<Record<string, string>> = {
  'IAM::Policy': 'PolicyDocument',
  'IAM::ManagedPolicy': 'PolicyDocument',
  'IAM::RolePolicy': 'PolicyDocument',
  'IAM::UserPolicy': 'PolicyDocument',
  'IAM::GroupPolicy': 'PolicyDocument',
  'IAM::Role': 'Policies.PolicyDocument',
  'IAM::User': 'Policies.PolicyDocument',
  'IAM::Group': 'Policies.PolicyDocument',
}

const administrator: Check = (identity) =>
  identity
    .get('ManagedPolicyArns')
    .filter(({ written }) => /:aws:policy\/AdministratorAccess"/.test(JSON.stringify(written)))

/** The rules about who can reach a resource and what an identity may do. */
export const ACCESS_RULES: readonly SecurityRule[] = [
  {
    id: 'bucket-public-acl',
    summary: "The bucket's ACL grants access to the public.",
    reason: 'Anyone can list the bucket, and with PublicReadWrite also write to it.',
    fix: 'Remove AccessControl, and serve public files through CloudFront.',
    checks: { 'S3::Bucket': is('AccessControl', 'PublicRead', 'PublicReadWrite', 'AuthenticatedRead') },
  },
  {
    id: 'bucket-public-access-block',
    summary: 'A part of Block Public Access is switched off.',
    reason: 'The block is what keeps a later mistake in a policy or an ACL from exposing the bucket.',
    fix: 'Set all four switches to true.',
    checks: { 'S3::Bucket': is('PublicAccessBlockConfiguration.*', 'false') },
  },
  {
    id: 'policy-public-principal',
    summary: 'The resource policy allows anyone, with no condition.',
    reason: 'The principal * is every AWS account, and for some services every anonymous caller.',
    fix: 'Name the principals, or add a condition such as aws:SourceArn.',
    checks: inAllowing({ ...RESOURCE_POLICIES, 'ECR::Repository': 'RepositoryPolicyText' }, anyone),
  },
  {
    id: 'database-public',
    summary: 'The service has a public address.',
    reason: 'One wrong security group rule then exposes the data to the internet.',
    fix: 'Set PubliclyAccessible to false.',
    checks: Object.fromEntries(
      ['RDS::DBInstance', 'RDS::DBCluster', 'Redshift::Cluster', 'DMS::ReplicationInstance', 'AmazonMQ::Broker'].map(
        (type) => [type, is('PubliclyAccessible', 'true')],
      ),
    ),
  },
  {
    id: 'function-public',
    summary: 'Anyone can invoke the function.',
    reason: 'Strangers run your code with its role, at your cost.',
    fix: 'Name a principal, or use the AuthType AWS_IAM.',
    checks: {
      'Lambda::Url': is('AuthType', 'NONE'),
      'Lambda::Permission': (permission) =>
        permission.lacks('SourceArn', 'SourceAccount', 'PrincipalOrgID') ? permission.where('Principal', '*') : [],
    },
  },
  {
    id: 'instance-metadata-v1',
    summary: 'The instance answers metadata requests that have no token.',
    reason: "A request forgery in any application on the instance can read the role's credentials.",
    fix: 'Set HttpTokens to required.',
    checks: {
      'EC2::Instance': is('MetadataOptions.HttpTokens', 'optional'),
      'EC2::LaunchTemplate': is('LaunchTemplateData.MetadataOptions.HttpTokens', 'optional'),
      'AutoScaling::LaunchConfiguration': is('MetadataOptions.HttpTokens', 'optional'),
    },
  },
  {
    id: 'iam-wildcard-action',
    summary: 'The policy allows every action.',
    reason: 'Whoever takes over the identity can do anything to the resources, in services that do not exist yet too.',
    fix: 'List the actions that are needed.',
    checks: inAllowing(IDENTITY_POLICIES, is('Action', '*', '*:*')),
  },
  {
    id: 'iam-service-wildcard',
    severity: 'warning',
    summary: 'The policy allows every action of a service on every resource.',
    reason: "That includes deleting other applications' resources and changing who may use them.",
    fix: 'List the actions, or name the resources.',
    checks: inAllowing(IDENTITY_POLICIES, (statement) =>
      beside(statement.matching('Action', /^[\w-]+:\*$/), statement.where('Resource', '*')),
    ),
  },
  {
    id: 'iam-allow-not-action',
    summary: 'The policy allows everything but a list.',
    reason: 'Each action that AWS adds is allowed without a review.',
    fix: 'Use Action, or make the statement a Deny.',
    checks: inAllowing(IDENTITY_POLICIES, (statement) => statement.get('NotAction').slice(0, 1)),
  },
  {
    id: 'iam-pass-any-role',
    summary: 'The policy allows passing any role to a service.',
    reason: 'The identity can gain the rights of any role in the account through a function or an instance.',
    fix: 'Name the roles in Resource.',
    checks: inAllowing(IDENTITY_POLICIES, (statement) =>
      statement.lacks('Condition')
        ? beside(statement.where('Action', 'iam:PassRole'), statement.where('Resource', '*'))
        : [],
    ),
  },
  {
    id: 'iam-administrator',
    summary: 'The identity has the policy AdministratorAccess.',
    reason: 'Whoever takes over the identity owns the account.',
    fix: 'Attach a policy with only the actions that are needed.',
    checks: { 'IAM::Role': administrator, 'IAM::User': administrator, 'IAM::Group': administrator },
  },
  {
    id: 'iam-trust-anyone',
    summary: 'Any AWS account can assume the role.',
    reason: "A role's ARN is no secret, and is all that a stranger needs.",
    fix: 'Name the principals, or add a condition such as aws:PrincipalOrgID.',
    checks: inAllowing({ 'IAM::Role': 'AssumeRolePolicyDocument' }, anyone),
  },
  {
    id: 'open-admin-port',
    summary: 'SSH, RDP or WinRM is open to the internet.',
    reason: 'Scanners find these ports within minutes, and try passwords and known flaws.',
    fix: 'Allow only your own networks, or use Session Manager.',
    checks: openIngress((rule) => covers(rule, 22, 3389, 5985, 5986)),
  },
  {
    id: 'open-database-port',
    summary: 'The port of a database or a cache is open to the internet.',
    reason: 'Several of these servers ask for no password by default.',
    fix: "Allow only the application's security group.",
    checks: openIngress((rule) => covers(rule, 1433, 1521, 3306, 5432, 5439, 6379, 9200, 11211, 27017)),
  },
  {
    id: 'open-all-ports',
    summary: 'Every port is open to the internet.',
    reason: 'Anything that ever listens on the machine is exposed.',
    fix: 'Name a protocol and its ports.',
    checks: openIngress((rule) => rule.where('IpProtocol', '-1', 'all').length > 0),
  },
]
