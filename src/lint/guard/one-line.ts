import { isRecord, own, type Path } from '../../support/data.ts'
import { resourcesOf, type Template } from '../../template/document.ts'
import { shown } from '../checker.ts'
import type { GuardData } from './data.ts'
import { type Clause, type Comparison, parseOneLineRules } from './one-line-syntax.ts'
import type { Failure, GuardFile, Verdict } from './verdict.ts'

export interface OneLineOptions {
  /** Whether a missing property fails a rule. Otherwise the rule does not apply. */
  readonly strict: boolean
  readonly env: Readonly<Record<string, string | undefined>>
}

interface Reached {
  readonly path: Path
  readonly value: unknown
}

/** A clause's failures on one resource, or `undefined` where the clause does not apply. */
type Outcome = Failure[] | undefined

/** Evaluates Guard 1's rules, which take a line each. The validation engine does not read that syntax. */
export function oneLineFile(file: string, text: string, { strict, env }: OneLineOptions): GuardFile {
  const rules = parseOneLineRules(text, file, env)
  const judge = ({ value }: GuardData): Verdict[] =>
    rules.map(({ name, alternatives }): Verdict => {
      const outcomes = resourcesOf(value as Template).map(([id, resource]) => {
        const clauses = alternatives.filter(({ type }) => type === resource.Type)
        return anyOf(clauses.map((clause) => applied(clause, { path: ['Resources', id], value: resource }, strict)))
      })
      const failures = outcomes.flatMap((outcome) => outcome ?? [])
      return { rule: name, status: failures.length > 0 ? 'FAIL' : outcomes.some(Boolean) ? 'PASS' : 'SKIP', failures }
    })
  return { file, rules: rules.map(({ name }) => name), judge }
}

function anyOf(outcomes: readonly Outcome[]): Outcome {
  const relevant = outcomes.filter((outcome) => outcome !== undefined)
  if (relevant.length === 0) return undefined
  return relevant.some((failures) => failures.length === 0) ? [] : relevant.flat()
}

function applied({ when, check }: Clause, resource: Reached, strict: boolean): Outcome {
  return !when || compared(when, resource, false)?.length === 0 ? compared(check, resource, strict) : undefined
}

/** Under a wildcard, `==` and `IN` need some item to match, and the other operators need every item to match. */
function compared(comparison: Comparison, resource: Reached, strict: boolean): Outcome {
  const { steps, property, expectation, message, holds, needsOnlyOne } = comparison
  const found = steps.reduce<Reached[]>((reached, step) => reached.flatMap((at) => stepFrom(at, step)), [resource])
  if (found.length === 0) {
    if (!strict) return undefined
    return [{ path: resource.path, message: message ?? `${property} is missing, and must be ${expectation}` }]
  }
  const offending = found.filter(({ value }) => !holds(value))
  if (needsOnlyOne && offending.length < found.length) return []
  return offending.map(({ path, value }) => ({
    path,
    message: message ?? `${property} is ${shown(value)}, and must be ${expectation}`,
  }))
}

function stepFrom({ path, value }: Reached, step: string): Reached[] {
  if (!Array.isArray(value) && !isRecord(value)) return []
  const keys = step === '*' ? Object.keys(value) : [step]
  return keys.flatMap((key) => {
    const inner = key === 'length' && Array.isArray(value) ? undefined : own(value as Record<string, unknown>, key)
    return inner === undefined ? [] : [{ path: [...path, Array.isArray(value) ? Number(key) : key], value: inner }]
  })
}
