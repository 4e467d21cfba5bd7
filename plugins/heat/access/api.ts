import type { Entry, Host, ProviderAccount } from 'sfn-ts'
import { resolveAccount } from './account.ts'
import { type Exchange, type Reply, type RequestContext, refusal, send } from './http.ts'
import { Keystone, type Session } from './keystone.ts'

export interface Call extends Pick<Exchange, 'doing' | 'body'> {
  readonly method?: Exchange['method']
  readonly path: string
  readonly query?: Readonly<Record<string, string>>
  /** Marks a request that changes nothing, although it is not a GET, as safe to retry. */
  readonly isRepeatable?: boolean
}

/**
 * A run opens its provider many times but should log in once. The key is `host.env`, the one object that lasts a run.
 */
const LOGINS: WeakMap<object, Map<string, Keystone>> = new WeakMap()

/** A client for version 1 of the Orchestration API, in one project. */
export class Api {
  readonly #keystone: Keystone
  readonly context: RequestContext

  static async open(written: ProviderAccount, host: Host): Promise<Api> {
    const account = await resolveAccount(written, host)
    const logins = LOGINS.get(host.env) ?? new Map<string, Keystone>()
    const keystone = logins.get(JSON.stringify(account)) ?? new Keystone(account)
    LOGINS.set(host.env, logins.set(JSON.stringify(account), keystone))
    return new Api(keystone, host)
  }

  private constructor(keystone: Keystone, context: RequestContext) {
    this.#keystone = keystone
    this.context = context
  }

  async region(): Promise<string> {
    const { region, endpoint } = await this.#keystone.session(this.context)
    return region ?? new URL(endpoint).host
  }

  /** Sends a call whose reply has no content. */
  async do(call: Call): Promise<void> {
    const reply = await this.#reply(call)
    if (reply.status !== 202 && reply.status !== 204) throw refusal(exchangeOf(call), reply)
  }

  /** Sends a call, and returns the reply or its value under `key`. */
  async read<T = Entry>(call: Call, key?: string): Promise<T> {
    return contentOf(call, await this.#reply(call), key)
  }

  /** Like `read`, but returns `undefined` if Heat has no such object. */
  async find<T = Entry>(call: Call, key: string): Promise<T | undefined> {
    const reply = await this.#reply(call)
    return isMissing(reply) ? undefined : contentOf(call, reply, key)
  }

  /**
   * The path that Heat redirects a call to. The host is ignored, because behind a proxy Heat may have its own host
   * wrong.
   */
  async redirectOf(call: Call): Promise<string | undefined> {
    const reply = await this.#reply(call)
    const location = reply.headers.get('location')
    if (isMissing(reply)) return undefined
    const path = reply.status === 302 ? location?.match(/\/stacks\/[^/?]+\/[^/?]+$/)?.[0] : undefined
    if (path) return path
    throw refusal(exchangeOf(call), reply)
  }

  /** Yields the items of a list. Pages are fetched only as they are read. */
  async *pages<T extends { id: string }>(call: Call, key: string, size: number): AsyncGenerator<T> {
    for (let after = {}; ; ) {
      const page = await this.read<T[]>({ ...call, query: { ...call.query, limit: String(size), ...after } }, key)
      yield* page
      if (page.length < size) return
      after = { marker: page.at(-1)?.id }
    }
  }

  async #reply(call: Call): Promise<Reply> {
    const query = call.query ? `?${new URLSearchParams(call.query)}` : ''
    const using = ({ endpoint, token }: Session): Promise<Reply> =>
      send({ ...exchangeOf(call), url: endpoint + call.path + query, token }, this.context)
    const session = await this.#keystone.session(this.context)
    const reply = await using(session)
    // A token can be revoked at any time, so a 401 leads to one new login.
    return reply.status === 401 && session.token ? using(await this.#keystone.session(this.context, session)) : reply
  }
}

function exchangeOf({ doing, body, method = 'GET', isRepeatable = method === 'GET' }: Call): Omit<Exchange, 'url'> {
  return { doing, body, method, isRepeatable }
}

/** Whether Heat itself says that the object is missing. A wrong endpoint also answers 404, but with another body. */
function isMissing({ status, json }: Reply): boolean {
  return status === 404 && /^(?:Entity|Stack|Resource)NotFound$/.test(json?.error?.type)
}

function contentOf<T>(call: Call, reply: Reply, key: string | undefined): T {
  const content = key ? reply.json?.[key] : reply.json
  if (reply.status < 300 && content) return content
  throw refusal(exchangeOf(call), reply)
}
