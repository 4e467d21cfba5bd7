import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { BUCKET_FLAGS, TEMPLATE_FLAGS } from './shared/flags.ts'

export default class Validate extends SfnCommand {
  static override summary = 'Have the service check a template and each one nested in it.'
  static override examples = ['sfn validate --file network', 'sfn validate --file app.yaml --sandbox']
  static override flags = { ...TEMPLATE_FLAGS, ...BUCKET_FLAGS }

  protected async execute({ flags }: Input<typeof Validate>): Promise<Result> {
    const { validateTemplate } = await import('../queries/validate.ts')
    const nodes = await this.inContext({ command: 'validate', flags }, (context) => validateTemplate(context, flags))
    return {
      json: { valid: true, templates: nodes.map(({ name, file, nestPath }) => ({ name, file, nestPath })) },
      text: [...new Set(nodes.map(({ file }) => `${file} is valid.`))].join('\n'),
    }
  }
}
