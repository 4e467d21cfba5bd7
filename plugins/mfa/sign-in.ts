import type { Credentials, Host, SessionRequest } from 'sfn-ts'
import { cachedSession } from '../shared/session-cache.ts'
import { codeFor } from './code.ts'
import type { Options } from './options.ts'

/** In seconds: the longest session that STS gives for a role that is assumed with temporary credentials. */
const LONGEST_CHAINED_SESSION = 3600

/**
 * An MFA code works only once, so it is used for `GetSessionToken`, from whose session any number of roles can be
 * assumed and renewed. Where STS does not allow that, the code is sent with the `AssumeRole` request itself.
 */
export async function signIn(
  host: Host<Options>,
  request: SessionRequest,
  next: (request: SessionRequest) => Promise<Credentials>,
): Promise<Credentials> {
  const { account, source, roleArn, durationSeconds = 0 } = request
  const withCode = (asked: SessionRequest): Promise<Credentials> =>
    cachedSession(host, 'mfa', asked, async () => {
      const mfaSerial = asked.mfaSerial ?? (await (await import('./device.ts')).defaultDevice(host, asked))
      return next({ ...asked, mfaSerial, mfaCode: await codeFor(host, mfaSerial) })
    })

  // Temporary credentials cannot call `GetSessionToken`. They need a code only for a role that names an MFA device.
  if (source.sessionToken) return roleArn && request.mfaSerial ? withCode(request) : next(request)

  const mfaSerial = request.mfaSerial ?? host.options.mfaSerial
  if (roleArn && durationSeconds > LONGEST_CHAINED_SESSION) return withCode({ ...request, mfaSerial })
  const seconds = host.options.durationSeconds ?? (roleArn ? undefined : request.durationSeconds)
  const session = await withCode({ account, source, mfaSerial, durationSeconds: seconds })
  return roleArn ? next({ ...request, source: session, mfaSerial: undefined }) : session
}
