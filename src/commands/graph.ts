import { Flags } from '@oclif/core'
import { GRAPH_FORMATS } from '../graph/graph.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { TEMPLATE_FLAGS } from './shared/flags.ts'

export default class Graph extends SfnCommand {
  static override summary = "Draw a template's resources and what links them."
  static override description = 'Nested stacks are clusters. SVG needs no Graphviz, and nothing is sent to AWS.'
  static override examples = [
    'sfn graph --file network --write-to-file network.svg',
    'sfn graph --file network --format mermaid --style dependency',
    'sfn graph --stacks --env prod --format mermaid',
  ]
  static override flags = {
    ...TEMPLATE_FLAGS,
    stacks: Flags.boolean({ exclusive: ['file'], summary: "Draw the project's stacks, in place of one template." }),
    style: Flags.option({ options: ['creation', 'dependency'] as const })({
      aliases: ['graph-style'],
      default: 'creation',
      summary: 'Whether arrows follow the order of creation, or point at what is needed.',
    }),
    format: Flags.option({ options: GRAPH_FORMATS })({
      aliases: ['output-type'],
      summary: "By default the one that the file's name suggests, or else DOT.",
    }),
    'write-to-file': Flags.string({
      char: 'w',
      aliases: ['output-file'],
      helpValue: 'FILE',
      summary: 'Write it to a file.',
    }),
  }

  protected async execute({ flags }: Input<typeof Graph>): Promise<Result> {
    const [{ graphTemplate }, { formatOf, graphResult }] = await Promise.all([
      import('../queries/graph.ts'),
      import('./shared/graph-results.ts'),
    ])
    const format = flags.format ?? formatOf(flags.writeToFile)
    const invocation = { command: 'graph', flags }
    const graph = await (flags.stacks
      ? this.betweenHooks(invocation, async (context) =>
          (await import('../queries/project-graph.ts')).graphProject(context, flags.style),
        )
      : this.inContext(invocation, (context) => graphTemplate(context, flags)))
    return graphResult(graph, format, flags.writeToFile, this.runtime.cwd)
  }
}
