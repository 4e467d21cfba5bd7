import { keepsTemplate } from '../engine/compile/stack.ts'
import { compileTree } from '../engine/compile/tree.ts'
import type { Context } from '../engine/context/context.ts'
import { linksAmong } from '../engine/predict/links.ts'
import { forEachStack, projectStacks } from '../engine/resolve/project.ts'
import type { Edge, Graph } from '../graph/graph.ts'
import type { GraphStyle } from '../graph/template-graph.ts'
import { linksInSettings } from '../project/links.ts'
import type { Link } from '../project/order.ts'
import { formatReference, isProjectStack, needsIn } from '../project/references.ts'
import { own } from '../support/data.ts'

/** The stacks by location, with those from outside the project dashed. A cycle is drawn, not refused. */
export async function graphProject(context: Context, style: GraphStyle): Promise<Graph> {
  const { settings } = context
  const names = projectStacks(context)
  const written = names.filter((name) => !keepsTemplate(context, name, {}))
  const members = await forEachStack(context, written, async (own, stackName) => ({
    stackName,
    tree: await compileTree(own, { defaults: true }, { stackName }),
  }))
  const outward = names.flatMap((from) =>
    needsIn(own(settings.stacks, from) ?? {})
      .filter((need) => !isProjectStack(settings, need))
      .map((need): Link => ({ from, to: formatReference(need), via: need.via })),
  )
  const links = [...linksInSettings(settings, names), ...(await linksAmong(context, members)), ...outward]
  const locations = new Set(names.flatMap((name) => own(settings.stacks, name)?.location ?? []))
  const nodes = names.map((name) => {
    const { template, location } = own(settings.stacks, name) ?? {}
    return { id: name, label: name, detail: template, group: location, cluster: location && `at ${location}` }
  })
  const outside = [...new Set(outward.map(({ to }) => to))].map((id) => ({ id, label: id, dashed: true }))
  return {
    title: settings.environment?.name ?? 'stacks',
    nodes: [...nodes, ...outside],
    edges: edgesOf(links, style),
    clusters: [...locations].map((label) => ({ id: `at ${label}`, label })),
  }
}

function edgesOf(links: readonly Link[], style: GraphStyle): Edge[] {
  const pairs = new Map<string, { from: string; to: string; vias: Set<string> }>()
  for (const { from, to, via } of links) {
    const pair = pairs.get(`${from} ${to}`) ?? { from, to, vias: new Set<string>() }
    pairs.set(`${from} ${to}`, pair)
    pair.vias.add(via)
  }
  return [...pairs.values()].map(({ from, to, vias }) => ({
    ...(style === 'dependency' ? { from, to } : { from: to, to: from }),
    label: [...vias].join(', '),
    dashed: [...vias].every((via) => via === 'dependsOn'),
  }))
}
