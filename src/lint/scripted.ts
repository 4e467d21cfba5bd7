import { compile, TreeInterpreter } from '@jmespath-community/jmespath'
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { SEVERITIES } from '../settings/lint-types.ts'
import { formatPath, isRecord, type Path } from '../support/data.ts'
import { messageOf } from '../support/errors.ts'
import { suggesting } from '../support/names.ts'
import type { Template } from '../template/document.ts'
import { type Checker, fault, type Subject, shown, type UnplacedFinding } from './checker.ts'
import type { Context, Definition, Rule, RuleSet } from './contract.ts'
import { pathsOf } from './offenders.ts'
import { compileQuery, type Match } from './path-query.ts'

interface Offence {
  readonly path: Path
  readonly detail?: string
}

type Run = (template: Template, context: Context) => Promise<Offence[]>

/** Makes the error for a malformed rule. `near` is text that is likely to be on the faulty line. */
export type Refuse = (problem: string, near?: string) => Error

/** Checks and compiles a rule set written in TypeScript or JavaScript, which may not have the declared shape. */
export function scriptedRuleSet(written: unknown, refuse: Refuse): Checker {
  if (!isRecord(written) || typeof written.name !== 'string' || written.name === '' || !isRecord(written.rules)) {
    throw refuse('expected a rule set, with a name and a map of rules.')
  }
  checkKeys(written, ['name', 'rules', 'suppressible'], refuse)
  const { name, suppressible, rules: byName } = written as unknown as RuleSet
  const rules = Object.entries(byName).map(([id, rule]) =>
    compileRule(id, rule, (problem, near = id) => refuse(`the rule ${name}/${id}: ${problem}`, near)),
  )
  if (rules.length === 0) throw refuse(`the rule set ${name} has no rules.`, 'rules')
  return {
    name,
    suppressible,
    describe: () =>
      Object.entries(byName).map(([rule, { severity = 'error', failMessage }]) => ({
        rule,
        severity,
        summary: failMessage,
      })),
    async check({ node, values, region }: Subject): Promise<UnplacedFinding[]> {
      // Each rule gets a copy of the template, so that no rule can change what is deployed or what the next rule sees.
      const remarks = rules.map((run) => run(structuredClone(node.template), { parameters: { ...values }, region }))
      return (await Promise.all(remarks)).flat()
    },
  }
}

function checkKeys(written: object, known: readonly string[], refuse: Refuse): void {
  const stray = Object.keys(written).find((key) => !known.includes(key))
  if (stray !== undefined) throw refuse(suggesting(`unknown key "${stray}".`, stray, known), stray)
}

function compileRule(id: string, rule: Rule, refuse: Refuse): (...args: Parameters<Run>) => Promise<UnplacedFinding[]> {
  if (!isRecord(rule)) throw refuse('expected a failMessage and definitions.')
  checkKeys(rule, ['failMessage', 'severity', 'definitions'], refuse)
  const { failMessage, severity = 'error', definitions } = rule as Rule
  if (typeof failMessage !== 'string') throw refuse('it needs a failMessage.')
  if (!SEVERITIES.includes(severity)) throw refuse(`its severity must be one of ${SEVERITIES.join(', ')}.`)
  if (!Array.isArray(definitions) || definitions.length === 0) throw refuse('it needs a list of definitions.')
  const runs = definitions.map((definition) => compileDefinition(definition, refuse))
  return async (template, context) => {
    try {
      const offences = (await Promise.all(runs.map((run) => run(template, context)))).flat()
      return offences.map(({ path, detail }) => {
        return { rule: id, severity, message: detail ? `${failMessage} (${detail})` : failMessage, path }
      })
    } catch (thrown) {
      return [fault(id, `The rule ${id} could not be evaluated: ${messageOf(thrown)}`)]
    }
  }
}

function compileDefinition(definition: Definition, refuse: Refuse): Run {
  if (['search', 'query'].filter((key) => key in Object(definition)).length !== 1) {
    throw refuse('a definition has either a search or a query.')
  }
  const source = 'search' in definition ? definition.search : definition.query
  checkKeys(definition, 'search' in definition ? ['search', 'check'] : ['query', 'check', 'required'], refuse)
  if (typeof definition.check !== 'function' && !('query' in definition && isSchema(definition.check))) {
    throw refuse('a check is a function, or for a query also a schema.', source)
  }
  try {
    return 'search' in definition ? searching(definition) : querying(definition)
  } catch (error) {
    throw refuse(`cannot read ${source}: ${messageOf(error)}.`, source)
  }
}

function searching({ search, check }: Extract<Definition, { search: string }>): Run {
  const expression = compile(search)
  const section = /^\w+(?=\.)/.exec(search)?.[0]
  return async (template, context) => {
    const verdict = await check(TreeInterpreter.search(expression, template as never), template, context)
    const root = section !== undefined && section in template ? [section] : []
    return offencesOf(verdict, template, { path: root, value: root[0] ? template[root[0]] : template })
  }
}

function querying({ query, check, required }: Extract<Definition, { query: string }>): Run {
  const select = compileQuery(query)
  const judge = async (match: Match, template: Template, context: Context): Promise<Offence[]> => {
    if (isSchema(check)) return issuesOf(check, match)
    let verdict: unknown
    try {
      verdict = await check(match.value, template, context)
    } catch (thrown) {
      // A thrown assertion fails the match, but a `TypeError` or a `ReferenceError` is a mistake in the rule itself.
      if (thrown instanceof TypeError || thrown instanceof ReferenceError) throw thrown
      return [{ path: match.path, detail: messageOf(thrown) }]
    }
    return offencesOf(verdict ?? true, template, match)
  }
  return async (template, context) => {
    const matches = select(template)
    if (matches.length === 0 && required) return [{ path: [], detail: `nothing matches ${query}` }]
    return (await Promise.all(matches.map((match) => judge(match, template, context)))).flat()
  }
}

function isSchema(check: unknown): check is StandardSchemaV1 {
  return '~standard' in Object(check)
}

async function issuesOf(schema: StandardSchemaV1, match: Match): Promise<Offence[]> {
  const { issues = [] } = await schema['~standard'].validate(match.value)
  return issues.map(({ message, path = [] }) => {
    const steps = path.map((step) => (typeof step === 'object' ? step.key : step)) as Path
    return { path: [...match.path, ...steps], detail: steps.length > 0 ? `${formatPath(steps)}: ${message}` : message }
  })
}

function offencesOf(verdict: unknown, template: Template, { path, value }: Match): Offence[] {
  if (typeof verdict === 'boolean') return verdict ? [] : [{ path }]
  if (!Array.isArray(verdict)) throw new Error(`its check returned ${shown(verdict)}, not true, false or a list.`)
  return pathsOf(verdict, template, value, path).map((found, index) => {
    const isShownInPlace = typeof verdict[index] === 'object' && found !== path
    return isShownInPlace ? { path: found } : { path: found, detail: shown(verdict[index]) }
  })
}
