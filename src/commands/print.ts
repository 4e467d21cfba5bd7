import { Flags } from '@oclif/core'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { TEMPLATE_FLAGS } from './shared/flags.ts'
import { TRANSLATE_FLAGS } from './shared/translate-flags.ts'

export default class Print extends SfnCommand {
  static override summary = 'Print a template as the template hooks leave it.'
  static override description =
    'A nested template appears under its stack resource, as the property Stack. Nothing is uploaded.'
  static override examples = [
    'sfn print --file network',
    'sfn print --file network --yaml --write-to-file network.yaml',
  ]
  static override flags = {
    ...TEMPLATE_FLAGS,
    ...TRANSLATE_FLAGS,
    yaml: Flags.boolean({ summary: 'Print YAML in place of JSON.' }),
    'write-to-file': Flags.string({ char: 'w', helpValue: 'FILE', summary: 'Write it to a file.' }),
  }

  protected async execute({ flags }: Input<typeof Print>): Promise<Result> {
    const [{ printTemplate }, { templateResult }] = await Promise.all([
      import('../queries/print.ts'),
      import('./shared/results.ts'),
    ])
    return templateResult(await this.inContext({ command: 'print', flags }, (context) => printTemplate(context, flags)))
  }
}
