import { Flags } from '@oclif/core'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

export default class Conf extends SfnCommand {
  static override summary = 'Show the settings in force, with secrets hidden.'
  static override examples = ['sfn conf', 'sfn conf --generate']
  static override flags = {
    generate: Flags.boolean({ char: 'g', summary: 'Write a commented settings file.' }),
  }

  protected async execute({ flags }: Input<typeof Conf>): Promise<Result> {
    const { generateSettings, visibleSettings } = await import('../setup/project.ts')
    if (flags.generate) {
      // No context: this is the way out for someone whose settings do not load.
      const file = await generateSettings(this.runtime.cwd)
      return { json: { file }, text: `Wrote ${file}` }
    }
    const { writeYaml } = await import('../template/write.ts')
    const settings = await this.betweenHooks({ command: 'conf', flags }, async (context) => visibleSettings(context))
    return { json: settings, text: writeYaml(settings).trimEnd() }
  }
}
