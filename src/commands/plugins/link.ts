import { optionalArg } from '../shared/args.ts'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'

export default class PluginsLink extends SfnCommand {
  static override summary = 'Install a plugin from its folder, so that your edits take effect at once.'
  static override examples = ['sfn plugins link ../sfn-plugin-notify']
  static override args = {
    folder: optionalArg('The folder of its package.json. The default is the working directory.'),
  }

  protected async execute({ args }: Input<typeof PluginsLink>): Promise<Result> {
    const { linkPlugin } = await import('../../setup/manage-plugins.ts')
    const linked = await linkPlugin(this.runtime, args.folder ?? '.')
    return { json: linked, text: `Linked ${linked.package}. For its hooks to run, list it under callbacks.` }
  }
}
