import type { Context } from '../engine/context/context.ts'
import { runAfter, runGuard } from '../engine/hooks.ts'
import { readStack } from '../engine/resolve/read-stack.ts'
import { abilityOf, type LoadBalancer, type Node } from '../providers/abilities.ts'
import type { StackResource, StackTree } from '../providers/stack.ts'
import { requireStack, stacksOf } from '../providers/stack-tree.ts'
import { DELETED } from '../providers/status.ts'

type Placed<T> = T & { readonly nestPath: readonly string[] }

export interface Inspection {
  readonly stack: StackTree
  readonly nodes: Placed<Node>[] | undefined
  readonly loadBalancers: Placed<LoadBalancer>[] | undefined
}

export interface InspectFlags {
  readonly nodes?: boolean | undefined
  readonly loadBalancers?: boolean | undefined
}

export async function inspectStack(context: Context, stackName: string, flags: InspectFlags): Promise<Inspection> {
  const provider = await context.provider()
  const inspector = flags.nodes || flags.loadBalancers ? abilityOf(provider, 'inspector') : undefined
  await runGuard(context, 'before', {})
  const stack = await readStack(context, await requireStack(provider, stackName), { isShown: true })
  const inEach = async <T>(read: (resources: StackResource[]) => Promise<T[]>): Promise<Placed<T>[]> => {
    const found = stacksOf(stack).map(async ({ nestPath, resources }) => {
      const items = await read(resources.filter(({ status }) => status !== DELETED))
      return items.map((item) => ({ nestPath, ...item }))
    })
    return (await Promise.all(found)).flat()
  }
  const nodes = inspector && flags.nodes ? await inEach((resources) => inspector.nodes(resources)) : undefined
  const loadBalancers =
    inspector && flags.loadBalancers ? await inEach((resources) => inspector.loadBalancers(resources)) : undefined
  await runAfter(context, { stack })
  return { stack, nodes, loadBalancers }
}
