import { Flags } from '@oclif/core'
import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

const SECTIONS = ['parameters', 'resources', 'outputs', 'tags'] as const

export default class Describe extends SfnCommand {
  static override summary = 'Show a stack and its nested stacks.'
  static override description = 'With none of the flags below it shows every part. --json always does.'
  static override examples = ['sfn describe app', 'sfn describe app --outputs']
  static override args = { stack: requiredArg("The stack's name or ID.") }
  static override flags = {
    parameters: Flags.boolean({ summary: 'Show the parameters.' }),
    resources: Flags.boolean({ char: 'r', summary: 'Show the resources.' }),
    outputs: Flags.boolean({ char: 'o', summary: 'Show the outputs.' }),
    tags: Flags.boolean({ char: 't', summary: 'Show the tags.' }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Describe>): Promise<Result> {
    const [{ describeStack }, { stackResult }] = await Promise.all([
      import('../queries/describe.ts'),
      import('./shared/results.ts'),
    ])
    const stack = await this.inContext({ command: 'describe', stackName, flags }, (context) =>
      describeStack(context, stackName),
    )
    const chosen = SECTIONS.filter((section) => flags[section])
    return stackResult(stack, chosen.length > 0 ? chosen : SECTIONS)
  }
}
