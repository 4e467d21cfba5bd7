import type { ErrorDetail } from '@azure/arm-resourcesdeploymentstacks'
import { SfnError } from 'sfn-ts'
import { messageOf } from '../../shared/errors.ts'
import { field } from '../data.ts'

export interface Reply {
  readonly status: number
  readonly parsedBody?: unknown
}

const NO_SUCH_PLACE: RegExp = /^(?:ResourceGroupNotFound|SubscriptionNotFound|InvalidSubscriptionId)$/
const UNTRUSTED: RegExp = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY/

/** Azure wraps a cause in errors that only say that something failed, so the innermost errors are reported. */
export function causeOf({ code, message, details }: ErrorDetail): string {
  if (details?.length) return [...new Set(details.map(causeOf))].join('\n')
  return [code, message].filter(Boolean).join(': ')
}

export function errorIn(body: unknown): ErrorDetail | undefined {
  const error = field(body, 'error')
  return field(error, 'code') || field(error, 'message') ? error : undefined
}

/** Azure's reply to a failed request, if a reply arrived. */
function replyTo(thrown: unknown): Reply | undefined {
  return (thrown as { response?: Reply } | undefined)?.response
}

/** Whether the requested object is missing, as opposed to its resource group or the endpoint. */
export function isMissing({ cause }: SfnError): boolean {
  const reply = replyTo(cause)
  const code = errorIn(reply?.parsedBody)?.code
  return reply?.status === 404 && code !== undefined && !NO_SUCH_PLACE.test(code)
}

/** Turns an SDK error into an `SfnError` with Azure's own message. `doing` completes "Cannot …". */
export function explain(thrown: unknown, doing: string, endpoint: string): SfnError {
  if (thrown instanceof SfnError) return thrown
  const reply = replyTo(thrown)
  // The SDK's error holds the whole request, with its token and secrets, so only the status and the error are kept.
  const cause = { response: reply && { status: reply.status, parsedBody: { error: errorIn(reply.parsedBody) } } }
  const failure = (code: string, reason: string, fix?: string, exitCode?: number): SfnError =>
    new SfnError(code, `Cannot ${doing}: ${reason}`, { fix, exitCode, cause })
  if (!reply) {
    const { name, code = '' } = thrown as { name?: string; code?: string }
    if (name !== 'RestError' && name !== 'AbortError') return failure('SERVICE_REFUSED', messageOf(thrown))
    const why = name === 'AbortError' ? 'no answer in time' : messageOf(thrown) || code
    const fix = UNTRUSTED.test(code)
      ? 'Name the certificate of its authority in NODE_EXTRA_CA_CERTS.'
      : "Check the network, and the account's endpoint."
    return failure('UNREACHABLE', `${endpoint} is unreachable (${why}).`, fix, 2)
  }

  const { status } = reply
  const error = errorIn(reply.parsedBody)
  const reason = error ? causeOf(error) : `${endpoint} answered ${status}, but not as Azure Resource Manager does.`
  if (status === 429) return failure('THROTTLED', reason, 'Try again shortly.')
  if (status >= 500) return failure('SERVICE_UNAVAILABLE', reason)
  if (!error) return failure('SERVICE_UNAVAILABLE', reason, "Check the account's endpoint, and any proxy.")
  if (status === 401)
    return failure('BAD_CREDENTIALS', reason, "Sign in again, to the subscription's own tenant: `az login`.", 2)
  if (status === 403) return failure('ACCESS_DENIED', reason)
  if (!NO_SUCH_PLACE.test(error.code ?? '')) return failure('SERVICE_REFUSED', reason)
  const fix = "Check the account's subscriptionId and resourceGroup. `az group create` makes a resource group."
  return failure('SERVICE_REFUSED', reason, fix, 2)
}
