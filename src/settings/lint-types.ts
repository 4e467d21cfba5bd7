export const SEVERITIES = ['error', 'warning', 'info'] as const
export type Severity = (typeof SEVERITIES)[number]

/** Hides the findings that fit every key given. `*` stands for any text. */
export interface Suppression {
  /** A rule, a rule set, or `set/rule`. */
  rule?: string
  /** A logical ID. */
  resource?: string
  /** A glob, relative to the settings file's folder. */
  file?: string
}

export interface LintSettings {
  /** Folders of rule files. */
  directories?: string[]
  /** Files of cfn-lint custom rules. */
  customRules?: string[]
  /** Resource schemas, or folders of them, that add to the built-in schemas or tighten them. */
  schemas?: string[]
  /** The only rule sets to apply. */
  enable?: string[]
  disable?: string[]
  /** Rule sets whose findings cannot be suppressed. */
  enforce?: string[]
  /** The findings to hide. A string is short for `{ rule }`. */
  ignore?: (string | Suppression)[]
  /** Makes a one-line Guard rule fail where its property is missing. */
  strict?: boolean
  failOn?: Severity | 'never'
}
