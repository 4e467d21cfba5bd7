import { Flags } from '@oclif/core'
import { optionalArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { BUCKET_FLAGS, OPTION_FLAGS, PROJECT_FLAGS, RUN_FLAGS } from './shared/flags.ts'
import { GUARD_FLAGS } from './shared/plan-flags.ts'

export default class Deploy extends SfnCommand {
  static override summary = "Create or update the project's stacks, each after those that it needs."
  static override description =
    'The stacks are those under `stacks` in the settings. Independent ones run at once, and unchanged ones are left alone. Each update shows its plan and asks first.'
  static override examples = [
    'sfn deploy --env dev',
    'sfn deploy network --with-dependents --yes',
    "sfn deploy 'api-*' --env prod --dry-run",
  ]
  static override strict = false
  static override args = { stack: optionalArg('Names, or globs in quotes. By default, every stack.') }
  static override flags = {
    ...PROJECT_FLAGS,
    ...BUCKET_FLAGS,
    ...OPTION_FLAGS,
    ...GUARD_FLAGS,
    ...RUN_FLAGS,
    'with-dependents': Flags.boolean({ summary: 'Also deploy every stack that needs one of those named.' }),
    'dry-run': Flags.boolean({ summary: 'Check everything and show what would change, and change nothing.' }),
    plan: Flags.boolean({ allowNo: true, summary: 'Show what each update will change, and ask first (the default).' }),
  }

  protected async execute({ argv, flags }: Input<typeof Deploy>): Promise<Result> {
    const [{ deployProject }, { deployActions }, { projectResult }] = await Promise.all([
      import('../engine/routes/deploy.ts'),
      import('../engine/resolve/actions.ts'),
      import('./shared/project-results.ts'),
    ])
    const run = await this.inContext(
      { command: 'deploy', flags, actions: (context) => deployActions(context, argv, flags.withDependents) },
      (context) => deployProject(context, argv, flags),
    )
    const result = projectResult(run)
    if (!flags.dryRun) return result
    return {
      ...result,
      json: { ...(result.json as object), dryRun: true },
      text: ['A dry run. A deploy would come to:\n', result.text ?? ''],
    }
  }
}
