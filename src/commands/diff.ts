import { Flags } from '@oclif/core'
import { EXIT } from '../support/errors.ts'
import { checkNamedOrAll, optionalArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { OPTION_FLAGS, PARAMETER_FLAGS, TEMPLATE_FLAGS } from './shared/flags.ts'
import { KEEP_FLAGS, REPORT_FLAGS } from './shared/plan-flags.ts'

export default class Diff extends SfnCommand {
  static override summary = 'Compare a stack with your template and parameters, using only calls that read.'
  static override description =
    'It evaluates both sides, predicts replacements, and lists changes to IAM and security groups. `sfn plan` asks the service itself.'
  static override examples = [
    'sfn diff app --file computes',
    'sfn diff app -m InstanceType=t3.large --defaults',
    'sfn diff --all --env prod --exit-code',
  ]
  static override args = { stack: optionalArg('The stack to compare with.') }
  static override flags = {
    ...{ ...TEMPLATE_FLAGS, ...KEEP_FLAGS, ...PARAMETER_FLAGS, ...REPORT_FLAGS },
    tags: OPTION_FLAGS.tags,
    all: Flags.boolean({
      exclusive: ['file', 'parameters', 'compile-parameters', 'apply-stack', 'apply-mapping', 'ignore-parameters'],
      summary: 'Compare every stack of the project.',
    }),
    'raw-diff': Flags.boolean({ char: 'w', exclusive: ['format'], summary: 'Show a text diff of the templates.' }),
  }

  protected async execute({ args: { stack: stackName }, argv, flags }: Input<typeof Diff>): Promise<Result> {
    checkNamedOrAll(argv, flags.all, 'diff')
    const [{ diffProject, diffStack }, { differencesText, differs }] = await Promise.all([
      import('../queries/diff.ts'),
      import('./shared/diff-results.ts'),
    ])
    const stacks = await this.inContext({ command: 'diff', stackName, flags }, async (context) =>
      stackName === undefined ? diffProject(context, flags) : [await diffStack(context, stackName, flags)],
    )
    return {
      json: stackName === undefined ? { stacks } : stacks[0],
      text: flags.json ? undefined : differencesText(stacks, flags.format),
      exitCode: flags.exitCode && stacks.some(differs) ? EXIT.differences : EXIT.done,
    }
  }
}
