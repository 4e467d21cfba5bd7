import { isRecord, own } from '../support/data.ts'
import { resourcesOf, type Template } from '../template/document.ts'
import { Evaluator, orUnknown } from '../template/evaluate.ts'
import { expandLoops } from '../template/for-each.ts'
import { parameterScope } from '../template/parameter-scope.ts'
import { type Reference, referencesIn, referencesOf } from '../template/references.ts'
import { nodesOf, type TemplateNode } from '../template/tree.ts'
import type { Edge, Graph, GraphNode } from './graph.ts'

/**
 * With `creation`, an arrow starts at the resource that is created first. With `dependency`, it starts at the
 * dependant.
 */
export type GraphStyle = 'creation' | 'dependency'

interface Link extends Edge {
  readonly via: Reference['via'][]
}

interface Stack {
  readonly node: TemplateNode
  readonly template: Template
  readonly parent?: Stack | undefined
}

export function templateGraph(root: TemplateNode, style: GraphStyle): Graph {
  const stacks = new Map<TemplateNode | undefined, Stack>()
  for (const node of nodesOf(root)) {
    const parent = [...stacks.values()].find((stack) => [...stack.node.children.values()].includes(node))
    stacks.set(node, { node, template: unrolled(node.template), parent })
  }

  /** The resources behind a reference, through the parameters and outputs of nested stacks. */
  const sourcesOf = (stack: Stack, { target, attribute }: Reference, seen = new Set<unknown>()): string[] => {
    const follow = (into: Stack, expression: unknown): string[] =>
      seen.has(expression)
        ? []
        : referencesIn(expression).flatMap((next) => sourcesOf(into, next, new Set(seen).add(expression)))
    const child = stacks.get(stack.node.children.get(target))
    if (child && attribute?.startsWith('Outputs.')) {
      const inside = follow(child, own(child.template.Outputs, attribute.slice('Outputs.'.length))?.Value)
      if (inside.length > 0) return inside
    }
    if (isRecord(own(stack.template.Resources, target))) return [idOf(stack, target)]
    const passed = own(stack.parent?.template.Resources, stack.node.nestPath.at(-1) ?? '')?.Properties?.Parameters
    return stack.parent && isRecord(passed) ? follow(stack.parent, own(passed, target)) : []
  }

  const needs = new Map<string, { user: string; source: string; via: Set<Reference['via']> }>()
  for (const stack of stacks.values()) {
    for (const [id, resource] of resourcesOf(stack.template)) {
      // A value passed to a nested stack is linked to the resources inside that use the value, and not to the stack.
      const isPassed = ({ path }: Reference): boolean => stack.node.children.has(id) && path[3] === 'Parameters'
      for (const reference of referencesOf(id, resource).filter((item) => !isPassed(item))) {
        for (const source of sourcesOf(stack, reference)) {
          const user = idOf(stack, id)
          const need = needs.get(`${user} ${source}`) ?? { user, source, via: new Set() }
          needs.set(`${user} ${source}`, need)
          need.via.add(reference.via)
        }
      }
    }
  }
  const edges = [...needs.values()].map(({ user, source, via }): Link => {
    const kind = { via: [...via], dashed: [...via].every((name) => name === 'DependsOn') }
    return style === 'creation'
      ? { from: source, to: user, ...kind }
      : { from: user, to: source, label: kind.via.join(', '), ...kind }
  })

  const linked = new Set(edges.flatMap(({ from, to }) => [from, to]))
  const clusters = [...stacks.values()].flatMap(({ node: { nestPath } }) =>
    nestPath
      .slice(-1)
      .map((label) => ({ id: clusterOf(nestPath) as string, label, cluster: clusterOf(nestPath.slice(0, -1)) })),
  )
  return { title: root.name, nodes: [...stacks.values()].flatMap((stack) => nodesIn(stack, linked)), edges, clusters }
}

/** A nested stack is drawn as a cluster. It also gets a node where an arrow starts or ends at the stack as a whole. */
function nodesIn(stack: Stack, linked: ReadonlySet<string>): GraphNode[] {
  return resourcesOf(stack.template).flatMap(([label, { Type, Condition }]) => {
    const id = idOf(stack, label)
    const child = stack.node.children.get(label)
    if (child && !linked.has(id) && resourcesOf(child.template).length > 0) return []
    const type = String(Type).replace(/^AWS::/, '')
    const cluster = clusterOf((child ?? stack.node).nestPath)
    return [{ id, label, detail: type, group: type.split('::')[0], cluster, dashed: Condition !== undefined }]
  })
}

function idOf({ node }: Stack, logicalId: string): string {
  return [...node.nestPath, logicalId].join('/')
}

function clusterOf(nestPath: readonly string[]): string | undefined {
  return nestPath.length > 0 ? `${nestPath.join('/')}/` : undefined
}

/** Expands each `Fn::ForEach` over the default of its collection parameter. */
function unrolled(template: Template): Template {
  const evaluator = new Evaluator(
    template,
    parameterScope(template, (name) => own(template.Parameters, name)?.Default),
  )
  // A loop whose collection has no default is drawn once, with a placeholder for all its members.
  const members = (collection: unknown): unknown => {
    const list = orUnknown(() => evaluator.value(collection))
    return Array.isArray(list) ? list : ['Each']
  }
  return orUnknown(() => expandLoops(template, members) as Template) ?? template
}
