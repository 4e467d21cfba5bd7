import { isRecord } from '../shared/schema.ts'

export interface Grant {
  readonly effect: 'Allow' | 'Deny'
  /** `Modify`, `Replace`, `Delete` or `*`. */
  readonly actions: readonly string[]
  readonly logicalId: string
}

type Statement = Record<string, unknown>

const PREFIX = 'LogicalResourceId/'

/**
 * The first statement of every policy that this plugin writes. A stack policy denies whatever it does not allow, so the
 * statement allows everything. A policy cannot hold a comment, so the redundant list of actions, which nobody writes by
 * hand, also marks the policy as the plugin's.
 */
const FIRST_STATEMENT = {
  Effect: 'Allow',
  Action: ['Update:*', 'Update:Delete', 'Update:Modify', 'Update:Replace'],
  Principal: '*',
  Resource: '*',
} as const

/**
 * A stack's policy can be replaced but never removed, so this policy, which allows everything, stands in for no policy.
 */
export const LIFTED: string = policyOf([])

/** Resources with the same effect and actions share a statement, since a policy has to be small. */
export function policyOf(grants: readonly Grant[]): string {
  const statements = new Map<string, Statement & { Resource: string[] }>()
  for (const { effect, actions, logicalId } of grants) {
    const Action = [...new Set(actions)].sort().map((action) => `Update:${action}`)
    const key = `${effect} ${Action}`
    const statement = statements.get(key) ?? { Effect: effect, Action, Principal: '*', Resource: [] }
    statement.Resource.push(PREFIX + logicalId)
    statements.set(key, statement)
  }
  return JSON.stringify({ Statement: [FIRST_STATEMENT, ...statements.values()] })
}

export function isOurs(policy: string): boolean {
  const [first, ...others] = statementsOf(policy)
  const isOpening =
    first?.Effect === 'Allow' && String(listOf(first.Action).toSorted()) === String(FIRST_STATEMENT.Action)
  return isOpening && others.every((statement) => rulesIn(statement).every((rule) => /^\w+ [\w*]+ on \w+$/.test(rule)))
}

/**
 * Lists a policy's rules other than "allow everything", as in `Deny Replace on Database`. A missing policy has no
 * rules.
 */
export function rulesOf(policy: string | undefined): string[] {
  if (policy === undefined) return []
  const rules = statementsOf(policy).flatMap(rulesIn)
  if (!rules.includes('Allow * on *')) return [...rules, 'Deny all else'].sort()
  return [...new Set(rules.filter((rule) => !rule.startsWith('Allow ')))].sort()
}

/** Removes the rules about resources that no longer exist, which CloudFormation would refuse. */
export function limitedTo(logicalIds: readonly string[], policy: string): string {
  const exists = (resource: string): boolean =>
    resource.includes('*') || logicalIds.includes(resource.slice(PREFIX.length))
  const limit = (statement: Statement): Statement[] => {
    const key = statement.NotResource === undefined ? 'Resource' : 'NotResource'
    if (listOf(statement[key]).every(exists)) return [statement]
    const { [key]: resources, ...rest } = statement
    const left = listOf(resources).filter(exists)
    if (left.length > 0) return [{ ...rest, [key]: left }]
    return key === 'NotResource' ? [{ ...rest, Resource: '*' }] : []
  }
  const statements = statementsOf(policy)
  const kept = statements.flatMap(limit)
  if (statements.every((statement, index) => statement === kept[index])) return policy
  // A policy that allowed changes only to removed resources must go on denying every other change.
  const denyAll = { Effect: 'Deny', Action: 'Update:*', Principal: '*', Resource: '*' }
  return JSON.stringify({ Statement: kept.length > 0 ? kept : [denyAll] })
}

function rulesIn(statement: Statement): string[] {
  const { Effect, Action, Resource, Condition } = statement
  if (!Action || !Resource || Condition) return [`${Effect} ${JSON.stringify(statement)}`]
  return listOf(Action).flatMap((action) =>
    listOf(Resource).map((resource) => `${Effect} ${action.replace('Update:', '')} on ${resource.replace(PREFIX, '')}`),
  )
}

function statementsOf(policy: string): Statement[] {
  return [JSON.parse(policy).Statement].flat().filter(isRecord)
}

function listOf(value: unknown): string[] {
  return [value ?? []].flat().map(String)
}
