import type { Finding } from '../contract.ts'
import type { LintResult } from '../linter.ts'

export const FORMATS = ['text', 'sarif', 'junit', 'github'] as const

export interface LintReport extends LintResult {
  /** The findings that the baseline holds, if there is a baseline. */
  readonly baselined?: readonly Finding[] | undefined
  readonly fingerprints?: ReadonlyMap<Finding, string>
  /** Every template that was looked at. */
  readonly files: readonly string[]
  /** The folder that relative paths start from. */
  readonly cwd: string
  readonly hasFailed: boolean
  /** Whether a finding is severe enough to fail the run. */
  fails(finding: Finding): boolean
  /** Hides secrets in the source that a report quotes. */
  redact(text: string): string
}
