import { isRecord, listOf } from '../../support/data.ts'
import { LIMITS } from '../../template/limits.ts'
import { invalid } from './errors.ts'

export type UpdateAction = 'Update:Modify' | 'Update:Replace' | 'Update:Delete'

type Patterns = string | string[]

interface Statement {
  readonly Effect?: string
  readonly Principal?: string
  readonly Action?: Patterns
  readonly NotAction?: Patterns
  readonly Resource?: Patterns
  readonly NotResource?: Patterns
  readonly Condition?: Readonly<Record<string, { readonly ResourceType?: Patterns }>>
}

const RESOURCE_PREFIX = 'LogicalResourceId/'

export function checkPolicy(body: string, logicalIds: readonly string[]): void {
  const refuse = (reason: string): Error => invalid(`Error validating stack policy: ${reason}`)
  if (Buffer.byteLength(body) > LIMITS.policyBody) throw refuse(`it is over ${LIMITS.policyBody} bytes`)
  const statements = statementsOf(body)
  const isValid = (statement: Statement): boolean =>
    isRecord(statement) &&
    (statement.Effect === 'Allow' || statement.Effect === 'Deny') &&
    statement.Principal === '*' &&
    listOf(statement.Action ?? statement.NotAction ?? '').every((action) =>
      /^Update:(?:\*|Modify|Replace|Delete)$/.test(String(action)),
    )
  if (statements.length === 0 || !statements.every(isValid)) throw refuse('Invalid stack policy')
  for (const resource of statements.flatMap((statement) => listOf(statement.Resource ?? statement.NotResource))) {
    if (!resource.includes('*') && !logicalIds.some((id) => resource === `${RESOURCE_PREFIX}${id}`)) {
      throw refuse(
        `Unknown logical id '${resource}' in statement {} - stack policies can only be applied to logical ids referenced in the template`,
      )
    }
  }
}

/** The reason why a stack policy forbids an action. Once a stack has a policy, an action needs an explicit Allow. */
export function denial(
  policy: string | undefined,
  action: UpdateAction,
  logicalId: string,
  type: string,
): string | undefined {
  if (policy === undefined) return undefined
  const resource = `${RESOURCE_PREFIX}${logicalId}`
  const applies = (statement: Statement): boolean =>
    selects(statement.Action, statement.NotAction, action) &&
    selects(statement.Resource, statement.NotResource, resource) &&
    Object.values(statement.Condition ?? {}).every(({ ResourceType }) => matches(ResourceType, type))
  const statements = statementsOf(policy)
  const denying = statements.findIndex((statement) => statement.Effect === 'Deny' && applies(statement))
  const about = `[${action}] for resource [${resource}]`
  if (denying >= 0) return `Action denied by stack policy: Statement [#${denying + 1}] does not allow ${about}`
  return statements.some(applies) ? undefined : `Action not allowed by stack policy: no statement allows ${about}`
}

function statementsOf(body: string): Statement[] {
  try {
    return listOf(JSON.parse(body).Statement)
  } catch {
    return []
  }
}

function selects(included: Patterns | undefined, excluded: Patterns | undefined, value: string): boolean {
  return excluded === undefined ? matches(included ?? '*', value) : !matches(excluded, value)
}

function matches(patterns: Patterns | undefined, value: string): boolean {
  const asRegExp = (pattern: string): RegExp =>
    new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`)
  return listOf(patterns).some((pattern) => asRegExp(pattern).test(value))
}
