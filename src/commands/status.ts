import { EXIT } from '../support/errors.ts'
import { optionalArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { PROJECT_FLAGS } from './shared/flags.ts'
import { REPORT_FLAGS } from './shared/plan-flags.ts'

export default class Status extends SfnCommand {
  static override summary =
    "Say which of the project's stacks are missing, current, changed, stale, failed or orphaned."
  static override description = 'A stale stack takes an output that has moved on. It only reads, and makes no plan.'
  static override examples = ['sfn status --env prod', "sfn status 'api-*' --exit-code"]
  static override strict = false
  static override args = { stack: optionalArg('Names, or globs in quotes. By default, every stack.') }
  static override flags = { ...PROJECT_FLAGS, 'exit-code': REPORT_FLAGS['exit-code'] }

  protected async execute({ argv, flags }: Input<typeof Status>): Promise<Result> {
    const [{ projectStatus }, { outcomeTable }] = await Promise.all([
      import('../queries/status.ts'),
      import('../ui/outcomes.ts'),
    ])
    const stacks = await this.betweenHooks({ command: 'status', flags }, async (context) =>
      projectStatus(context, argv),
    )
    const isBehind = stacks.some(({ result }) => result !== 'current')
    return {
      json: { stacks },
      text: [outcomeTable(stacks), ...stacks.flatMap(({ notes = [] }) => notes.map((note) => `\nNote: ${note}`))],
      exitCode: flags.exitCode && isBehind ? EXIT.differences : EXIT.done,
    }
  }
}
