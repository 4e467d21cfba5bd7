import { Flags } from '@oclif/core'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'

export default class GuardRulegen extends SfnCommand {
  static override summary = "Write Guard rules that allow a template's property values and no others."
  static override examples = ['sfn guard rulegen -t template.yaml -o baseline.guard']
  static override flags = {
    template: Flags.string({ char: 't', required: true, helpValue: 'TEMPLATE', summary: "A template's path or name." }),
    output: Flags.string({ char: 'o', helpValue: 'FILE', summary: 'Where to write the rules, in place of stdout.' }),
  }

  protected async execute({ flags }: Input<typeof GuardRulegen>): Promise<Result> {
    const { rulesFromTemplate } = await import('../../queries/lint/guard.ts')
    const rules = await this.betweenHooks({ command: 'guard', flags }, async (context) =>
      rulesFromTemplate(context, flags.template, flags.output),
    )
    return { json: { rules }, text: flags.output === undefined ? rules : undefined }
  }
}
