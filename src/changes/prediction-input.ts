import type { ParameterInput } from '../parameters/inputs.ts'
import type { HoldsData } from './data-loss.ts'
import type { TemplateTree } from './evaluated.ts'

export interface ProposedValue {
  readonly input: ParameterInput
  /** `undefined` keeps a value that the service hides. */
  readonly value: string | undefined
  /** What the value waits for, if another stack has yet to supply it. */
  readonly unknown?: string | undefined
  readonly isSecret: boolean
  /** Whether the request will carry a value, although `value` may lack it. */
  readonly isSent?: boolean
  /** Whether the value counts as a change when the deployed value is hidden and cannot be compared. */
  readonly isTakenAsNew: boolean
}

/** The values that a template takes from outside its stack. Each method gives `undefined` for what it cannot see. */
export interface ExternalValues {
  /** `name` is `Fn::ImportValue`, `Fn::GetStackOutput` or `PARAMETER_STORE`. */
  current(name: string, argument: unknown): unknown
  /** The same value, once the stacks that come earlier in the run are deployed. */
  future(name: string, argument: unknown): unknown
}

export interface PredictionInput {
  readonly stackName: string
  readonly region: string
  readonly tree: TemplateTree
  /** Whether `tree` was read back from the stack, so that its text may be damaged too. */
  readonly isDeployedTemplate: boolean
  readonly values: readonly ProposedValue[]
  /** `undefined` keeps the stack's tags. */
  readonly tags: Readonly<Record<string, string>> | undefined
  readonly holdsData: HoldsData
  readonly external?: ExternalValues | undefined
}
