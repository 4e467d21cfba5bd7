import { Flags } from '@oclif/core'
import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { DEPLOY_FLAGS, IMPORT_FLAGS } from './shared/flags.ts'
import { GUARD_FLAGS, KEEP_FLAGS, PLAN_FLAGS } from './shared/plan-flags.ts'
import { TRANSLATE_FLAGS } from './shared/translate-flags.ts'

export default class Update extends SfnCommand {
  static override summary = "Change a stack's template, parameters or tags."
  static override description =
    "It shows its plan and asks first. With no template, from --file or the stack's settings, the deployed one is kept. A parameter that is not mentioned keeps its value."
  static override examples = [
    'sfn update app --file computes',
    'sfn update app -m InstanceType=t3.large --defaults',
    'sfn update app --apply-stack network',
  ]
  static override args = { stack: requiredArg('The stack to change.') }
  static override flags = {
    ...DEPLOY_FLAGS,
    ...TRANSLATE_FLAGS,
    ...KEEP_FLAGS,
    ...PLAN_FLAGS,
    ...GUARD_FLAGS,
    ...IMPORT_FLAGS,
    plan: Flags.boolean({ allowNo: true, summary: 'Show what will change, and ask first (the default).' }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Update>): Promise<Result> {
    if (flags.planOnly && !flags.printOnly) {
      const { planActions: actions, runPlan } = await import('./shared/plan-results.ts')
      return this.inContext({ command: 'plan', stackName, flags, actions }, (context) =>
        runPlan(context, stackName, flags, true),
      )
    }
    const { stackResult, templateResult } = await import('./shared/results.ts')
    return this.inContext({ command: 'update', stackName, flags }, async (context) => {
      if (flags.printOnly) {
        const { previewTemplate } = await import('../queries/print.ts')
        return templateResult(await previewTemplate(context, stackName, flags))
      }
      const { updateStack } = await import('../engine/routes/stack.ts')
      const { stack, changed } = await updateStack(context, stackName, flags)
      return stackResult(stack, ['outputs'], { changed })
    })
  }
}
