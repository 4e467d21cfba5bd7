import { mapValues } from '../../../support/data.ts'
import { suggesting } from '../../../support/names.ts'
import type { Offence, ResourceRule } from '../../resource-rules.ts'
import { beside, Value } from '../../value.ts'

/** The property that holds the resource policy of each type. */
export const RESOURCE_POLICIES: Readonly<Record<string, string>> = {
  'S3::BucketPolicy': 'PolicyDocument',
  'SQS::QueuePolicy': 'PolicyDocument',
  'SQS::QueueInlinePolicy': 'PolicyDocument',
  'SNS::TopicPolicy': 'PolicyDocument',
  'SNS::TopicInlinePolicy': 'PolicyDocument',
  'KMS::Key': 'KeyPolicy',
  'KMS::ReplicaKey': 'KeyPolicy',
  'SecretsManager::ResourcePolicy': 'ResourcePolicy',
  'OpenSearchService::Domain': 'AccessPolicies',
  'Elasticsearch::Domain': 'AccessPolicies',
  'EFS::FileSystem': 'FileSystemPolicy',
  'Backup::BackupVault': 'AccessPolicy',
}

const ELEMENTS = ['Action', 'Principal', 'Resource'] as const
const STATEMENT_KEYS: readonly string[] = ['Sid', 'Effect', 'Condition', ...ELEMENTS.flatMap((e) => [e, `Not${e}`])]
/** IAM shows a deleted user or role by its unique ID, which a resource policy may also be given. */
const PRINCIPAL: RegExp = /^(?:\*|\d+|arn:.*|A[A-Z0-9]{15,})$/
const OPERATOR: RegExp =
  /^(?:For(?:AllValues|AnyValue):)?(?:String(?:Not)?(?:Equals(?:IgnoreCase)?|Like)|(?:Numeric|Date)(?:(?:Not)?Equals|(?:Less|Greater)Than(?:Equals)?)|Bool|BinaryEquals|(?:Not)?IpAddress|Arn(?:Not)?(?:Equals|Like)|Null)(?:IfExists)?$/i

/** The policies at `path`. A policy that is written as JSON text is parsed. */
export function policiesAt(properties: Value, path: string): Value[] {
  return properties.get(path).map((policy) => {
    try {
      return policy.text === undefined ? policy : new Value(JSON.parse(policy.text), policy.path, policy.conditions)
    } catch {
      return policy
    }
  })
}

function strayKeys(map: Value, known: readonly string[], what: string): Offence[] {
  const strays = map.get('*').filter(({ key }) => !known.includes(key) && !key.startsWith('Fn::'))
  return strays.map((stray) => [stray, suggesting(`${what} cannot have ${stray.key}.`, stray.key, known)])
}

function outside(values: readonly Value[], form: RegExp, message: string): Offence[] {
  return values.filter(({ text }) => text !== undefined && !form.test(text)).map((value) => [value, message])
}

function statementFaults(statement: Value, required: readonly string[]): Offence[] {
  const lacking = ['Effect', 'Action', ...required].filter((key) => statement.lacks(key, `Not${key}`))
  const doubled = ELEMENTS.flatMap((key) => beside(statement.get(`Not${key}`), statement.get(key)).slice(0, 1))
  const principals = statement.get('Principal', 'NotPrincipal')
  const operators = statement.get('Condition.*').filter(({ key }) => !OPERATOR.test(key) && !key.startsWith('Fn::'))
  return [
    ...outside([statement], /^$/, 'A statement must be a map.'),
    ...strayKeys(statement, STATEMENT_KEYS, 'A statement'),
    ...lacking.map((key): Offence => [statement, `The statement has no ${key}.`]),
    ...doubled.map((value): Offence => [value, `A statement cannot have ${value.key} and ${value.key.slice(3)}.`]),
    ...outside(statement.get('Effect'), /^(?:Allow|Deny)$/, 'Effect must be Allow or Deny.'),
    ...outside(statement.get('Action', 'NotAction'), /^\*$|:/, 'An action must be * or service:Action.'),
    ...principals.flatMap((map) => strayKeys(map, ['AWS', 'CanonicalUser', 'Federated', 'Service'], 'A principal')),
    ...outside(
      principals.flatMap((map) => map.get('AWS')),
      PRINCIPAL,
      "An AWS principal must be *, an account's ID or an ARN.",
    ),
    ...operators.map((operator): Offence => [operator, `${operator.key} is not a condition operator.`]),
  ]
}

function policyFaults(properties: Value, path: string, required: readonly string[]): Offence[] {
  return policiesAt(properties, path).flatMap((policy) => [
    ...strayKeys(policy, ['Version', 'Id', 'Statement'], 'A policy'),
    ...outside(policy.get('Version'), /^20(?:12|08)-10-17/, 'Version must be 2012-10-17 or 2008-10-17.'),
    ...(policy.lacks('Statement') && policy.get('*').length > 0
      ? [[policy, 'The policy has no Statement.'] as const]
      : []),
    ...policy.get('Statement').flatMap((statement) => statementFaults(statement, required)),
  ])
}

function inStatements(properties: Value, path: string, ...keys: string[]): Value[] {
  return policiesAt(properties, path).flatMap((policy) => policy.get(...keys.map((key) => `Statement.${key}`)))
}

/** SNS and IAM refuse a repeated `Sid`, where S3 and KMS do not. */
function repeatedSids(properties: Value, path: string): Offence[] {
  const sids = inStatements(properties, path, 'Sid').filter(({ text }) => text)
  return sids
    .filter((sid, index) => sids.slice(0, index).some((earlier) => earlier.text === sid.text && earlier.meets(sid)))
    .map((sid) => [sid, `Another statement has the Sid ${sid.text}.`])
}

const TRUST = 'AssumeRolePolicyDocument'
/** The other services take a statement that names no resource or principal, and give it no effect. */
const REQUIRED: Readonly<Record<string, readonly string[]>> = {
  'S3::BucketPolicy': ['Principal', 'Resource'],
  'SNS::TopicPolicy': ['Principal', 'Resource'],
  'SecretsManager::ResourcePolicy': ['Principal', 'Resource'],
  'SQS::QueuePolicy': [],
  'SQS::QueueInlinePolicy': [],
}

export const POLICY_RULES: readonly ResourceRule[] = [
  {
    id: 'E3512',
    summary: 'A resource policy must follow the grammar of IAM.',
    checks: mapValues(RESOURCE_POLICIES, (path, type) => (properties: Value) => [
      ...policyFaults(properties, path, REQUIRED[type] ?? ['Principal']),
      ...(type.startsWith('SNS::') ? repeatedSids(properties, path) : []),
    ]),
  },
  {
    id: 'E3513',
    summary: "A repository's policy must follow the grammar of IAM.",
    checks: { 'ECR::Repository': (properties) => policyFaults(properties, 'RepositoryPolicyText', ['Principal']) },
  },
  {
    id: 'E3514',
    summary: "A resource in a bucket's policy must be an ARN.",
    checks: {
      'S3::BucketPolicy': (properties) =>
        inStatements(properties, 'PolicyDocument', 'Resource', 'NotResource').filter(
          ({ text }) => text !== undefined && !/^(?:arn:|\*$)/.test(text),
        ),
    },
  },
  {
    id: 'E3530',
    summary: 'A trust policy must follow the grammar of IAM.',
    checks: {
      'IAM::Role': (properties) => [
        ...policyFaults(properties, TRUST, ['Principal']),
        ...repeatedSids(properties, TRUST),
        ...inStatements(properties, TRUST, 'Resource', 'NotResource').map(
          (value): Offence => [value, `A trust policy cannot have ${value.key}.`],
        ),
      ],
    },
  },
]
