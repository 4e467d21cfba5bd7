import { Flags } from '@oclif/core'
import { EXIT } from '../support/errors.ts'
import { requiredArg } from './shared/args.ts'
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
    'sfn diff app --defaults --exit-code',
  ]
  static override args = { stack: requiredArg('The stack to compare with.') }
  static override flags = {
    ...{ ...TEMPLATE_FLAGS, ...KEEP_FLAGS, ...PARAMETER_FLAGS, ...REPORT_FLAGS },
    tags: OPTION_FLAGS.tags,
    'raw-diff': Flags.boolean({ char: 'w', exclusive: ['format'], summary: 'Show a text diff of the templates.' }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Diff>): Promise<Result> {
    const [{ diffStack }, { differenceText }, { isEmpty }] = await Promise.all([
      import('../queries/diff.ts'),
      import('./shared/diff-results.ts'),
      import('../changes/change.ts'),
    ])
    const difference = await this.inContext({ command: 'diff', stackName, flags }, (context) =>
      diffStack(context, stackName, flags),
    )
    const differs = !isEmpty(difference) || Boolean(difference.patch) || !difference.templatesCompared
    return {
      json: difference,
      text: flags.json ? undefined : differenceText(difference, flags.format),
      exitCode: flags.exitCode && differs ? EXIT.differences : EXIT.done,
    }
  }
}
