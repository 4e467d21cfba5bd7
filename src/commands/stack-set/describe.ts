import { requiredArg } from '../shared/args.ts'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'
import { ADMIN_FLAGS, stackSetJson } from '../shared/stack-set.ts'

export default class StackSetDescribe extends SfnCommand {
  static override summary = "Show a stack set's parameters and instances, with the reason for each that is behind."
  static override examples = ['sfn stack-set describe audit']
  static override args = { stack: requiredArg("The stack set's name.") }
  static override flags = ADMIN_FLAGS

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof StackSetDescribe>): Promise<Result> {
    const [{ requireStackSet }, { stackSetReport }] = await Promise.all([
      import('../../engine/resolve/stack-set.ts'),
      import('../../ui/stack-sets.ts'),
    ])
    const state = await this.betweenHooks({ command: 'stack-set describe', stackName, flags }, (context) =>
      requireStackSet(context, stackName, flags),
    )
    return { json: stackSetJson(state), text: stackSetReport(state.set, state.instances) }
  }
}
