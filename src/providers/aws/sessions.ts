import type { Account, Credentials } from '../../settings/types.ts'
import { defined } from '../../support/data.ts'
import { amend, badInput } from '../../support/errors.ts'
import type { Ui } from '../../support/ui.ts'
import { explain } from './errors.ts'
import type { RequestHandler } from './network/network.ts'
import { mayHaveArrived } from './retry.ts'

export interface SourceCredentials extends Credentials {
  /**
   * Set where the keys differ on every command, as IAM Identity Center's do. It is the same for the same login,
   * account and permission set, so a cache can use it in place of the keys.
   */
  readonly loginId?: string
}

/** A request to exchange credentials at STS. With neither a role nor an MFA device, the result is `source` itself. */
export interface SessionRequest {
  /** The account that the credentials are for. */
  readonly account: Account
  readonly source: SourceCredentials
  readonly roleArn?: string | undefined
  readonly externalId?: string | undefined
  readonly roleSessionName?: string | undefined
  readonly durationSeconds?: number | undefined
  readonly mfaSerial?: string | undefined
  /** The code for `mfaSerial`. If absent, sfn takes `SFN_MFA_CODE` or asks the user. */
  readonly mfaCode?: string | undefined
}

export type SessionStep = Omit<SessionRequest, 'account'>

export type StartSession = (request: SessionRequest) => Promise<Credentials>

/** Returns credentials of its own, or calls `next` with the request or with other requests. */
export type SessionHandler = (request: SessionRequest, next: StartSession) => Promise<Credentials>

/** The part of an SDK client's configuration that says where and how its requests go. */
export interface ClientConfig {
  readonly region?: string
  readonly requestHandler: RequestHandler
  readonly [option: string]: unknown
}

export interface SessionContext {
  readonly ui: Ui
  readonly env: Readonly<Record<string, string | undefined>>
  /** Outermost first. */
  readonly handlers: readonly SessionHandler[]
  /** The region, endpoint and so on for a client that fetches credentials. */
  clientConfig(account: Account): ClientConfig
}

/** In milliseconds. A smaller clock offset may only be rounding and network delay in the reply's `Date` header. */
const NOTICEABLE_SKEW = 60_000

export function startSession(request: SessionRequest, context: SessionContext): Promise<Credentials> {
  const start = context.handlers.reduceRight<StartSession>(
    (next, handler) => (passed) => handler(passed, next),
    (passed) => askSts(passed, context),
  )
  return start(request)
}

async function askSts(request: SessionRequest, context: SessionContext): Promise<Credentials> {
  const { account, source, roleArn, mfaSerial, externalId, roleSessionName = 'sfn', durationSeconds } = request
  if (!roleArn && !mfaSerial) return source
  if (!roleArn && source.sessionToken) {
    const fix = 'Use long-term keys, name a role to assume, or leave out mfaSerial.'
    throw badInput('MFA_UNAVAILABLE', 'An MFA session cannot start from temporary credentials.', fix)
  }
  const { AssumeRoleCommand, GetSessionTokenCommand, STSClient } = await import('@aws-sdk/client-sts')
  const sts = new STSClient({ ...context.clientConfig(account), credentials: { ...source } })
  const TokenCode = mfaSerial && (request.mfaCode ?? (await mfaCode(mfaSerial, context)))
  const common = { DurationSeconds: durationSeconds, SerialNumber: mfaSerial, TokenCode }
  const role = { RoleArn: roleArn, RoleSessionName: roleSessionName, ExternalId: externalId }
  const [action, sending] = roleArn
    ? ['AssumeRole', sts.send(new AssumeRoleCommand({ ...common, ...role }))]
    : ['GetSessionToken', sts.send(new GetSessionTokenCommand(common))]
  context.ui.debug(`STS ${action}`)
  const { Credentials: session } = await sending.catch((thrown: unknown) => {
    // A refusal may quote the MFA code. The code is hidden only now, since the same six digits can occur in a result.
    if (TokenCode) context.ui.hide(TokenCode)
    const error = explain(thrown, roleArn ? `assume the role ${roleArn}` : `start an MFA session with ${mfaSerial}`)
    if (!TokenCode || !mayHaveArrived(thrown)) throw error
    throw amend(error, { fix: 'A reply was lost, which may have used up the MFA code. Try again with the next one.' })
  })
  // The expiry is moved to this machine's clock, which is the clock that caches compare it with.
  const skew = Math.abs(sts.config.systemClockOffset) > NOTICEABLE_SKEW ? sts.config.systemClockOffset : 0
  const expiration = session?.Expiration && new Date(session.Expiration.getTime() - skew)
  return {
    accessKeyId: session?.AccessKeyId ?? '',
    secretAccessKey: session?.SecretAccessKey ?? '',
    ...defined({ sessionToken: session?.SessionToken, expiration }),
  }
}

async function mfaCode(serial: string, { ui, env }: SessionContext): Promise<string> {
  if (env.SFN_MFA_CODE) return env.SFN_MFA_CODE
  if (ui.interactive) return ui.ask({ message: `MFA code for ${serial}`, secret: true })
  const message = `${serial} needs a code, and there is no terminal to ask on.`
  throw badInput('MFA_CODE_REQUIRED', message, 'Set SFN_MFA_CODE.')
}
