import { Flags } from '@oclif/core'
import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import {
  BUCKET_FLAGS,
  IMPORT_FLAGS,
  OPTION_FLAGS,
  PARAMETER_FLAGS,
  POLL_FLAGS,
  TEMPLATE_FLAGS,
} from './shared/flags.ts'
import { GUARD_FLAGS, KEEP_FLAGS, PLAN_FLAGS, REPORT_FLAGS } from './shared/plan-flags.ts'
import { TRANSLATE_FLAGS } from './shared/translate-flags.ts'

export default class Plan extends SfnCommand {
  static override summary = 'Show what would change in a new or an existing stack, and offer to apply it.'
  static override description =
    'It makes a change set. With --exit-code or --format markdown it asks nothing, and deletes the change set unless --plan-only saves it.'
  static override examples = [
    'sfn plan app --file computes',
    'sfn plan app --plan-only --plan-name release-42',
    'sfn plan app --format markdown --defaults > plan.md',
  ]
  static override args = { stack: requiredArg('The stack to plan for.') }
  static override flags = {
    ...{ ...TEMPLATE_FLAGS, ...KEEP_FLAGS, ...PARAMETER_FLAGS, ...BUCKET_FLAGS, ...OPTION_FLAGS, ...POLL_FLAGS },
    ...{ ...PLAN_FLAGS, ...GUARD_FLAGS, ...REPORT_FLAGS, ...TRANSLATE_FLAGS, ...IMPORT_FLAGS },
    list: Flags.boolean({ char: 'l', exclusive: ['discard', 'plan-only'], summary: "List the stack's saved plans." }),
    discard: Flags.string({ helpValue: 'NAME', exclusive: ['plan-only'], summary: 'Delete a saved plan.' }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Plan>): Promise<Result> {
    const { discardResult, listResult, planActions, runPlan } = await import('./shared/plan-results.ts')
    const { list, discard } = flags
    const invocation = { command: 'plan', stackName, flags }
    if (list) return this.inContext(invocation, (context) => listResult(context, stackName))
    if (discard !== undefined)
      return this.inContext(invocation, (context) => discardResult(context, stackName, discard))
    return this.inContext({ ...invocation, actions: planActions }, (context) => runPlan(context, stackName, flags))
  }
}
