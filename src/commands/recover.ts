import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { commaList, POLL_FLAGS } from './shared/flags.ts'
import { GUARD_FLAGS } from './shared/plan-flags.ts'

export default class Recover extends SfnCommand {
  static override summary = 'Explain a stuck stack, and offer the step that frees it.'
  static override description =
    'By its state, that is to cancel an update, continue a rollback, roll back, try a delete again, or delete a stack whose creation failed.'
  static override examples = [
    'sfn recover app',
    'sfn recover app --skip Data/Table',
    'sfn recover app --retain Logs --yes',
  ]
  static override args = { stack: requiredArg('The stuck stack.') }
  static override flags = {
    skip: commaList({ helpValue: '[NESTED/]RESOURCE', summary: 'Resources that a continued rollback passes over.' }),
    retain: commaList({ helpValue: 'RESOURCE', summary: 'Resources that a retried delete leaves behind.' }),
    ...POLL_FLAGS,
    ...GUARD_FLAGS,
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Recover>): Promise<Result> {
    const [{ recoverStack }, { recoverActions: actions }] = await Promise.all([
      import('../engine/routes/recover.ts'),
      import('../engine/resolve/actions.ts'),
    ])
    const recovered = await this.inContext({ command: 'recover', stackName, flags, actions }, (context) =>
      recoverStack(context, stackName, flags),
    )
    return { json: recovered, text: `${recovered.name}  ${recovered.status}` }
  }
}
