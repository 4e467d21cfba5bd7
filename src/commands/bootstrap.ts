import { BOOTSTRAP_STACK } from '../assets/bootstrap.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { POLL_FLAGS } from './shared/flags.ts'

export default class Bootstrap extends SfnCommand {
  static override summary = 'Create a private bucket for assets and templates.'
  static override description =
    `The bucket is the stack ${BOOTSTRAP_STACK}, and serves one account and region. sfn finds it with no setting. Running this again is safe.`
  static override examples = ['sfn bootstrap', 'sfn bootstrap --region eu-west-1']
  static override flags = { ...POLL_FLAGS }

  protected async execute({ flags }: Input<typeof Bootstrap>): Promise<Result> {
    const { stackResult } = await import('./shared/results.ts')
    const { bootstrap } = await import('../engine/routes/bootstrap.ts')
    return this.inContext({ command: 'bootstrap', stackName: BOOTSTRAP_STACK, flags }, async (context) =>
      stackResult((await bootstrap(context, {})).stack, ['outputs']),
    )
  }
}
