import type { Severity } from '../../settings/lint-types.ts'
import { own } from '../../support/data.ts'
import { violation } from '../../template/constraints.ts'
import { parametersOf, type Template } from '../../template/document.ts'
import { problemsIn } from '../../template/problems.ts'
import type { Checker, Subject, UnplacedFinding } from '../checker.ts'
import type { Engine } from '../engine/engine.ts'
import type { Diagnostic } from '../engine/protocol.ts'
import { isError, siteOf } from './diagnostics.ts'
import { type Judge, preparedForEngine, withoutExcludedValues } from './false-alarms.ts'
import { isAboutStandIn } from './stand-ins.ts'
import { evaluatorWith, rulesOut, withValues } from './values.ts'

export const AWS = 'aws'

export interface AwsOptions {
  /** The resource types that the project has a schema for. */
  readonly projectTypes: ReadonlySet<string>
  readonly includeInfo: boolean
}

const NOT_ALLOWED_VALUE = 'W3030'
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
    async check(subject: Subject): Promise<UnplacedFinding[]> {
      const gaps: UnplacedFinding[] = []
      const template = preparedForEngine(subject)
      const judge = judgeFor(engine, subject.region, options.projectTypes, gaps)
      const found = await Promise.all([
        withoutExcludedValues(template, judge),
        errorsOfValues(template, subject, judge),
      ])
      const all = found.flat().map((diagnostic): UnplacedFinding => {
        const { ruleId: rule, message } = diagnostic
        return { rule, severity: severityOf(diagnostic), message, path: siteOf(diagnostic, template).path }
      })
      const remarks = all.filter(({ path }) => !isAboutStandIn(path, template, subject.node.template))
      // `sfn create` makes these checks too, so a template that passes here is not refused there.
      const refusals = remarks.some(({ severity }) => severity === 'error') ? [] : problemsIn(subject.node.template)
      return [
        ...remarks.filter(({ severity }) => severity !== 'info' || options.includeInfo),
        ...refusals.map((problem): UnplacedFinding => ({ rule: 'structure', severity: 'error', ...problem })),
        ...violations(subject),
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
  const ask = async (template: Template, region: string | undefined): Promise<readonly Diagnostic[]> => {
    const { diagnostics, incomplete } = await engine.ask({ of: 'builtIn', document: JSON.stringify(template), region })
    if (incomplete !== undefined) {
      const message = `The engine's analysis is incomplete, so findings may be missing. ${incomplete}`.trim()
      gaps.push({ rule: 'incomplete', severity: 'warning', message, path: [], isFault: true })
    }
    return diagnostics.filter(({ ruleId }) => incomplete === undefined || ruleId !== LIMIT_REACHED)
  }
  if (types.size === 0) return (template) => ask(template, region)
  // The engine only warns of a value that a schema does not list, since its lists can be out of date. A list in a
  // project's own schema is policy, so breaking that list is an error.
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

function violations({ node, values }: Subject): UnplacedFinding[] {
  return parametersOf(node.template).flatMap(([name, declaration]): UnplacedFinding[] => {
    const value = own(values, name)
    const problem = value === undefined ? undefined : violation(declaration, value)
    if (problem === undefined) return []
    const message = `The value given for ${name} ${problem}.`
    return [{ rule: 'parameter', severity: 'error', message, path: ['Parameters', name] }]
  })
}

function severityOf(diagnostic: Diagnostic): Severity {
  if (isError(diagnostic)) return 'error'
  return diagnostic.severity === 'WARN' && diagnostic.ruleId !== COERCED ? 'warning' : 'info'
}
