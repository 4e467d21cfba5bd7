import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { TEMPLATE_FLAGS } from './shared/flags.ts'

export default class Trace extends SfnCommand {
  static override summary = 'Show which file, pack and layer each part of a template came from.'
  static override examples = ['sfn trace --file computes', 'sfn trace --file computes --sparkle-pack acme --json']
  static override flags = TEMPLATE_FLAGS

  protected async execute({ flags }: Input<typeof Trace>): Promise<Result> {
    const [{ traceTemplate }, { traceReport }] = await Promise.all([
      import('../queries/trace.ts'),
      import('../ui/trace.ts'),
    ])
    const parts = await this.inContext({ command: 'trace', flags }, (context) => traceTemplate(context, flags))
    return { json: { parts }, text: traceReport(parts, this.runtime.cwd) }
  }
}
