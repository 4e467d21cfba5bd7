import { isRecord, listOf } from '../../support/data.ts'
import { callOf } from '../functions.ts'
import { arnOf, type Expansion, type Properties, type Source } from './expansion.ts'

interface RoleOptions {
  readonly service: string
  /** The names of the AWS managed policies that SAM attaches by itself. */
  readonly managed?: readonly string[]
  /** As SAM's `Policies` takes them: names, ARNs, documents and policy templates. */
  readonly policies?: unknown
  readonly more?: Properties
}

/** Adds a role that a service assumes, and returns the role's ARN. */
export function addRole(expansion: Expansion, source: Source, id: string, options: RoleOptions): object {
  const { service, managed = [], policies, more } = options
  const given = listOf<unknown>(policies)
  const isInline = (policy: unknown): policy is Properties => isRecord(policy) && !callOf(policy)
  const inline = given.flatMap((policy, index) => {
    if (!isInline(policy)) return []
    const PolicyDocument = policy.Statement ? policy : { Statement: Object.entries(policy).map(templateStatement) }
    return [{ PolicyName: `${id}Policy${index}`, PolicyDocument }]
  })
  const arns = [...new Set([...managed, ...given.filter((policy) => !isInline(policy))])].map((policy) =>
    typeof policy === 'string' && !policy.startsWith('arn:')
      ? { 'Fn::Sub': `arn:\${AWS::Partition}:iam::aws:policy/${policy}` }
      : policy,
  )
  if (given.some((policy) => isInline(policy) && !policy.Statement))
    expansion.unmodelled.push(`the statements of the policy templates in ${source.id}.Policies`)
  const trust = { Effect: 'Allow', Action: ['sts:AssumeRole'], Principal: { Service: [`${service}.amazonaws.com`] } }
  const { AssumeRolePolicyDocument = { Version: '2012-10-17', Statement: [trust] }, ...rest } = more ?? {}
  expansion.add(source, id, 'IAM::Role', {
    AssumeRolePolicyDocument,
    ManagedPolicyArns: arns.length > 0 ? arns : undefined,
    Policies: inline.length > 0 ? inline : undefined,
    ...rest,
  })
  return arnOf(id)
}

/** A policy template such as `DynamoDBCrudPolicy` stands as one statement, so that a plan shows who gets which. */
function templateStatement([name, parameters]: [string, unknown]): object {
  const values = Object.values(isRecord(parameters) ? parameters : {})
  return { Effect: 'Allow', Action: `(SAM's ${name})`, Resource: values.length > 0 ? values : '*' }
}

export function allow(Action: string, Resource: unknown): object {
  return { Statement: [{ Effect: 'Allow', Action, Resource }] }
}
