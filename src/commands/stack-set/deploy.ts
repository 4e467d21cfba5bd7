import { Flags } from '@oclif/core'
import { requiredArg } from '../shared/args.ts'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'
import { BUCKET_FLAGS, commaList, OPTION_FLAGS, PARAMETER_FLAGS, TEMPLATE_FLAGS } from '../shared/flags.ts'
import { GUARD_FLAGS } from '../shared/plan-flags.ts'
import { ROLLOUT_FLAGS, stackSetJson } from '../shared/stack-set.ts'

export default class StackSetDeploy extends SfnCommand {
  static override summary = 'Roll a template out to many accounts and regions.'
  static override description =
    'It creates or updates the stack set, and gives it an instance in each account and region. It asks before it removes one.'
  static override examples = [
    'sfn stack-set deploy audit --file audit --accounts 111111111111,222222222222 --regions us-east-1,eu-west-1',
    'sfn stack-set deploy audit --organizational-units ou-ab12-34cd56ef --regions us-east-1 --concurrency 25%',
  ]
  static override args = { stack: requiredArg("The stack set's name.") }
  static override flags = {
    ...TEMPLATE_FLAGS,
    ...PARAMETER_FLAGS,
    ...BUCKET_FLAGS,
    ...GUARD_FLAGS,
    ...ROLLOUT_FLAGS,
    capabilities: OPTION_FLAGS.capabilities,
    tags: OPTION_FLAGS.tags,
    accounts: commaList({ helpValue: 'ID', summary: 'The accounts to deploy to.' }),
    'organizational-units': commaList({ helpValue: 'ID', summary: 'In their place, every account in these units.' }),
    regions: commaList({ helpValue: 'REGION', summary: 'The regions to deploy to, in order.' }),
    'administration-role': Flags.string({
      helpValue: 'ARN',
      summary: 'The role that StackSets assumes in this account.',
    }),
    'execution-role': Flags.string({ helpValue: 'NAME', summary: 'The role that it assumes in each target account.' }),
    'auto-deploy': Flags.boolean({ allowNo: true, summary: 'Follow accounts as they join and leave the units.' }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof StackSetDeploy>): Promise<Result> {
    const [{ deployStackSet }, { stackSetActions }, { stackSetReport }] = await Promise.all([
      import('../../engine/routes/stack-set.ts'),
      import('../../engine/resolve/actions.ts'),
      import('../../ui/stack-sets.ts'),
    ])
    const { result, ...state } = await this.inContext(
      {
        command: 'stack-set deploy',
        stackName,
        flags,
        actions: (context) => stackSetActions(context, stackName, flags),
      },
      (context) => deployStackSet(context, stackName, flags),
    )
    return {
      json: { ...stackSetJson(state), result },
      text: [stackSetReport(state.set, state.instances), `\n\n${stackName} ${result}`],
    }
  }
}
