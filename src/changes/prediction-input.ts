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
  /** Whether the value counts as a change when the deployed value is hidden and cannot be compared. */
  readonly isTakenAsNew: boolean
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
}
