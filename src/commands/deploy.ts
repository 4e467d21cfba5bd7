import { resolve } from 'node:path'
import { Flags } from '@oclif/core'
import type { Context } from '../engine/context/context.ts'
import type { Invocation } from '../engine/run-command.ts'
import { badInput } from '../support/errors.ts'
import { optionalArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { BUCKET_FLAGS, OPTION_FLAGS, PROJECT_FLAGS, RUN_FLAGS } from './shared/flags.ts'
import { GUARD_FLAGS, REPORT_FLAGS } from './shared/plan-flags.ts'

export default class Deploy extends SfnCommand {
  static override summary = "Create or update the project's stacks, each after those that it needs."
  static override description =
    'The stacks are those under `stacks` in the settings. Independent ones run at once, and unchanged ones are left alone. Each update shows its plan and asks first.'
  static override examples = [
    'sfn deploy --env dev',
    'sfn deploy network --with-dependents --yes',
    "sfn deploy 'api-*' --env prod --dry-run",
    'sfn deploy --env prod --dry-run --out plan.json --format markdown',
    'sfn deploy --env prod --from-plan plan.json',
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
    'plan-only': Flags.boolean({
      exclusive: ['dry-run'],
      summary: "Like --dry-run, with the service's change set for each stack whose inputs are known.",
    }),
    out: Flags.string({ helpValue: 'FILE', summary: 'Save the plan of --dry-run or --plan-only, for --from-plan.' }),
    ...REPORT_FLAGS,
    'from-plan': Flags.string({
      helpValue: 'FILE',
      exclusive: ['dry-run', 'plan-only', 'prune', 'with-dependents'],
      summary: 'Apply a saved plan, and nothing beyond it.',
    }),
    prune: Flags.boolean({ summary: "Also delete the project's stacks that no longer have an entry." }),
    plan: Flags.boolean({ allowNo: true, summary: 'Show what each update will change, and ask first (the default).' }),
  }

  protected async execute({ argv, flags }: Input<typeof Deploy>): Promise<Result> {
    checkUsage(argv, flags)
    const [{ deployActions }, { projectResult }] = await Promise.all([
      import('../engine/resolve/actions.ts'),
      import('./shared/project-results.ts'),
    ])
    const invocation: Invocation = {
      command: 'deploy',
      flags,
      actions: (context: Context) => deployActions(context, argv, flags),
    }
    if (flags.dryRun || flags.planOnly) {
      const [{ previewProject }, { previewResult }] = await Promise.all([
        import('../engine/routes/preview.ts'),
        import('./shared/preview-results.ts'),
      ])
      const isForReview = flags.out !== undefined || flags.format === 'markdown'
      return this.inContext(invocation, async (context) =>
        previewResult(context, await previewProject(context, argv, { ...flags, isForReview }), flags),
      )
    }
    if (flags.fromPlan !== undefined) {
      const [{ readPlanFile }, { actionsOfPlan, deployFromPlan }] = await Promise.all([
        import('../engine/plan-file/format.ts'),
        import('../engine/routes/from-plan.ts'),
      ])
      const plan = await readPlanFile(resolve(this.runtime.cwd, flags.fromPlan))
      return projectResult(
        await this.inContext({ ...invocation, actions: (context) => actionsOfPlan(context, plan) }, (context) =>
          deployFromPlan(context, plan, flags),
        ),
      )
    }
    const { deployProject } = await import('../engine/routes/deploy.ts')
    return projectResult(await this.inContext(invocation, (context) => deployProject(context, argv, flags)))
  }
}

function checkUsage(names: readonly string[], flags: Input<typeof Deploy>['flags']): void {
  const { dryRun, planOnly, fromPlan, out, format, exitCode, plan, json } = flags
  const [reporting] =
    Object.entries({ out, format, 'exit-code': exitCode }).find(([, value]) => value !== undefined) ?? []
  if (reporting && !dryRun && !planOnly)
    throw badInput('USAGE', `--${reporting} is for a plan, and this would deploy.`, 'Add --dry-run or --plan-only.')
  if (format === 'markdown' && json)
    throw badInput(
      'USAGE',
      '--json and --format markdown each print the plan.',
      'Leave one out. --out saves JSON beside Markdown.',
    )
  if (plan === false && (planOnly || fromPlan !== undefined))
    throw badInput(
      'USAGE',
      `${planOnly ? '--plan-only' : '--from-plan'} needs change sets, and --no-plan makes none.`,
      'Leave out --no-plan.',
    )
  if (fromPlan !== undefined && names.length > 0)
    throw badInput(
      'USAGE',
      'A saved plan is applied whole.',
      'Leave out the names, or name the stacks when you make the plan.',
    )
}
