import { defuse } from '../ui/text.ts'
import { fillsOf, type Graph, outline } from './graph.ts'

/** Graphviz interprets entities and backslashes in quoted text, and the output may also be printed to a terminal. */
function quoted(text: string): string {
  const escaped = defuse(text).replaceAll('&', '&amp;').replace(/["\\]/g, '\\$&')
  return `"${escaped.replaceAll('\n', '\\n')}"`
}

function attributes(values: Record<string, string | false | undefined>): string {
  const given = Object.entries(values).flatMap(([name, value]) => (value ? [`${name}=${quoted(value)}`] : []))
  return given.length > 0 ? ` [${given.join(', ')}]` : ''
}

export function toDot(graph: Graph): string {
  const fillOf = fillsOf(graph)
  const contents = outline(graph, {
    node(node): string {
      const label = [node.label, node.detail].filter(Boolean).join('\n')
      return `${quoted(node.id)}${attributes({ label, fillcolor: fillOf(node), style: node.dashed && 'rounded,filled,dashed' })}`
    },
    cluster: ({ id, label }, inside) => [
      `subgraph ${quoted(`cluster_${id}`)} {`,
      `  label=${quoted(label)}`,
      ...inside,
      '}',
    ],
  })
  const edges = graph.edges.map(
    ({ from, to, label, dashed }) =>
      `  ${quoted(from)} -> ${quoted(to)}${attributes({ label, style: dashed && 'dashed' })}`,
  )
  return [
    `digraph ${quoted(graph.title)} {`,
    '  graph [rankdir=LR, fontname=Helvetica, style=rounded, color="#94a3b8"]',
    '  node [shape=box, style="rounded,filled", fontname=Helvetica, fontsize=11, color="#64748b"]',
    '  edge [fontname=Helvetica, fontsize=9, color="#64748b"]',
    ...contents,
    ...edges,
    '}',
  ].join('\n')
}
