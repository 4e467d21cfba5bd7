import { optionalArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

export default class Init extends SfnCommand {
  static override summary = 'Start a project: settings, two templates and a callback.'
  static override description = 'It never overwrites a file.'
  static override examples = ['sfn init', 'sfn init infrastructure']
  static override args = { folder: optionalArg('Where to put it. The default is the working directory.') }

  protected async execute({ args: { folder }, flags }: Input<typeof Init>): Promise<Result> {
    const { initProject } = await import('../setup/project.ts')
    const result = await this.betweenHooks({ command: 'init', flags }, async (context) => initProject(context, folder))
    const lines = [
      ...result.created.map((file) => `Created ${file}`),
      ...result.kept.map((file) => `Kept your ${file}`),
      `\nTry it with no account, in ${result.directory}:`,
      '  sfn deploy --dry-run --sandbox',
      '  sfn deploy --sandbox',
    ]
    return { json: result, text: lines.join('\n') }
  }
}
