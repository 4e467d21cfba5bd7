import type { Operation, Plan, Planner, PlanRequest, StackRequest } from 'sfn-ts'
import type { Api } from '../access/api.ts'
import { changesIn, type Preview, type Previewed } from './preview.ts'
import type { Reader } from './reader.ts'
import { bodyOf, changesNothing, creationOf } from './requests.ts'

/** Heat previews a request and saves nothing, so a plan lasts only as long as the command. */
export function plannerOf(
  api: Api,
  reader: Reader,
  send: (request: StackRequest, isNewStack: boolean) => Promise<Operation>,
): Planner {
  const plans = new Map<string, { plan: Plan; request: PlanRequest }>()
  const held = (id: string): { plan: Plan; request: PlanRequest } => {
    const found = plans.get(id)
    if (found) return found
    throw new Error(`The plan ${id} was not made by this command.`)
  }

  async function previewOf(request: PlanRequest): Promise<Preview> {
    const doing = 'preview the changes'
    if (request.isNewStack) {
      const call = { doing, path: '/stacks/preview', body: creationOf(request), isRepeatable: true }
      const { resources } = await api.read({ ...call, method: 'POST' }, 'stack')
      return { added: resources.flat(Infinity) as Previewed[] }
    }
    const call = { ...(await reader.about(request.stack, doing, '/preview')), query: { show_nested: 'true' } }
    return api.read({ ...call, method: 'PATCH', body: bodyOf(request), isRepeatable: true }, 'resource_changes')
  }

  return {
    async begin(request: PlanRequest): ReturnType<Planner['begin']> {
      const { name, note, stack: stackId, tags, isNewStack } = request
      if (!isNewStack && (await changesNothing(reader, request))) return undefined
      const changes = await changesIn(await previewOf(request), stackId, (id) => reader.part(id, 'template'))
      const about = { id: name, name, stackId, note, status: 'ready', createdAt: new Date() } as const
      plans.set(name, { request, plan: { ...about, changes, tags, parameters: {}, hasFailureRule: false } })
      return about
    },
    read: async (id) => held(id).plan,
    apply({ id }: Plan, { onFailure }: Pick<StackRequest, 'onFailure'>): Promise<Operation> {
      const { request } = held(id)
      return send({ ...request, onFailure }, request.isNewStack)
    },
    discard: async (id) => void plans.delete(id),
  }
}
