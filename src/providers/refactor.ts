import type { TemplateLocation } from './request.ts'

export interface ResourceAddress {
  readonly stackName: string
  readonly logicalId: string
}

export interface ResourceMove {
  readonly from: ResourceAddress
  readonly to: ResourceAddress
}

export interface RefactorRequest {
  readonly moves: readonly ResourceMove[]
  /** Each stack's template once the resources have moved. The templates make no other change. */
  readonly stacks: readonly { readonly name: string; readonly template: TemplateLocation; readonly isNew: boolean }[]
}

/** Renames resources and moves them between stacks, without touching the resources themselves. */
export interface Refactoring {
  hasStackPolicy(stackId: string): Promise<boolean>
  /** Whether a refactor of any of these stacks is being executed or rolled back. */
  isRunning(stackIds: readonly string[]): Promise<boolean>
  /** Has the service validate the request, executes it, and waits for its end. */
  refactor(request: RefactorRequest): Promise<void>
}

export const MOST_STACKS_IN_A_REFACTOR = 5

export function formatAddress({ stackName, logicalId }: ResourceAddress): string {
  return `${stackName}.${logicalId}`
}
