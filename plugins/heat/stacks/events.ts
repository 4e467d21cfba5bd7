import { type Attempt, retry, type StackEvent } from 'sfn-ts'
import type { Api } from '../access/api.ts'
import type { Reader } from './reader.ts'
import { type HeatEvent, type HeatResource, nests, reasonOf, timeOf } from './shapes.ts'

const EVENTS_PER_PAGE = 50
const LOOKS_FOR_NESTED_STACK = 4
const MILLISECONDS_BETWEEN_LOOKS = 400

/**
 * Reads a stack's events in CloudFormation's form. Heat's events lack the resource type, and differ around a rollback.
 */
export class Events {
  readonly #api: Api
  readonly #reader: Reader
  readonly #stackId: string
  readonly #resources = new Map<string, HeatResource>()
  /** Converted events are cached, because an event never changes and each poll reads the newest events again. */
  readonly #converted = new Map<string, StackEvent>()

  constructor(api: Api, reader: Reader, stackId: string) {
    this.#api = api
    this.#reader = reader
    this.#stackId = stackId
  }

  async newestId(): Promise<string | undefined> {
    for await (const { id } of this.#raw(1)) return id
    return undefined
  }

  async *newestFirst(): AsyncGenerator<StackEvent> {
    let nextStatus: string | undefined
    for await (const event of this.#raw(EVENTS_PER_PAGE)) {
      const isOwn = event.physical_resource_id === this.#stackId
      const converted = this.#converted.get(event.id) ?? {
        id: event.id,
        stackId: this.#stackId,
        time: timeOf(event.event_time),
        logicalId: event.resource_name,
        reason: reasonOf(event.resource_status_reason),
        ...(await (isOwn ? this.#ofStack(event, nextStatus) : this.#ofResource(event))),
      }
      if (isOwn) nextStatus = event.resource_status
      this.#converted.set(event.id, converted)
      yield converted
    }
  }

  async *#raw(pageSize: number): AsyncGenerator<HeatEvent> {
    const call = await this.#reader.about(this.#stackId, `read the events of ${this.#stackId}`, '/events')
    yield* this.#api.pages<HeatEvent>({ ...call, query: { sort_dir: 'desc' } }, 'events', pageSize)
  }

  /** Heat reports a stack as failed and only then rolls it back, so that failure does not yet end the operation. */
  async #ofStack({ resource_status, event_time }: HeatEvent, nextStatus: string | undefined): Promise<Subject> {
    const goesOn = async (): Promise<boolean> =>
      nextStatus ? nextStatus === 'ROLLBACK_IN_PROGRESS' : !(await this.#reader.stack(this.#stackId)).disable_rollback
    const isTurning = /^(?:CREATE|UPDATE)_FAILED$/.test(resource_status) && (await goesOn())
    const own = isTurning ? 'ROLLBACK_IN_PROGRESS' : resource_status
    const status = await this.#reader.inCloudFormationsWords(this.#stackId, own, timeOf(event_time))
    return { type: 'OS::Heat::Stack', isStack: true, physicalId: this.#stackId, status }
  }

  async #ofResource(event: HeatEvent): Promise<Subject> {
    const { resource_name: name, resource_status: status, physical_resource_id: physicalId } = event
    const resource = this.#resources.get(name) ?? (await this.#lookUp(name)) ?? (await this.#recall(event))
    const subject = { type: resource.resource_type, isStack: nests(resource), status }
    // Until a resource exists, its events give its future name in place of its ID.
    if (!subject.isStack || isUuid(physicalId)) return { ...subject, physicalId: physicalId || null }
    return { ...subject, physicalId: status === 'CREATE_IN_PROGRESS' ? await this.#nestedStackOf(name) : null }
  }

  async #lookUp(name: string): Promise<HeatResource | undefined> {
    for (const resource of await this.#reader.resources(this.#stackId))
      this.#resources.set(resource.resource_name, resource)
    return this.#resources.get(name)
  }

  /** Reads the type of a deleted resource from the details of an event, the only place that still has the type. */
  async #recall(event: HeatEvent): Promise<HeatResource> {
    const below = `/resources/${encodeURIComponent(event.resource_name)}/events/${encodeURIComponent(event.id)}`
    const call = await this.#reader.about(this.#stackId, `read an event of ${this.#stackId}`, below)
    const resource = (await this.#api.find<HeatResource>(call, 'event')) ?? { ...event, resource_type: '' }
    this.#resources.set(event.resource_name, resource)
    return resource
  }

  /** Waits briefly for a new nested stack's ID, because no later event gives the ID before the nested stack is done. */
  async #nestedStackOf(name: string): Promise<string | null> {
    const delayAfter = (look: Attempt<HeatResource | undefined>): number | undefined => {
      const resource = look.failed ? undefined : look.value
      const isStarting = resource?.resource_status === 'CREATE_IN_PROGRESS' && !isUuid(resource.physical_resource_id)
      return isStarting && look.number < LOOKS_FOR_NESTED_STACK ? MILLISECONDS_BETWEEN_LOOKS : undefined
    }
    const id = (await retry(() => this.#lookUp(name), delayAfter, this.#api.context))?.physical_resource_id
    return isUuid(id) ? id : null
  }
}

type Subject = Pick<StackEvent, 'type' | 'isStack' | 'physicalId' | 'status'>

function isUuid(id: string | null | undefined): id is string {
  return /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(id ?? '')
}
