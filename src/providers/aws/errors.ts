import { badInput, EXIT, messageOf, SfnError } from '../../support/errors.ts'
import { capabilityDemand } from './shapes.ts'

interface SdkError extends Error {
  readonly code?: string
  readonly address?: string
  readonly hostname?: string
  readonly port?: number
  readonly errors?: readonly SdkError[]
  readonly $metadata?: { readonly httpStatusCode?: number; readonly clockSkewCorrected?: boolean }
  readonly $response?: { readonly headers?: Readonly<Record<string, string>> }
}

const NETWORK: RegExp = /^E(?:CONN|NOTFOUND|AI_AGAIN|TIMEDOUT|PIPE|HOSTUNREACH|NETUNREACH|PROTO)/
const CUT_OFF: RegExp = /^E(?:CONNRESET|CONNABORTED|PIPE|TIMEDOUT)$/
const REJECTED: RegExp = /^(?:ExpiredToken|InvalidClientTokenId|InvalidAccessKeyId|SignatureDoesNotMatch|Unrecog)/

export const FOREIGN_REPLY = "the reply is not one of AWS's."

export function sdkError(thrown: unknown): SdkError {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown))
}

/** The name is checked too, because an access-denied message can also say "does not exist". */
export function isMissingStack(thrown: unknown): boolean {
  const { name, message } = sdkError(thrown)
  return name === 'ValidationError' && /does not exist/.test(message)
}

export function isNothingToUpdate(reason: string): boolean {
  return /No updates are to be performed|didn't contain changes/.test(reason)
}

/** Whether the service may have acted on a request although the attempt failed, as when the reply was lost. */
export function mayHaveTakenEffect(thrown: unknown): boolean {
  const { name, message, code, $metadata } = sdkError(thrown)
  const status = $metadata?.httpStatusCode
  if (status) return status >= 500 || status < 300
  if (code) return CUT_OFF.test(code)
  return message === FOREIGN_REPLY || (name === 'TimeoutError' && !/did not establish/.test(message))
}

/** Turns an SDK error into a short message with a fix. `doing` follows "Cannot", as in "read the stack app". */
export function explain(thrown: unknown, doing: string, profile?: string): SfnError {
  if (thrown instanceof SfnError) return thrown
  const error = sdkError(thrown)
  const { name, message } = error
  const status = error.$metadata?.httpStatusCode
  const refusal = (code: string, reason: string, fix?: string, exitCode?: number): SfnError =>
    new SfnError(code, `Cannot ${doing}: ${reason}`, { fix, exitCode, cause: error })

  if (message === 'Region is missing') {
    return badInput('NO_REGION', 'No region is set.', 'Pass --region, set AWS_REGION, or set credentials.region.')
  }
  if (message.startsWith('Region not accepted')) {
    return refusal('NO_REGION', message, 'Check --region, AWS_REGION and credentials.region.', EXIT.badInput)
  }
  if (error.code === 'ERR_INVALID_URL') {
    const fix = 'Start AWS_ENDPOINT_URL with http:// or https://.'
    return refusal('UNREACHABLE', 'the endpoint is not a URL.', fix, EXIT.badInput)
  }
  if (name === 'CredentialsProviderError' || name === 'TokenProviderError') {
    const where = profile ? ` for the profile ${profile}` : ''
    const reason = /from any providers/.test(message) ? `no AWS credentials were found${where}.` : message
    const fix =
      'Pass --profile, run `aws sso login`, or set AWS_ACCESS_KEY_ID. To rehearse without an account, add --sandbox.'
    return refusal('NO_CREDENTIALS', reason, fix, EXIT.badInput)
  }
  if (REJECTED.test(name)) {
    return refusal(
      'BAD_CREDENTIALS',
      message,
      'Renew the credentials, or check which profile is in use.',
      EXIT.badInput,
    )
  }
  if (!status && (NETWORK.test(error.code ?? '') || name === 'TimeoutError')) {
    const fix = 'Check the network, the region, and credentials.endpoint or AWS_ENDPOINT_URL.'
    return refusal(
      'UNREACHABLE',
      `${endpointOf(error)} is unreachable (${error.code ?? 'timeout'}).`,
      fix,
      EXIT.badInput,
    )
  }
  if (status === 429 || /Throttl|TooManyRequests|SlowDown/.test(name)) {
    return refusal('THROTTLED', 'the account is still being throttled after several tries.', 'Try again shortly.')
  }
  if (/AccessDenied|Unauthorized/.test(name)) return refusal('ACCESS_DENIED', message)
  if (name === 'InsufficientCapabilitiesException') {
    const details = { ...capabilityDemand(message) }
    return new SfnError('CAPABILITIES_REQUIRED', `Cannot ${doing}: ${message}`, { details, cause: error })
  }
  if (name === 'NoSuchBucket') {
    return refusal(
      'NO_BUCKET',
      'it does not exist.',
      'Create it, or name another with --nesting-bucket.',
      EXIT.badInput,
    )
  }
  if (name === 'AlreadyExistsException') return refusal('STACK_EXISTS', message, undefined, EXIT.badInput)
  // The SDK appends advice about its own internals to a reply that it cannot parse.
  const reason = message.replace(/\n\s*Deserialization error.*/s, '')
  if (status && status >= 500) return refusal('SERVICE_UNAVAILABLE', `the service answered ${status} (${reason}).`)
  if (reason !== message || message === FOREIGN_REPLY) {
    return refusal('SERVICE_UNAVAILABLE', FOREIGN_REPLY, 'Check the endpoint, and any proxy.')
  }
  return refusal('SERVICE_REFUSED', reason)
}

function endpointOf(error: SdkError): string {
  const { hostname, address, port } = error.errors?.[0] ?? error
  return hostname ?? (address ? `${address}:${port}` : 'the endpoint')
}
