import { Flags } from '@oclif/core'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { BUCKET_FLAGS, TEMPLATE_FLAGS } from './shared/flags.ts'

export default class Package extends SfnCommand {
  static override summary = "Upload a template's code, and write the template that points to it."
  static override description =
    'Nested templates are uploaded too. The commands that deploy do all this themselves, so this is for handing a template to another tool.'
  static override examples = ['sfn package --file app.yaml --output-directory packaged']
  static override flags = {
    ...TEMPLATE_FLAGS,
    ...BUCKET_FLAGS,
    'output-directory': Flags.string({ required: true, helpValue: 'DIR', summary: 'Where the templates are written.' }),
  }

  protected async execute({ flags }: Input<typeof Package>): Promise<Result> {
    const { packageTemplate } = await import('../engine/package.ts')
    const packaged = await this.inContext({ command: 'package', flags }, (context) => packageTemplate(context, flags))
    return { json: packaged, text: packaged.templates.map(({ file }) => `Wrote ${file}.`).join('\n') }
  }
}
