import type { StackResult } from '../../host/events.ts'
import { defined } from '../../support/data.ts'
import type { SfnError } from '../../support/errors.ts'

/** What has become of each stack so far. Like the terminal this is an output: only the `finished` hooks read it. */
export class Results {
  readonly #stacks = new Map<string, StackResult>()
  #error: SfnError | undefined

  get stacks(): StackResult[] {
    return [...this.#stacks.values()]
  }

  /** The failure of a run that returns its failure, as a run of several stacks does. */
  get error(): SfnError | undefined {
    return this.#error
  }

  /** A later report on a stack replaces an earlier report. */
  report(stack: StackResult): void {
    this.#stacks.set(stack.name, stack)
  }

  reportRun(stacks: readonly StackResult[], error: SfnError | undefined): void {
    for (const { name, result, reason, error } of stacks) this.report({ name, result, ...defined({ reason, error }) })
    this.#error = error
  }
}
