import type { PluginListing } from '../../setup/manage-plugins.ts'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'

export default class Plugins extends SfnCommand {
  static override summary = 'List the plugins, with their hooks and commands.'
  static override examples = ['sfn plugins']

  protected async execute({ flags }: Input<typeof Plugins>): Promise<Result> {
    const { listPlugins } = await import('../../setup/manage-plugins.ts')
    const { columns, lines, styled } = await import('../../ui/text.ts')
    const plugins = await this.betweenHooks({ command: 'plugins', flags }, async (context) =>
      listPlugins(this.runtime, context.settings),
    )
    const report = plugins.flatMap((plugin) => [
      [styled('bold', plugin.name), '  ', styled('dim', plugin.origin)],
      ...columns(factsOf(plugin), '  '),
    ])
    return { json: plugins, text: plugins.length > 0 ? lines(report) : 'No plugins.' }
  }
}

function factsOf({ hooks, commands, loaders = [], attachedTo }: PluginListing): string[][] {
  return [
    ['hooks', hooks.join(', ')],
    ['commands', commands.join(', ')],
    ['loaders', loaders.join(', ')],
    ['listed under', attachedTo.join(', ') || (hooks.length > 0 ? 'nothing, so its hooks do not run' : '')],
  ].filter(([, value]) => value)
}
