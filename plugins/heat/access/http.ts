import { type Attempt, type Entry, type Host, retry, SfnError } from 'sfn-ts'
import { badInput } from '../../shared/errors.ts'
import { isRecord } from '../../shared/schema.ts'

export interface Exchange {
  /** Completes the error message "Cannot …". */
  readonly doing: string
  readonly method: 'GET' | 'POST' | 'PATCH' | 'DELETE'
  readonly url: string
  readonly token?: string | undefined
  readonly body?: unknown
  /** Whether sending the request twice does no harm. */
  readonly isRepeatable: boolean
}

export interface Reply {
  readonly status: number
  readonly headers: Headers
  readonly text: string
  /** The parsed body, or `undefined` where the text is not a JSON object. */
  readonly json: Entry | undefined
}

export type RequestContext = Pick<Host, 'clock' | 'signal' | 'ui'>

const ATTEMPTS = 3
const FIRST_WAIT = 200
const LONGEST_WAIT = 20_000
// The timeout is long, because Heat checks a whole template, against the other services too, before it answers.
const TIMEOUT = 300_000
const LONGEST_REASON = 2000
const NEVER_SENT: RegExp =
  /^(?:ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(?:HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)$|CERT|VERIFY/
const MAY_HAVE_ARRIVED = 'The request may have arrived all the same: check with `sfn list` before you try again.'

export function checkUrl(url: string, what: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined
  if (parsed && /^https?:$/.test(parsed.protocol) && !parsed.username && !parsed.password)
    return url.replace(/\/+$/, '')
  throw badInput('SETTINGS_INVALID', `${what} is not a usable URL.`, 'Start it with https://, and leave out any user.')
}

/**
 * Sends a request and returns the reply whatever its status. Redirects are not followed, as they could leak the token.
 */
export async function send(exchange: Exchange, context: RequestContext): Promise<Reply> {
  const delayAfter = (attempt: Attempt<Reply>): number | undefined => {
    const reply = attempt.failed ? undefined : attempt.value
    const isTransient = !reply || reply.status >= 502 ? exchange.isRepeatable : reply.status === 429
    if (!isTransient || attempt.number === ATTEMPTS) return undefined
    const requested = Number(reply?.headers.get('retry-after')) * 1000
    return Math.min(LONGEST_WAIT, requested || FIRST_WAIT * attempt.number ** 2)
  }
  try {
    return await retry(() => sendOnce(exchange, context), delayAfter, context)
  } catch (thrown) {
    if (!context.signal.aborted) throw thrown
    const fix = exchange.isRepeatable ? undefined : MAY_HAVE_ARRIVED
    throw new SfnError('INTERRUPTED', 'Interrupted.', { exitCode: 130, fix })
  }
}

async function sendOnce(exchange: Exchange, { ui, signal }: RequestContext): Promise<Reply> {
  const { method, url, token, body } = exchange
  try {
    const response = await fetch(url, {
      method,
      headers: {
        accept: 'application/json',
        ...(body === undefined ? {} : { 'content-type': 'application/json' }),
        ...(token ? { 'x-auth-token': token } : {}),
      },
      body: body === undefined ? undefined : JSON.stringify(body),
      redirect: 'manual',
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT)]),
    })
    const text = await response.text()
    ui.debug(`${method} ${url}: ${response.status}`)
    return { status: response.status, headers: response.headers, text, json: objectIn(text) }
  } catch (thrown) {
    throw unreachable(exchange, thrown as Error)
  }
}

function objectIn(text: string): Entry | undefined {
  try {
    const value = JSON.parse(text)
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}

function unreachable({ doing, url, isRepeatable }: Exchange, error: Error): SfnError {
  const cause = (error.cause ?? error) as NodeJS.ErrnoException
  const why = typeof cause.code === 'string' ? cause.code : cause.message
  const isHarmless = isRepeatable || NEVER_SENT.test(why)
  const check = /CERT|VERIFY/.test(why)
    ? "If the cloud has an authority of its own, name that one's certificate in NODE_EXTRA_CA_CERTS."
    : 'Check the network and the address.'
  return new SfnError('UNREACHABLE', `Cannot ${doing}: ${new URL(url).host} is unreachable (${why}).`, {
    fix: isHarmless ? check : MAY_HAVE_ARRIVED,
    exitCode: isHarmless ? 2 : 1,
  })
}

/** Turns an unexpected reply into an `SfnError` with the service's own message. */
export function refusal({ doing, isRepeatable }: Pick<Exchange, 'doing' | 'isRepeatable'>, reply: Reply): SfnError {
  const { status } = reply
  const reason = reasonIn(reply)
  const error = (code: string, words: string, fix?: string, exitCode?: number): SfnError =>
    new SfnError(code, `Cannot ${doing}: ${words}`, { fix, exitCode })
  if (status === 401)
    return error('BAD_CREDENTIALS', reason, 'Check the user, the secret, the project and their domains.', 2)
  if (status === 403) return error('ACCESS_DENIED', reason)
  if (status === 429) return error('THROTTLED', reason, 'Try again shortly.')
  if (reply.json?.error?.type === 'StackExists') return error('STACK_EXISTS', reason, undefined, 2)
  if (status >= 500) {
    const fix = isRepeatable ? undefined : MAY_HAVE_ARRIVED
    return error('SERVICE_UNAVAILABLE', `the service answered ${status} (${reason}).`, fix)
  }
  if (status >= 400 && reply.json) return error('SERVICE_REFUSED', reason)
  return error('SERVICE_UNAVAILABLE', `the reply, ${status}, is not OpenStack's.`, 'Check the address, and any proxy.')
}

function reasonIn({ json, text, status }: Reply): string {
  const words = json ? (json.error?.message ?? json.message ?? json.explanation) : text.replace(/<[^>]*>|\s+/g, ' ')
  // With debugging on, Heat appends its own stack trace.
  const [reason = ''] = String(words ?? '').split('\nTraceback (most recent call last)')
  // The text is cut between words, so that no half of a secret is left for the redactor to miss.
  const short = reason.length > LONGEST_REASON ? `${reason.slice(0, LONGEST_REASON).replace(/\S*$/, '')}…` : reason
  return short.replace(/ +/g, ' ').trim() || `status ${status}`
}
