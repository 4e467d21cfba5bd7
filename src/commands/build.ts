import { relative } from 'node:path'
import { Flags } from '@oclif/core'
import { EXIT } from '../support/errors.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { PROJECT_FLAGS } from './shared/flags.ts'

export default class Build extends SfnCommand {
  static override summary = "Write out each environment's templates, and lint them."
  static override description =
    'It writes ENV_STACK.json and .yaml for each stack, and ENV.json and .yaml for the fragments that name none. It works offline, and gives the same bytes every time.'
  static override examples = ['sfn build', 'sfn build --env prod --format yaml --output-directory out']
  static override flags = {
    ...PROJECT_FLAGS,
    'output-directory': Flags.string({
      helpValue: 'FOLDER',
      summary: 'Where to write. By default, build/ beside the settings.',
    }),
    format: Flags.option({ options: ['json', 'yaml'] as const })({ summary: 'Write only this format.' }),
    lint: Flags.boolean({ allowNo: true, summary: 'Lint what is built (the default).' }),
  }

  protected async execute({ flags }: Input<typeof Build>): Promise<Result> {
    const [{ build }, { asText }] = await Promise.all([import('../queries/build.ts'), import('../lint/report/text.ts')])
    const { files, report } = await build(this.runtime, flags)
    const paths = files.map((file) => relative(this.runtime.cwd, file))
    const findings = flags.lint === false || flags.json ? '' : ['\n\n', await asText(report)]
    return {
      json: { files: paths, findings: report.findings },
      text: [paths.map((path) => `Wrote ${path}`).join('\n'), findings],
      exitCode: report.hasFailed ? EXIT.failed : EXIT.done,
    }
  }
}
