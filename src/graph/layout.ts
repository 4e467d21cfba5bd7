import { Graph as Dagre, layout } from '@dagrejs/dagre'
import type { Edge, Graph } from './graph.ts'

export interface Point {
  readonly x: number
  readonly y: number
}

/** A rectangle whose `x` and `y` are its centre. */
export interface Box extends Point {
  readonly width: number
  readonly height: number
}

/** A horizontal stretch of an arrow. An arrow bends only between two such stretches, where there are no boxes. */
export interface Run {
  readonly from: number
  readonly to: number
  readonly y: number
}

export interface Layout {
  readonly width: number
  readonly height: number
  /** The box of a node or a cluster. */
  boxOf(id: string): Box
  routeOf(edge: Edge): { runs: Run[]; label: Point }
}

export const FONT = { label: 13, detail: 10.5, edge: 10 } as const

const MARGIN = 24
const ARROW_LENGTH = 8

/** Estimates the width of text. No font is available to measure, so the estimate errs on the wide side. */
export function widthOf(text: string, size: number): number {
  return [...text].reduce((sum, character) => sum + (/[a-z:.]/.test(character) ? 0.56 : 0.74) * size, 0)
}

/** Lays a graph out in columns from left to right, with the boxes of a column equally wide. */
export function arrange(graph: Graph): Layout {
  const placed = place(graph)
  const columns = new Map<number, number>()
  for (const { id } of graph.nodes) {
    const { x, width } = placed.node(id)
    columns.set(x, Math.max(width, columns.get(x) ?? 0))
  }
  for (const { id } of graph.nodes) placed.node(id).width = columns.get(placed.node(id).x)

  const routeOf = (edge: Edge): ReturnType<Layout['routeOf']> => {
    const { points, x, y } = placed.edge(edge.from, edge.to) as Point & { points: Point[] }
    const [source, target] = [placed.node(edge.from), placed.node(edge.to)]
    // An arrow runs from right to left only where it is part of a cycle.
    const heading = source.x < target.x ? 1 : -1
    const across = (centre: Point, width: number): Run => ({
      from: centre.x - (heading * width) / 2,
      to: centre.x + (heading * width) / 2,
      y: centre.y,
    })
    const between = points.slice(1, -1).flatMap((point) => {
      const width = edge.label && point.x === x ? widthOf(edge.label, FONT.edge) : columns.get(point.x)
      return width ? [across(point, width)] : []
    })
    const [start, end] = [across(source, source.width).to, across(target, target.width).from]
    const runs = [
      { from: start, to: start, y: source.y },
      ...between,
      { from: end - heading * ARROW_LENGTH, to: end, y: target.y },
    ]
    return { runs, label: { x, y } }
  }
  const { width = 0, height = 0 } = graph.nodes.length > 0 ? placed.graph() : { width: MARGIN, height: MARGIN }
  return { width: Math.ceil(width), height: Math.ceil(height), boxOf: (id) => placed.node(id), routeOf }
}

function place({ nodes, edges, clusters }: Graph): Dagre {
  const placed = new Dagre({ compound: clusters.length > 0 })
  // dagre has no setting for a cluster's caption, so a larger `edgesep` makes the room.
  const edgesep = clusters.length > 0 ? 26 : 8
  placed.setGraph({ rankdir: 'LR', nodesep: 16, edgesep, ranksep: 84, marginx: MARGIN, marginy: MARGIN })
  // dagre resizes a cluster to fit its nodes, so this size matters only for an empty cluster.
  for (const { id, label } of clusters) placed.setNode(id, { width: widthOf(label, FONT.label) + 16, height: 24 })
  for (const { id, label, detail = '' } of nodes) {
    const width = Math.max(widthOf(label, FONT.label), widthOf(detail, FONT.detail)) + 24
    placed.setNode(id, { width, height: detail ? 42 : 30 })
  }
  for (const { id, cluster } of [...clusters, ...nodes]) if (cluster !== undefined) placed.setParent(id, cluster)
  for (const { from, to, label } of edges) {
    placed.setEdge(from, to, label ? { width: widthOf(label, FONT.edge), height: FONT.edge + 2, labelpos: 'c' } : {})
  }
  layout(placed)
  return placed
}
