import type { Diagnostic as FullDiagnostic, RuleInfo } from '@aws/cloudformation-validate'

/** What is compiled into the engine when it starts. */
export interface EngineRules {
  readonly guard: readonly { readonly name: string; readonly content: string }[]
  readonly schemas: readonly { readonly file: string; readonly schema: string }[]
}

export interface Start {
  readonly rules: EngineRules
  /** The file in which the started engine's memory is saved for the next run. */
  readonly snapshotFile: string | undefined
}

export interface EngineRequest {
  readonly document: string
  readonly of: 'builtIn' | 'guard' | 'catalogue'
  readonly region?: string | undefined
}

export type Diagnostic = Pick<
  FullDiagnostic,
  'ruleId' | 'severity' | 'message' | 'entity' | 'propertyPath' | 'startLine' | 'conditionScenario'
>

export interface Report {
  readonly diagnostics: readonly Diagnostic[]
  /** The engine's rules, in answer to a request for the catalogue. */
  readonly rules?: readonly RuleInfo[]
  /** Why some findings may be missing. */
  readonly incomplete?: string | undefined
}

/** The worker sends this when the engine has started and turns to a request, so that starting counts against no limit. */
export const BEGUN = 'begun'

/** The worker answers each request, in order. `refusal` means that the engine could not start with these rules. */
export type EngineResponse = Report | { readonly failure: string } | { readonly refusal: string }
