import { type Graph, outline } from './graph.ts'

/**
 * Mermaid interprets HTML, Markdown, `fa:fa-icon` and `direction TB` in a label, so special characters become entities.
 */
function escaped(text: string): string {
  const entity = (piece: string): string => (piece === '::' ? piece : `#${piece.codePointAt(0)};`)
  return text.replace(/::|(?<=direction) |[^\p{L}\p{N} ,./-]/gu, entity) || ' '
}

export function toMermaid(graph: Graph): string {
  // Nodes get generated keys, because an ID such as `end` is a keyword in Mermaid.
  const keys = new Map([...graph.nodes, ...graph.clusters].map(({ id }, index) => [id, `n${index}`]))
  const contents = outline(graph, {
    node({ id, label, detail, dashed }): string {
      const text = [label, ...(detail ? [detail] : [])].map(escaped).join('<br>')
      return `${keys.get(id)}("${text}")${dashed ? ':::dashed' : ''}`
    },
    cluster: ({ id, label }, inside) => [`subgraph ${keys.get(id)} ["${escaped(label)}"]`, ...inside, 'end'],
  })
  const edges = graph.edges.map(
    ({ from, to, label, dashed }) =>
      `  ${keys.get(from)} ${dashed ? '-.->' : '-->'}${label ? `|"${escaped(label)}"|` : ''} ${keys.get(to)}`,
  )
  const classes = graph.nodes.some(({ dashed }) => dashed) ? ['  classDef dashed stroke-dasharray: 4 3'] : []
  return ['flowchart LR', ...contents, ...edges, ...classes].join('\n')
}
