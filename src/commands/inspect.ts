import { Flags } from '@oclif/core'
import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

export default class Inspect extends SfnCommand {
  static override summary = "Query a stack's data, or list its instances and load balancers."
  static override description =
    'A query sees what --json prints, with the nodes and load balancers if they are asked for.'
  static override examples = [
    'sfn inspect app --attribute outputs.Url',
    'sfn inspect app --nodes --load-balancers',
    "sfn inspect app --nodes --attribute 'nodes[].privateAddress'",
  ]
  static override args = { stack: requiredArg("The stack's name or ID.") }
  static override flags = {
    attribute: Flags.string({ char: 'a', helpValue: 'QUERY', summary: 'A JMESPath query.' }),
    nodes: Flags.boolean({ char: 'n', summary: 'List instances, those in auto scaling groups too.' }),
    'load-balancers': Flags.boolean({ char: 'l', summary: 'List load balancers, with the health of their targets.' }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Inspect>): Promise<Result> {
    const [{ inspectStack }, { inspectionResult, parseQuery }] = await Promise.all([
      import('../queries/inspect.ts'),
      import('./shared/inspect-results.ts'),
    ])
    const query = flags.attribute === undefined ? undefined : parseQuery(flags.attribute)
    const inspection = await this.inContext({ command: 'inspect', stackName, flags }, (context) =>
      inspectStack(context, stackName, flags),
    )
    return inspectionResult(inspection, query)
  }
}
