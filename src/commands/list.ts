import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { commaList } from './shared/flags.ts'

export default class List extends SfnCommand {
  static override summary = 'List the stacks of a region.'
  static override examples = ['sfn list', 'sfn list --status ROLLBACK_COMPLETE,DELETE_FAILED --json']
  static override flags = {
    status: commaList({ char: 's', helpValue: 'STATUS', summary: 'Only stacks in these states.' }),
  }

  protected async execute({ flags }: Input<typeof List>): Promise<Result> {
    const [{ listStacks }, { stackTable }] = await Promise.all([
      import('../queries/describe.ts'),
      import('../ui/stacks.ts'),
    ])
    const stacks = await this.inContext({ command: 'list', flags }, (context) => listStacks(context, flags.status))
    if (stacks.length > 0) return { json: stacks, text: stackTable(stacks) }
    this.runtime.terminal.info('No stacks.')
    return { json: stacks }
  }
}
