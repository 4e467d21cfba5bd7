import { requiredArg } from '../shared/args.ts'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'

export default class PluginsInstall extends SfnCommand {
  static override summary = 'Install a plugin for all of your projects.'
  static override description =
    'Its commands work at once. Its hooks run only in a project that lists it under callbacks.'
  static override examples = ['sfn plugins install ./sfn-plugin-notify-1.0.0.tgz']
  static override args = { package: requiredArg('Whatever npm can install: a name, a tarball or a git URL.') }

  // No context: the settings may name the very plugin that is about to be installed.
  protected async execute({ args }: Input<typeof PluginsInstall>): Promise<Result> {
    const { installPlugin } = await import('../../setup/manage-plugins.ts')
    const installed = await installPlugin(this.runtime, args.package)
    return { json: installed, text: `Installed ${installed.package}. For its hooks to run, list it under callbacks.` }
  }
}
