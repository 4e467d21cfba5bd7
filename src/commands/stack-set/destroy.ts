import { requiredArg } from '../shared/args.ts'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'
import { GUARD_FLAGS } from '../shared/plan-flags.ts'
import { ROLLOUT_FLAGS } from '../shared/stack-set.ts'

export default class StackSetDestroy extends SfnCommand {
  static override summary = 'Delete a stack set with all its instances.'
  static override description = 'It lists them and asks first.'
  static override examples = ['sfn stack-set destroy audit', 'sfn stack-set destroy audit --retain-stacks']
  static override args = { stack: requiredArg("The stack set's name.") }
  static override flags = { ...ROLLOUT_FLAGS, ...GUARD_FLAGS }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof StackSetDestroy>): Promise<Result> {
    const { destroyStackSet } = await import('../../engine/routes/stack-set.ts')
    const set = await this.inContext(
      { command: 'stack-set destroy', stackName, flags, actions: async () => [{ action: 'destroy', stackName }] },
      (context) => destroyStackSet(context, stackName, flags),
    )
    return { json: { name: set.name, id: set.id, result: 'deleted' }, text: `${set.name} deleted` }
  }
}
