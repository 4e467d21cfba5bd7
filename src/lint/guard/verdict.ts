import type { Path } from '../../support/data.ts'
import type { Place } from '../../support/place.ts'
import type { GuardData } from './data.ts'

export const STATUSES = ['PASS', 'FAIL', 'SKIP'] as const
export type Status = (typeof STATUSES)[number]

export interface Failure {
  readonly path: Path
  readonly message: string
}

/** The result of one rule on one document. */
export interface Verdict {
  readonly rule: string
  readonly status: Status
  readonly failures: readonly Failure[]
}

/** A file of Guard rules in either syntax. */
export interface GuardFile {
  readonly file: string
  readonly rules: readonly string[]
  judge(data: GuardData): Promise<Verdict[]> | Verdict[]
}

export interface RuleResult {
  readonly data: string
  readonly rulesFile: string
  readonly rule: string
  readonly status: Status
  readonly failures: readonly (Place & Failure)[]
}

export interface TestResult {
  readonly testFile: string
  readonly rulesFile: string
  readonly test: string
  readonly rule: string
  readonly expected: Status
  readonly status: Status
}

/** A rule could not be evaluated, so the rule neither passed nor failed. */
export class GuardError extends Error {
  readonly rule: string
  readonly file: string

  constructor(rule: string, file: string, reason: string) {
    super(`The rule ${rule} of ${file} could not be evaluated: ${reason}`)
    this.rule = rule
    this.file = file
  }
}
