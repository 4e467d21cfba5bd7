import type { Severity } from '../../settings/lint-types.ts'
import type { Path } from '../../support/data.ts'
import type { Template } from '../../template/document.ts'
import { problemsIn } from '../../template/problems.ts'
import { type Checker, type RuleDescription, type Subject, type UnplacedFinding, uniqueBy } from '../checker.ts'
import type { Engine } from '../engine/engine.ts'
import type { Diagnostic } from '../engine/protocol.ts'
import { applyRules } from '../resource-rules.ts'
import { breaksClosedList, NOT_ALLOWED_VALUE } from './closed-lists.ts'
import { isCopyOfParameter, withFewCombinations } from './combinations.ts'
import { isError, siteOf } from './diagnostics.ts'
import { type Judge, preparedForEngine, withoutExcludedValues } from './false-alarms.ts'
import { isRefuted } from './refutations.ts'
import { FUNCTION_RULES } from './rules/functions.ts'
import { POLICY_RULES } from './rules/policies.ts'
import { PROPERTY_RULES } from './rules/properties.ts'
import { RELATION_RULES } from './rules/relations.ts'
import { SECTION_RULES } from './rules/sections.ts'
import { isAboutStandIn } from './stand-ins.ts'
import { evaluatorWith, rulesOut, withValues } from './values.ts'

export const AWS = 'aws'

export interface AwsOptions {
  /** The resource types that the project has a schema for. */
  readonly projectTypes: ReadonlySet<string>
  readonly includeInfo: boolean
  /** Whether a rule's advice is shown even without `includeInfo`. */
  readonly isAskedFor?: (rule: string) => boolean
}

const TEMPLATE_RULES = [...SECTION_RULES, ...FUNCTION_RULES, ...RELATION_RULES]
const RESOURCE_RULES = [...POLICY_RULES, ...PROPERTY_RULES]
/** The engine's rule for values such as `Port: '80'`, which CloudFormation converts without complaint. */
const COERCED = 'W9003'
/** The engine's warning that it stopped early. sfn reports that itself, with more detail, and allows no suppression. */
const LIMIT_REACHED = 'W9052'
/**
 * In a region that the engine knows, instance types are checked against that region's list and not against the schema.
 */
const UNLISTED_REGION = 'unlisted'

export function awsRuleSet(engine: Engine, options: AwsOptions): Checker {
  return {
    name: AWS,
    describe: () => describeRules(engine),
    async check(subject: Subject): Promise<UnplacedFinding[]> {
      const gaps: UnplacedFinding[] = []
      const template = preparedForEngine(subject)
      const judge = judgeFor(engine, subject.region, options.projectTypes, gaps)
      const found = await Promise.all([
        withoutExcludedValues(template, judge),
        errorsOfValues(template, subject, judge),
      ])
      const ofEngine = found.flat().flatMap((diagnostic): UnplacedFinding[] => {
        const { ruleId: rule, message } = diagnostic
        const { path } = siteOf(diagnostic, template)
        const { template: written } = subject.node
        if (isAboutStandIn(path, template, written) || isRefuted(diagnostic, path, written)) return []
        return [{ rule, severity: severityOf(diagnostic), message, path }]
      })
      const remarks = [...ofEngine, ...ownFindings(subject, options.projectTypes, ofEngine)]
      // `sfn create` makes these checks too, so a template that passes here is not refused there.
      const refusals = ofEngine.some(({ severity }) => severity === 'error') ? [] : problemsIn(subject.node.template)
      return [
        ...remarks.filter(
          ({ rule, severity }) => severity !== 'info' || options.includeInfo || options.isAskedFor?.(rule),
        ),
        ...refusals
          .filter(({ path }) => !remarks.some((found) => found.severity === 'error' && isSameEntry(found.path, path)))
          .map((problem): UnplacedFinding => ({ rule: 'structure', severity: 'error', ...problem })),
        ...gaps,
      ]
    },
  }
}

/** Makes a function that asks the engine about a template, and that adds to `gaps` when the engine could not finish. */
function judgeFor(
  engine: Engine,
  region: string | undefined,
  types: ReadonlySet<string>,
  gaps: UnplacedFinding[],
): Judge {
  const usage = { milliseconds: 0 }
  const ask = async (template: Template, region: string | undefined): Promise<readonly Diagnostic[]> => {
    const document = JSON.stringify(withFewCombinations(template))
    const { diagnostics, incomplete } = await engine.ask({ of: 'builtIn', document, region }, usage)
    if (incomplete !== undefined) {
      const message = `The engine's analysis is incomplete, so findings may be missing. ${incomplete}`.trim()
      gaps.push({ rule: 'incomplete', severity: 'warning', message, path: [], isFault: true })
    }
    const isAboutCopy = ({ entity }: Diagnostic): boolean =>
      entity?.entityType === 'Parameter' && isCopyOfParameter(entity.logicalId, template)
    return diagnostics
      .filter((found) => (incomplete === undefined || found.ruleId !== LIMIT_REACHED) && !isAboutCopy(found))
      .map((found): Diagnostic => (breaksClosedList(found) ? { ...found, severity: 'ERROR' } : found))
  }
  if (types.size === 0) return (template) => ask(template, region)
  // A list in a project's own schema is policy, so breaking that list is always an error.
  const breaksPolicy = ({ ruleId, entity }: Diagnostic): boolean =>
    ruleId === NOT_ALLOWED_VALUE && types.has(entity?.resourceType ?? '')
  return async (template) => {
    const [regional, unlisted] = await Promise.all([ask(template, region), ask(template, UNLISTED_REGION)])
    const promoted = unlisted.filter(breaksPolicy).map((found): Diagnostic => ({ ...found, severity: 'ERROR' }))
    return [...regional.filter((found) => !breaksPolicy(found)), ...promoted]
  }
}

/** The errors that the known parameter values cause, in the resources and branches that those values select. */
async function errorsOfValues(template: Template, { values, region }: Subject, judge: Judge): Promise<Diagnostic[]> {
  if (Object.keys(values).length === 0) return []
  const evaluator = evaluatorWith(template, values, region)
  const filled = withValues(template, evaluator)
  const errors = (await withoutExcludedValues(filled, judge)).filter(isError)
  return errors.filter((error) => !rulesOut(evaluator, siteOf(error, filled).conditions))
}

/** The findings of sfn's own rules. The engine has a part of some of them, and its findings are not repeated. */
function ownFindings(
  subject: Subject,
  projectTypes: ReadonlySet<string>,
  ofEngine: readonly UnplacedFinding[],
): UnplacedFinding[] {
  const ofSections = TEMPLATE_RULES.flatMap(({ id: rule, check }) =>
    check(subject, projectTypes).map((found): UnplacedFinding => ({ rule, severity: 'error', ...found })),
  )
  const keyOf = ({ rule, path }: UnplacedFinding): string => [rule.slice(1), ...path.slice(0, 2)].join()
  const reported = new Set(ofEngine.filter(({ severity }) => severity === 'error').map(keyOf))
  return [...ofSections, ...applyRules(RESOURCE_RULES, subject)].filter((found) => !reported.has(keyOf(found)))
}

function isSameEntry(first: Path, second: Path): boolean {
  return first[0] === second[0] && first[1] === second[1]
}

async function describeRules(engine: Engine): Promise<RuleDescription[]> {
  const { rules = [] } = await engine.ask({ of: 'catalogue', document: '' })
  const ofEngine = rules
    .filter(({ id }) => /^[FEWI]\d{4}$/.test(id))
    .map(({ id, severity, description }) => ({
      rule: id,
      severity: severityOf({ ruleId: id, severity }),
      summary: description,
    }))
  const own = [...RESOURCE_RULES, ...TEMPLATE_RULES].map(
    ({ id, summary }): RuleDescription => ({ rule: id, severity: 'error', summary }),
  )
  const all: RuleDescription[] = [
    ...own,
    ...ofEngine,
    { rule: 'structure', severity: 'error', summary: 'The template must pass the checks of `sfn create`.' },
    { rule: 'incomplete', severity: 'warning', summary: 'The engine reached a limit, so findings may be missing.' },
  ]
  return uniqueBy(all, ({ rule }) => rule).sort((a, b) => (a.rule < b.rule ? -1 : 1))
}

function severityOf(diagnostic: Pick<Diagnostic, 'ruleId' | 'severity'>): Severity {
  if (isError(diagnostic)) return 'error'
  return diagnostic.severity === 'WARN' && diagnostic.ruleId !== COERCED ? 'warning' : 'info'
}
