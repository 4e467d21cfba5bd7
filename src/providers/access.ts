import type { Planner } from './planner.ts'
import type { Provider } from './provider.ts'
import type { Refactoring } from './refactor.ts'
import type { StackReader } from './stack.ts'
import type { StackSets } from './stack-sets.ts'

type Reading =
  | keyof StackReader
  | 'events'
  | 'validate'
  | 'callerAccountId'
  | 'inventory'
  | 'download'
  | 'describeStacks'
  | 'listExports'
  | 'listImporters'
  | 'storedValue'

export type StackSetReader = Pick<StackSets, 'find' | 'instances' | 'overrides'>

/** A provider without the methods that write. The parts are listed, so a new method is left out until it is added. */
export interface ReadOnlyProvider
  extends Pick<
    Provider,
    Reading | 'replacementNeedsRollback' | 'planStore' | 'driftDetector' | 'inspector' | 'importer'
  > {
  readonly planner?: Pick<Planner, 'read'>
  readonly refactoring?: Pick<Refactoring, 'hasStackPolicy' | 'isRunning'>
  /** Present if the provider can recover stacks. */
  readonly recovery?: object
  readonly stackSets?: (options: { readonly delegatedAdmin: boolean }) => Promise<StackSetReader>
}

/** A provider that may also upload templates and assets, and make change sets. Neither of those changes a stack. */
export interface PlanningProvider extends ReadOnlyProvider, Pick<Provider, 'upload' | 'assetStore'> {
  readonly planner?: Pick<Planner, 'begin' | 'read'>
}
