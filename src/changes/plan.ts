import type { ValueSource } from '../parameters/source.ts'
import type { Changes } from './change.ts'
import type { MayChange } from './may-change.ts'

/** Where a stack lives. */
export interface Target {
  /** The name that `--env` gave, if any. */
  readonly environment: string | undefined
  /** `undefined` if the account could not be looked up, and the stack has no ARN to take the account from. */
  readonly account: string | undefined
  readonly region: string
}

/** `rollback` is a step of `sfn recover`. */
export type Action = 'create' | 'update' | 'delete' | 'rollback' | 'none'

/**
 * What will happen to one stack. Text, JSON, hooks and the safety rules all read this value. Secrets in it are masked,
 * so it may be shown and stored.
 */
export interface StackPlan extends Target, Changes {
  readonly name: string
  readonly action: Action
  /** Whether `changes` comes from the service's change set, or from evaluating the templates. */
  readonly source: 'service' | 'predicted'
  /** Where each parameter's value came from, by name, or `Child__Name` when nested. */
  readonly sources: Readonly<Record<string, ValueSource>>
  /** The resources that the service may change beyond `changes`, since a prediction cannot see into them. */
  readonly mayChange: readonly MayChange[]
  /** Set when the plan turns an existing stack's termination protection on or off. */
  readonly terminationProtection?: boolean
  /** Set when `changes` may lack a loss of data. The text says why, as a sentence. */
  readonly incomplete?: string | undefined
}

/** The plans of several stacks, each after the stacks that it needs. */
export interface ProjectPlan {
  readonly stacks: readonly StackPlan[]
}

export function describeTarget({ environment, account, region }: Target): string {
  const parts = [
    environment === undefined ? 'no environment' : `environment ${environment}`,
    `account ${account ?? 'unknown'}`,
    region && `region ${region}`,
  ]
  return parts.filter(Boolean).join(', ')
}
