import { type Entry, SfnError } from 'sfn-ts'
import { badInput } from '../../shared/errors.ts'
import { keystoneAt } from './account.ts'
import { checkUrl, type RequestContext, refusal, send } from './http.ts'
import type { HeatAccount } from './keys.ts'
import { type Login, loginFor, missing } from './login.ts'

/** The result of a login: Heat's endpoint, and the token for it. */
export interface Session {
  readonly endpoint: string
  readonly region: string | undefined
  readonly token: string | undefined
  /** When to log in again, by this machine's clock. */
  readonly renewAt: number
}

// Tokens are renewed early, because Heat goes on using a token during the operation that the request starts.
const USED_SHARE_OF_LIFETIME = 0.5

/** Logs in when there is no valid token. Concurrent requests share one login. */
export class Keystone {
  readonly #account: HeatAccount
  #login: Login | undefined
  #session: Session | undefined
  #pending: Promise<Session> | undefined

  constructor(account: HeatAccount) {
    this.#account = account
  }

  /** Returns a valid login. `rejected` is a login that Heat has just refused, and that must not be returned again. */
  async session(context: RequestContext, rejected?: Session): Promise<Session> {
    if (this.#session && this.#session !== rejected && Date.now() < this.#session.renewAt) return this.#session
    this.#pending ??= this.#fetch(context).finally(() => {
      this.#pending = undefined
    })
    this.#session = await this.#pending
    return this.#session
  }

  async #fetch(context: RequestContext): Promise<Session> {
    const { authType, authUrl, endpoint, region } = this.#account
    if (authType === 'none')
      return {
        endpoint: checkUrl(endpoint ?? missing('endpoint'), 'endpoint'),
        region,
        token: undefined,
        renewAt: Infinity,
      }

    const keystone = keystoneAt(checkUrl(authUrl ?? missing('authUrl'), 'authUrl'))
    this.#login ??= await loginFor(this.#account, context.ui)
    const { auth, secret } = this.#login
    const exchange = { doing: `log in to ${keystone}`, url: `${keystone}/auth/tokens`, isRepeatable: true }
    const reply = await send({ ...exchange, method: 'POST', body: { auth } }, context)
    const [token, about] = [reply.headers.get('x-subject-token'), reply.json?.token]
    if (token) context.ui.hide(token)
    if (reply.status >= 300 || !token || !about) throw without(secret, refusal(exchange, reply))

    // Only the token's lifetime is used, because Keystone's clock need not agree with this machine's.
    const lifetime = Date.parse(about.expires_at) - Date.parse(about.issued_at)
    const renewAt = Number.isNaN(lifetime) ? Infinity : Date.now() + lifetime * USED_SHARE_OF_LIFETIME
    const place = endpoint ? { url: endpoint, region } : heatIn(about.catalog ?? [], this.#account)
    return { endpoint: checkUrl(place.url, "Heat's endpoint"), region: place.region, token, renewAt }
  }
}

function without(secret: string, { code, message, fix, exitCode }: SfnError): SfnError {
  const [doing, ...reason] = message.split(': ')
  return new SfnError(code, `${doing}: ${reason.join(': ').replaceAll(secret || '****', '****')}`, { fix, exitCode })
}

function heatIn(catalogue: readonly Entry[], account: HeatAccount): { url: string; region: string | undefined } {
  const wanted = (account.interface ?? 'public').replace(/URL$/, '')
  const all = catalogue
    .filter(({ type }) => type === 'orchestration')
    .flatMap(({ endpoints = [] }) => endpoints as Entry[])
    .map((entry) => ({ url: String(entry.url), region: entry.region_id ?? entry.region, kind: entry.interface }))
  const fitting = all.filter(({ kind, region }) => kind === wanted && region === (account.region ?? region))
  const regions = [...new Set(fitting.map(({ region }) => region))]
  if (fitting[0] && regions.length === 1) return fitting[0]
  if (regions.length > 1) {
    const fix = 'Choose one with --region, OS_REGION_NAME or `region` in the settings.'
    throw badInput('NO_REGION', `Heat is in several regions: ${regions.join(', ')}.`, fix)
  }
  const message = `Keystone's catalogue has no ${wanted} orchestration endpoint${account.region ? ` in ${account.region}` : ''}.`
  if (all.length > 0)
    throw badInput(
      'NO_ENDPOINT',
      message,
      `It has: ${all.map(({ kind, region }) => `${kind} in ${region}`).join(', ')}.`,
    )
  const fix =
    catalogue.length > 0
      ? `Its services are: ${catalogue.map(({ type }) => type).join(', ')}. If Heat runs unlisted, set \`endpoint\`.`
      : 'It is empty, as it is for a login with no project. Set OS_PROJECT_NAME, or projectName in the settings.'
  throw badInput('NO_ENDPOINT', message, fix)
}
