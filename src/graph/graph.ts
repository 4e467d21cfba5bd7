/** A graph to draw, independent of the output format. IDs may be any text, and no node has the ID of a cluster. */
export interface Graph {
  readonly title: string
  readonly nodes: readonly GraphNode[]
  readonly edges: readonly Edge[]
  readonly clusters: readonly Cluster[]
}

export interface GraphNode {
  readonly id: string
  readonly label: string
  /** A second, smaller line of the node's label. */
  readonly detail?: string | undefined
  /** Nodes of one group share a colour. */
  readonly group?: string | undefined
  readonly cluster?: string | undefined
  readonly dashed?: boolean
}

export interface Edge {
  readonly from: string
  readonly to: string
  readonly label?: string | undefined
  readonly dashed?: boolean
}

export interface Cluster {
  readonly id: string
  readonly label: string
  /** The ID of the enclosing cluster. */
  readonly cluster?: string | undefined
}

export const GRAPH_FORMATS = ['dot', 'mermaid', 'svg'] as const
export type GraphFormat = (typeof GRAPH_FORMATS)[number]

const FILLS: readonly string[] = [
  '#dbeafe',
  '#dcfce7',
  '#fef3c7',
  '#fce7f3',
  '#ede9fe',
  '#cffafe',
  '#ffedd5',
  '#ecfccb',
]

/** The colour of each node's group. */
export function fillsOf({ nodes }: Graph): (node: GraphNode) => string {
  const groups = [...new Set(nodes.map(({ group }) => group))]
  return (node: GraphNode): string => FILLS[groups.indexOf(node.group) % FILLS.length] as string
}

/** Writes the nodes and clusters inside a cluster as lines that are indented by their depth. */
export function outline(
  graph: Graph,
  write: { node(node: GraphNode): string; cluster(cluster: Cluster, inside: string[]): string[] },
  within?: string,
): string[] {
  const nodes = graph.nodes.filter(({ cluster }) => cluster === within).map(write.node)
  const clusters = graph.clusters
    .filter(({ cluster }) => cluster === within)
    .flatMap((cluster) => write.cluster(cluster, outline(graph, write, cluster.id)))
  return [...nodes, ...clusters].map((line) => `  ${line}`)
}
