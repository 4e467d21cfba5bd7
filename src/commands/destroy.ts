import { Flags } from '@oclif/core'
import { checkNamedOrAll, optionalArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { POLL_FLAGS, RUN_FLAGS } from './shared/flags.ts'
import { GUARD_FLAGS } from './shared/plan-flags.ts'

export default class Destroy extends SfnCommand {
  static override summary = 'Delete stacks.'
  static override description = 'It lists what it will delete and asks first. Newer stacks go before older ones.'
  static override examples = ['sfn destroy app network', "sfn destroy 'test-*' --yes", 'sfn destroy --all --env dev']
  static override strict = false
  static override args = { stack: optionalArg('Names, or globs in quotes.') }
  static override flags = {
    ...POLL_FLAGS,
    ...RUN_FLAGS,
    ...GUARD_FLAGS,
    all: Flags.boolean({ summary: "Delete the project's stacks, each after those that need it." }),
  }

  protected async execute({ argv, flags }: Input<typeof Destroy>): Promise<Result> {
    checkNamedOrAll(argv, flags.all, 'destroy')
    if (flags.all) {
      const [{ destroyProject }, { projectResult }] = await Promise.all([
        import('../engine/routes/destroy.ts'),
        import('./shared/project-results.ts'),
      ])
      return projectResult(
        await this.inContext({ command: 'destroy', flags }, (context) => destroyProject(context, flags)),
      )
    }
    const { destroyStacks } = await import('../engine/routes/destroy.ts')
    const stackName = argv.length === 1 && /^[\w-]+$/.test(argv.join()) ? argv[0] : undefined
    const stacks = await this.inContext({ command: 'destroy', stackName, flags }, (context) =>
      destroyStacks(context, argv),
    )
    return { json: { stacks }, text: stacks.map(({ name, status }) => `${name}  ${status}`).join('\n') }
  }
}
