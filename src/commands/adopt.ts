import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

export default class Adopt extends SfnCommand {
  static override summary = 'Write templates and settings for stacks that exist.'
  static override description =
    'It changes no stack, and never overwrites a file. Where it cannot safely edit the settings, it prints what to add.'
  static override examples = ['sfn adopt network app', "sfn adopt 'shop-*' --region eu-west-1"]
  static override strict = false
  static override args = { stack: requiredArg('Names, or globs in quotes.') }
  static override flags = {}

  protected async execute({ argv, flags }: Input<typeof Adopt>): Promise<Result> {
    const { adoptStacks } = await import('../setup/adopt/adopt.ts')
    const result = await this.betweenHooks({ command: 'adopt', flags }, (context) => adoptStacks(context, argv))
    const { stacks, created, edited, toAdd, links } = result
    const lines = [
      ...created.map((file) => `Created ${file}`),
      ...edited.map((file) => `Added ${stacks.map(({ name }) => name).join(', ')} to ${file}`),
      ...(toAdd ? [`\nAdd this to ${toAdd.file}:\n\n${toAdd.text}`] : []),
      ...links.map(
        ({ stack, parameter, from, output }) =>
          `${parameter} of ${stack} equals the output ${output} of ${from}. To link them, replace the value with applyStacks: ['${from}']${parameter === output ? '' : `, mappings: { '${from}__${output}': '${parameter}' }`}`,
      ),
      stacks.length > 0 ? 'No stack was changed. Compare the files with the stacks: sfn status' : 'Nothing to adopt.',
    ]
    return { json: result, text: lines.join('\n') }
  }
}
