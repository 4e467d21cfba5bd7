import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Severity } from '../settings/lint-types.ts'
import type { Path } from '../support/data.ts'
import type { Template } from '../template/document.ts'

/** Gravest first. */

export interface Finding {
  /** The path is relative to the working directory, when the file is inside that directory. */
  readonly file: string
  readonly line: number
  readonly column: number
  readonly ruleSet: string
  readonly rule: string
  readonly severity: Severity
  readonly message: string
  /** The keys and indexes that lead to the value in its template. */
  readonly path: Path
}

/** `true` passes and `false` fails. A list holds the offending items, so an empty one passes. */
type Verdict = boolean | readonly unknown[]

// biome-ignore lint/suspicious/noExplicitAny: only the rule's author knows what the search yields.
type Found = any

export interface Context {
  /** The template's parameter values, where they are known and not secret. */
  readonly parameters: Readonly<Record<string, string>>
  readonly region: string | undefined
}

type Check<Result> = (found: Found, template: Template, context: Context) => Result | Promise<Result>

interface SearchDefinition {
  /** A JMESPath expression. */
  readonly search: string
  /** Runs once, on the whole result of the search, which is `null` when nothing matched. */
  readonly check: Check<Verdict>
}

// biome-ignore lint/suspicious/noConfusingVoidType: a check made of assertions returns nothing.
type MatchVerdict = Verdict | void

interface QueryDefinition {
  /** A path query, such as `Resources::*::Type`. */
  readonly query: string
  /** Runs on each match. Throwing fails that match. */
  readonly check: StandardSchemaV1 | Check<MatchVerdict>
  /** Whether the rule fails when nothing matches the query. */
  readonly required?: boolean
}

export type Definition = SearchDefinition | QueryDefinition

export interface Rule {
  readonly failMessage: string
  /** The default is `error`. */
  readonly severity?: Severity
  /** The rule passes when all of its definitions pass. */
  readonly definitions: readonly Definition[]
}

export interface RuleSet {
  readonly name: string
  /** With `false`, neither settings nor `Metadata` can suppress the set's findings. */
  readonly suppressible?: boolean
  /** The rules, by name. */
  readonly rules: Readonly<Record<string, Rule>>
}

/** Gives a rule set its types. */
export function defineRuleSet(ruleSet: RuleSet): RuleSet {
  return ruleSet
}
