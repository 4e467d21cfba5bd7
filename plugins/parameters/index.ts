import { definePlugin, type PluginCommand, type Resolver } from 'sfn-ts'
import { type Options, options } from './options.ts'

function command(
  action: keyof typeof import('./commands.ts'),
  about: Omit<PluginCommand<Options>, 'run'>,
): PluginCommand<Options> {
  return {
    args: { name: { description: "A stack's name, or a file. In infrastructure mode, the destination if left out." } },
    examples: [`sfn parameters ${action} app`],
    ...about,
    run: async (input, host) => (await import('./commands.ts'))[action](input, host),
  }
}

function resolver(name: keyof typeof import('./resolvers.ts')): Resolver<Options> {
  return async (request, host) => (await import('./resolvers.ts'))[name](request, host)
}

export default definePlugin({
  name: 'parameters',
  quiet: true,
  options,

  async afterConfig(event, host) {
    await (await import('./fill.ts')).fillStacks(event, host)
  },

  async before(event, host) {
    const { checkDeployable } = await import('./fill.ts')
    checkDeployable(event, host)
  },

  commands: {
    parameters: command('list', {
      summary: 'List the parameter files, and whether each is locked.',
      args: {},
      examples: ['sfn parameters'],
    }),
    'parameters create': command('create', {
      summary: 'Write a new parameter file in your editor, and lock it.',
      flags: { unlocked: { type: 'boolean', description: 'Leave the file in plain text.' } },
    }),
    'parameters edit': command('edit', {
      summary: 'Change a parameter file in your editor. A locked one stays locked.',
    }),
    'parameters lock': command('lock', { summary: 'Encrypt a parameter file.' }),
    'parameters unlock': command('unlock', { summary: 'Turn a locked parameter file back into plain text.' }),
    'parameters show': command('show', { summary: 'Print a parameter file, locked or not.' }),
  },

  resolvers: {
    env: resolver('env'),
    file: resolver('file'),
    ssm: resolver('ssm'),
    parameterStore: resolver('ssm'),
    secretsManager: resolver('secretsManager'),
    stackOutput: resolver('stackOutput'),
  },
})
