import type { PlanFile } from '../engine/plan-file/format.ts'
import type { ProgressEvent, StackResult } from '../host/events.ts'
import type { StackTree } from '../providers/stack.ts'

/** The content of a plan file. `JSON.stringify` of it is a file for `sfn deploy --from-plan`. */
export type Plan = PlanFile

export type StackDescription = StackTree

export type ProjectEvent =
  | { readonly type: 'stack-event'; readonly stackName: string; readonly stackEvent: ProgressEvent['stackEvent'] }
  /** Text that the command line would have printed, warnings included. */
  | { readonly type: 'message'; readonly text: string }

export interface ProjectOptions {
  /** Where to start looking for the settings. By default, the working directory. */
  readonly cwd?: string | undefined
  /** As `--env`. */
  readonly env?: string | undefined
  /** As `--sandbox`. */
  readonly sandbox?: boolean | undefined
  /** Stops a call as Ctrl-C stops a command. */
  readonly signal?: AbortSignal | undefined
  /** Gets no secret. If it throws, the call goes on to its end and then throws. */
  readonly onEvent?: ((event: ProjectEvent) => void) | undefined
}

interface Results {
  readonly stacks: readonly Pick<StackResult, 'name' | 'result'>[]
}

interface GuardOptions {
  /** As `--allow-data-loss`. */
  readonly allowDataLoss?: boolean | undefined
}

/** Each call reads the project's files again, runs the hooks of its command, and throws an `SfnError` if it fails. */
export interface Project {
  /** As `deploy --dry-run`. `stacks` are names or globs, and by default every stack. */
  plan(options?: { readonly stacks?: readonly string[] | undefined }): Promise<Plan>
  /** As `deploy --from-plan`. If a stack fails, the error's `details.stacks` has every stack's result. */
  apply(plan: Plan, options?: GuardOptions): Promise<Results>
  describe(stack: string): Promise<StackDescription>
  /** As `destroy --yes`. */
  destroy(stacks: readonly string[], options?: GuardOptions): Promise<Results>
}
