import { Flags } from '@oclif/core'
import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

export default class Outputs extends SfnCommand {
  static override summary = "Print a stack's outputs for a script."
  static override description = 'Each value is quoted, so that a shell reads it as text.'
  static override examples = ['sfn outputs app', 'sfn outputs app --format json']
  static override args = { stack: requiredArg("The stack's name or ID.") }
  static override flags = {
    format: Flags.option({ options: ['env', 'json'] as const })({
      summary: "Name='value' lines (the default), or JSON.",
    }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Outputs>): Promise<Result> {
    const { describeStack } = await import('../queries/describe.ts')
    const { outputs } = await this.inContext({ command: 'outputs', stackName, flags }, (context) =>
      describeStack(context, stackName),
    )
    // Secrets are hidden before the values are quoted, since quoting could disguise a secret.
    const entries = Object.entries(outputs).map(([name, value]) => [name, this.runtime.terminal.redact(value)] as const)
    const json = Object.fromEntries(entries)
    if (flags.format === 'json') return { json, text: JSON.stringify(json, null, 2) }
    // An output's name may start with a digit, which a shell would try to run as a command.
    const assignments = entries.map(
      ([name, value]) => `${name.replace(/\W|^(?=\d)/g, '_')}='${value.replaceAll("'", `'\\''`)}'`,
    )
    return { json, text: assignments.join('\n') || undefined }
  }
}
