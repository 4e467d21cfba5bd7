import type { Severity } from '../settings/lint-types.ts'
import type { Path } from '../support/data.ts'
import type { TemplateNode } from '../template/tree.ts'

/** One template, and what is known of its deployment. */
export interface Subject {
  readonly node: TemplateNode
  readonly region: string | undefined
  /** The parameter values that are known and are not secret. */
  readonly values: Readonly<Record<string, string>>
  /** The parameters that will not take their default, whether or not their value is known. */
  readonly supplied: ReadonlySet<string>
}

/** A finding that has no place in a file yet. */
export interface UnplacedFinding {
  readonly rule: string
  readonly severity: Severity
  readonly message: string
  readonly path: Path
  /**
   * Whether the rule itself failed to run. Such a finding cannot be suppressed, or the failure would look like a pass.
   */
  readonly isFault?: boolean
}

export interface RuleDescription {
  readonly rule: string
  readonly severity: Severity
  readonly summary: string
  readonly reason?: string | undefined
  readonly fix?: string | undefined
}

/** A rule set of any format, ready to run. */
export interface Checker {
  readonly name: string
  readonly suppressible?: boolean | undefined
  describe(): Promise<RuleDescription[]> | RuleDescription[]
  check(subject: Subject): Promise<UnplacedFinding[]> | UnplacedFinding[]
}

export function fault(rule: string, message: string): UnplacedFinding {
  return { rule, severity: 'error', message, path: [], isFault: true }
}

const LONGEST_VALUE = 200

/** A value as a message shows it. */
export function shown(value: unknown): string {
  const text = typeof value === 'string' ? value : (JSON.stringify(value) ?? String(value))
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text
}

export function uniqueBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[] {
  const seen = new Set<string>()
  return items.filter((item) => seen.size < seen.add(JSON.stringify(keyOf(item))).size)
}
