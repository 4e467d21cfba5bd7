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

/** What the engine may spend on one template. */
export interface LintLimits {
  seconds?: number
  megabytes?: number
}

export interface LintSettings {
  /** Folders of rule files. */
  directories?: string[]
  /** Files of cfn-lint custom rules. */
  customRules?: string[]
  /** Resource schemas, or folders of them, that add to the built-in schemas or tighten them. */
  schemas?: string[]
  /** Built-in rule sets to apply besides `aws`. */
  include?: 'aws-security'[]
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
  /** The severity to report a rule with, by any name that `ignore` takes. */
  severity?: Record<string, Severity>
  /** The regions that `sfn lint` checks each template for. */
  regions?: string[]
  /** The file of accepted findings. */
  baseline?: string
  limits?: LintLimits
}
