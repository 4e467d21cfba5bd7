import { requiredArg } from '../shared/args.ts'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'

export default class PluginsUninstall extends SfnCommand {
  static override summary = 'Remove an installed or linked plugin.'
  static override examples = ['sfn plugins uninstall notify']
  static override args = { name: requiredArg('The name of its package, with or without sfn-plugin-.') }

  protected async execute({ args }: Input<typeof PluginsUninstall>): Promise<Result> {
    const { uninstallPlugin } = await import('../../setup/manage-plugins.ts')
    const removed = await uninstallPlugin(this.runtime, args.name)
    return { json: removed, text: `Removed ${removed.package}.` }
  }
}
