import type { Entry, Stack, StackReader, StackResource, StackSummary, Ui } from 'sfn-ts'
import type { Api, Call } from '../access/api.ts'
import { type HeatEvent, type HeatResource, type HeatStack, resourceOf, stackOf, summaryOf, timeOf } from './shapes.ts'

const STACKS_PER_PAGE = 100
// Names that cannot go into a URL: `.`, `..` and slashes would change the path, and `detail` is a page of Heat's own.
const NOT_A_NAME: RegExp = /^\.{0,2}$|\/|^detail$/
const MAY_BE_RESPELLED: RegExp = /^(?:True|False|-?\d+\.\d+)$|^[[{]/

export class Reader implements StackReader {
  readonly #api: Api
  readonly #ui: Ui
  /** Each stack's URL path by its ID, because Heat's URLs need the name as well. */
  readonly #paths = new Map<string, string>()
  readonly #warned = new Set<string>()

  constructor(api: Api, ui: Ui) {
    this.#api = api
    this.#ui = ui
  }

  readonly region = (): Promise<string> => this.#api.region()

  readonly findStack = async (nameOrId: string): Promise<Stack | undefined> => {
    const stack = await this.#find(nameOrId, true)
    if (!stack) return undefined
    this.#warnOfOutputs(stack)
    const asSent = { ...stack, parameters: await this.#parametersOf(stack) }
    return { ...stackOf(asSent, await this.#statusOf(stack)), rootId: await this.#rootOf(stack) }
  }

  readonly listStacks = async (statuses?: readonly string[]): Promise<StackSummary[]> => {
    const query = { show_deleted: String(statuses?.includes('DELETE_COMPLETE') ?? false) }
    const call = { doing: 'list the stacks', path: '/stacks', query }
    const stacks: StackSummary[] = []
    for await (const stack of this.#api.pages<HeatStack>(call, 'stacks', STACKS_PER_PAGE)) {
      this.remember(stack.stack_name, stack.id)
      stacks.push(summaryOf(stack, await this.#statusOf(stack)))
    }
    return stacks.filter(({ status }) => statuses?.includes(status) ?? true)
  }

  readonly listResources = async (stack: string): Promise<StackResource[]> =>
    (await this.resources(stack)).map(resourceOf).sort((a, b) => a.logicalId.localeCompare(b.logicalId, 'en'))

  /** Heat keeps the parsed template, and not the original text. */
  readonly templateBody = async (stack: string): Promise<string> =>
    JSON.stringify(await this.part(stack, 'template'), null, 2)

  remember(name: string, id: string): void {
    this.#paths.set(id, `/stacks/${encodeURIComponent(name)}/${encodeURIComponent(id)}`)
  }

  /** Builds a call about a stack. If the stack does not exist, Heat's reply to the call says so. */
  async about(stack: string, doing: string, below = ''): Promise<Call> {
    const path = (await this.#pathOf(stack)) ?? `/stacks/${encodeURIComponent(stack)}`
    return { doing, path: path + below }
  }

  /** Reads a stack without its outputs, which Heat would evaluate anew for each read. */
  async stack(stack: string): Promise<HeatStack> {
    const call = await this.about(stack, `read the stack ${stack}`)
    return this.#api.read({ ...call, query: { resolve_outputs: 'false' } }, 'stack')
  }

  async part(stack: string, part: 'template' | 'files' | 'environment'): Promise<Entry> {
    return this.#api.read(await this.about(stack, `read the ${part} of ${stack}`, `/${part}`))
  }

  async resources(stack: string): Promise<HeatResource[]> {
    return this.#api.read(await this.about(stack, `list the resources of ${stack}`, '/resources'), 'resources')
  }

  /**
   * Turns a Heat status into CloudFormation's. Heat has the same status for the rollback of a creation and of an
   * update.
   */
  async inCloudFormationsWords(stackId: string, status: string, time?: Date): Promise<string> {
    if (!status.startsWith('ROLLBACK_')) return status
    const call = await this.about(stackId, `read the events of ${stackId}`, '/events')
    const query = { resource_action: 'UPDATE', sort_dir: 'asc', limit: '1' }
    const [firstUpdate] = await this.#api.read<HeatEvent[]>({ ...call, query }, 'events')
    return firstUpdate && (!time || timeOf(firstUpdate.event_time) <= time) ? `UPDATE_${status}` : status
  }

  /**
   * Reads the parameters as they were sent. Heat respells booleans, numbers and JSON, which would then look like
   * changes.
   */
  async #parametersOf({ id, parameters = {} }: HeatStack): Promise<Record<string, string>> {
    const respelled = Object.keys(parameters).filter((name) => MAY_BE_RESPELLED.test(parameters[name] ?? ''))
    if (respelled.length === 0) return parameters
    const sent = (await this.part(id, 'environment')).parameters ?? {}
    const restored = respelled.filter((name) => typeof sent[name] === 'string').map((name) => [name, sent[name]])
    return { ...parameters, ...Object.fromEntries(restored) }
  }

  #statusOf({ id, stack_status }: HeatStack): Promise<string> {
    return this.inCloudFormationsWords(id, stack_status)
  }

  async #pathOf(nameOrId: string): Promise<string | undefined> {
    if (NOT_A_NAME.test(nameOrId)) return undefined
    const call = { doing: `find the stack ${nameOrId}`, path: `/stacks/${encodeURIComponent(nameOrId)}` }
    const path = this.#paths.get(nameOrId) ?? (await this.#api.redirectOf(call))
    if (path) this.#paths.set(path.slice(path.lastIndexOf('/') + 1), path)
    return path
  }

  async #find(nameOrId: string, withOutputs: boolean): Promise<HeatStack | undefined> {
    const path = await this.#pathOf(nameOrId)
    const query = { resolve_outputs: String(withOutputs) }
    return path ? this.#api.find({ doing: `read the stack ${nameOrId}`, path, query }, 'stack') : undefined
  }

  async #rootOf({ parent }: HeatStack): Promise<string | undefined> {
    if (!parent) return undefined
    const above = await this.#find(parent, false)
    return (above && (await this.#rootOf(above))) ?? parent
  }

  #warnOfOutputs({ stack_name, stack_status, outputs = [] }: HeatStack): void {
    if (!/^(?:CREATE|UPDATE)_COMPLETE$/.test(stack_status)) return
    for (const { output_key, output_error } of outputs) {
      const warning = `The output ${output_key} of ${stack_name} has no value: ${output_error}`
      if (output_error && !this.#warned.has(warning)) this.#ui.warn(warning)
      this.#warned.add(warning)
    }
  }
}
