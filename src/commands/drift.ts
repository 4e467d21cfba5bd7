import { Flags } from '@oclif/core'
import { EXIT } from '../support/errors.ts'
import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

export default class Drift extends SfnCommand {
  static override summary = 'Find what was changed outside a stack and its nested stacks.'
  static override description = 'It shows expected against actual values, and what could not be checked.'
  static override examples = ['sfn drift app', 'sfn drift app --exit-code']
  static override args = { stack: requiredArg('The stack to check.') }
  static override flags = {
    'exit-code': Flags.boolean({ summary: 'Exit with 3 on drift, or else with 1 when a detection failed.' }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Drift>): Promise<Result> {
    const [{ detectDrift }, { driftReport, hasDrifted }] = await Promise.all([
      import('../queries/drift.ts'),
      import('../changes/drift.ts'),
    ])
    const drift = await this.inContext({ command: 'drift', stackName, flags }, (context) =>
      detectDrift(context, stackName),
    )
    const drifted = drift.resources.some(hasDrifted)
    const resources = drift.resources.map(({ differences, ...resource }) => ({
      ...resource,
      differences: differences.map(({ path, before, after }) => ({ path, expected: before, actual: after })),
    }))
    const verdict = drifted ? EXIT.differences : drift.failures.length > 0 ? EXIT.failed : EXIT.done
    return {
      json: { name: stackName, drifted, resources, failures: drift.failures },
      text: driftReport(stackName, drift),
      exitCode: flags.exitCode ? verdict : EXIT.done,
    }
  }
}
