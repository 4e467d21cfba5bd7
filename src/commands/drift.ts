import { Flags } from '@oclif/core'
import { checkNamedOrAll, optionalArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

export default class Drift extends SfnCommand {
  static override summary = 'Find what was changed outside a stack and its nested stacks.'
  static override description = 'It shows expected against actual values, and what could not be checked.'
  static override examples = ['sfn drift app', 'sfn drift --all --env prod --exit-code']
  static override args = { stack: optionalArg('The stack to check.') }
  static override flags = {
    all: Flags.boolean({ summary: 'Check every stack of the project.' }),
    'exit-code': Flags.boolean({ summary: 'Exit with 3 on drift, or else with 1 when a detection failed.' }),
  }

  protected async execute({ args: { stack: stackName }, argv, flags }: Input<typeof Drift>): Promise<Result> {
    checkNamedOrAll(argv, flags.all, 'drift')
    const [{ detectDrift, detectProjectDrift }, { driftResult, projectDriftResult }] = await Promise.all([
      import('../queries/drift.ts'),
      import('./shared/drift-results.ts'),
    ])
    const result = await this.inContext({ command: 'drift', stackName, flags }, async (context) =>
      stackName === undefined
        ? projectDriftResult(await detectProjectDrift(context))
        : driftResult(stackName, await detectDrift(context, stackName)),
    )
    return flags.exitCode ? result : { ...result, exitCode: undefined }
  }
}
