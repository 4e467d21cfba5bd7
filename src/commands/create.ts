import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { DEPLOY_FLAGS, IMPORT_FLAGS } from './shared/flags.ts'
import { TRANSLATE_FLAGS } from './shared/translate-flags.ts'

export default class Create extends SfnCommand {
  static override summary = 'Create a stack.'
  static override description =
    "On a terminal it asks for each parameter that no flag or setting gives, and with no --file it offers the project's templates."
  static override examples = [
    'sfn create network --file network',
    'sfn create app --file computes --apply-stack network',
    'sfn create app -f app.yaml -m InstanceType=t3.small --capabilities CAPABILITY_IAM --defaults',
  ]
  static override args = { stack: requiredArg('The name of the new stack.') }
  static override flags = { ...DEPLOY_FLAGS, ...TRANSLATE_FLAGS, ...IMPORT_FLAGS }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Create>): Promise<Result> {
    const { stackResult, templateResult } = await import('./shared/results.ts')
    return this.inContext({ command: 'create', stackName, flags }, async (context) => {
      if (flags.printOnly) {
        const { previewTemplate } = await import('../queries/print.ts')
        return templateResult(await previewTemplate(context, stackName, flags))
      }
      const { createStack } = await import('../engine/routes/stack.ts')
      return stackResult((await createStack(context, stackName, flags)).stack, ['outputs'])
    })
  }
}
