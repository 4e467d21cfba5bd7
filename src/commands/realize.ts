import { Flags } from '@oclif/core'
import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { OPTION_FLAGS, POLL_FLAGS, TEMPLATE_FLAGS } from './shared/flags.ts'
import { GUARD_FLAGS } from './shared/plan-flags.ts'

export default class Realize extends SfnCommand {
  static override summary = 'Apply a saved plan.'
  static override description =
    'It shows the plan again, asks, and runs the create or update hooks. The template that was planned has to be at hand, unchanged.'
  static override examples = ['sfn realize app', 'sfn realize app --plan-name release-42 --yes']
  static override args = { stack: requiredArg('The stack that the plan is for.') }
  static override flags = {
    'plan-name': Flags.string({ helpValue: 'NAME', summary: 'Which plan, if the stack has several.' }),
    ...{ ...GUARD_FLAGS, ...TEMPLATE_FLAGS, ...POLL_FLAGS },
    rollback: OPTION_FLAGS.rollback,
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Realize>): Promise<Result> {
    const [{ realizePlan }, { planActions: actions }, { stackResult }] = await Promise.all([
      import('../engine/routes/realize.ts'),
      import('../engine/resolve/actions.ts'),
      import('./shared/results.ts'),
    ])
    const { stack } = await this.inContext({ command: 'realize', stackName, flags, actions }, (context) =>
      realizePlan(context, stackName, flags),
    )
    return stackResult(stack, ['outputs'])
  }
}
