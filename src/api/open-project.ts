import { withAddresses } from '../commands/shared/results.ts'
import type { CommonFlags } from '../engine/context/context.ts'
import type { Runtime } from '../engine/context/runtime.ts'
import { settingsFor, withPrefix } from '../engine/context/settings.ts'
import { checkedPlan } from '../engine/plan-file/format.ts'
import { deployActions } from '../engine/resolve/actions.ts'
import { destroyStacks } from '../engine/routes/destroy.ts'
import { actionsOfPlan, deployFromPlan } from '../engine/routes/from-plan.ts'
import { previewProject } from '../engine/routes/preview.ts'
import { type Invocation, runCommand } from '../engine/run-command.ts'
import type { ProjectRun } from '../engine/run-project.ts'
import type { StackResult } from '../host/events.ts'
import { describeStack } from '../queries/describe.ts'
import { amend, badInput } from '../support/errors.ts'
import { withRuntime } from './call.ts'
import type { Plan, Project, ProjectOptions } from './types.ts'

/** Opens a project for a program. Settings that cannot be read are an error at once. */
export async function openProject(options: ProjectOptions = {}): Promise<Project> {
  const common: CommonFlags = { env: options.env, sandbox: options.sandbox }
  const deployedNames = async (runtime: Runtime, names: readonly string[]): Promise<readonly string[]> =>
    (await withPrefix(runtime, common, { names })).names
  await withRuntime(options, async (runtime) => void (await settingsFor(runtime, common)))

  return {
    plan: ({ stacks } = {}) =>
      withRuntime(options, async (runtime): Promise<Plan> => {
        if (stacks) checkNamesAreGiven(stacks, 'plan')
        const names = await deployedNames(runtime, stacks ?? [])
        const invocation: Invocation = {
          command: 'deploy',
          flags: { ...common, dryRun: true },
          actions: (context) => deployActions(context, names, {}),
        }
        const { file } = succeeded(
          await runCommand(runtime, invocation, (context) => previewProject(context, names, { isForReview: true })),
        )
        return JSON.parse(JSON.stringify(file))
      }),

    apply: (plan, { allowDataLoss } = {}) =>
      withRuntime(options, async (runtime) => {
        const reviewed = checkedPlan(plan, 'The argument of apply')
        runtime.terminal.mode.yes = true
        const invocation: Invocation = {
          command: 'deploy',
          flags: { ...common, allowDataLoss },
          actions: (context) => actionsOfPlan(context, reviewed),
        }
        return {
          stacks: resultsOf(
            succeeded(await runCommand(runtime, invocation, (context) => deployFromPlan(context, reviewed, {}))),
          ),
        }
      }),

    describe: (stack) =>
      withRuntime(options, async (runtime) => {
        const [stackName = ''] = await deployedNames(runtime, [stack])
        return withAddresses(
          await runCommand(runtime, { command: 'describe', stackName, flags: common }, (context) =>
            describeStack(context, stackName),
          ),
        )
      }),

    destroy: (stacks, { allowDataLoss } = {}) =>
      withRuntime(options, async (runtime) => {
        checkNamesAreGiven(stacks, 'destroy')
        const names = await deployedNames(runtime, stacks)
        runtime.terminal.mode.yes = true
        const deleted = await runCommand(
          runtime,
          { command: 'destroy', flags: { ...common, allowDataLoss, poll: true } },
          (context) => destroyStacks(context, names),
        )
        return { stacks: deleted.map(({ name }) => ({ name, result: 'deleted' as const })) }
      }),
  }
}

/** An empty list that a program has computed must never stand for every stack. */
function checkNamesAreGiven(names: readonly string[], method: string): void {
  if (!Array.isArray(names) || names.length === 0)
    throw badInput('USAGE', `${method} needs a list with at least one stack.`)
}

function resultsOf({ stacks }: ProjectRun): Pick<StackResult, 'name' | 'result'>[] {
  return (stacks as StackResult[]).map(({ name, result }) => ({ name, result }))
}

function succeeded<Run extends ProjectRun>(run: Run): Run {
  if (!run.error) return run
  const failures = run.stacks.flatMap(({ name, error }) => (error ? `${name}: ${error.message}` : []))
  throw amend(run.error, { message: [run.error.message, ...failures].join('\n'), details: { stacks: resultsOf(run) } })
}
