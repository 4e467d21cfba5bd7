import { defaultProvider } from '@aws-sdk/credential-provider-node'
import type { Account, Credentials } from '../../settings/types.ts'
import { defined } from '../../support/data.ts'
import { SfnError } from '../../support/errors.ts'
import type { RequestHandler } from './network/network.ts'
import { identityCenterLogin } from './profiles.ts'
import type { SessionContext, SessionStep, SourceCredentials } from './sessions.ts'

/** Credentials from the SDK's chain: environment variables, profiles, IAM Identity Center and instance roles. */
export async function fromDefaultChain(
  account: Account,
  context: SessionContext,
  assumeRole: (step: SessionStep) => Promise<Credentials>,
): Promise<SourceCredentials> {
  const { profile } = account
  const { region, requestHandler: network, ...config } = context.clientConfig(account)
  // The SDK turns any failure into "no credentials", which would hide the fix for a proxy or a certificate.
  let networkError: SfnError | undefined
  const requestHandler: RequestHandler = {
    ...network,
    handle: (request, options) => {
      networkError = undefined
      return network.handle(request, options).catch((error: unknown) => {
        if (error instanceof SfnError) networkError = error
        throw error
      })
    },
  }
  const withLogin = async (keys: Credentials): Promise<SourceCredentials> =>
    isFromIdentityCenter(keys)
      ? { ...keys, ...defined({ loginId: await identityCenterLogin(profile, context.env) }) }
      : keys
  const ignore = (): void => undefined
  const provider = defaultProvider({
    ...defined({ profile }),
    // A region here would override `sso_region`, and IAM Identity Center knows a login only in its own region.
    clientConfig: { ...config, requestHandler },
    // The STS client for a web identity takes its region from here, and in a profile its request handler too.
    parentClientConfig: { ...defined({ region, profile }), requestHandler },
    // The SDK warns when the environment has keys as well as a profile. A profile that is named to sfn always wins.
    logger: profile ? { debug: ignore, info: ignore, warn: ignore, error: ignore } : undefined,
    // The MFA code is asked for later, and only if no session handler has a cached session.
    mfaCodeProvider: async () => '',
    roleAssumer: async (source, role) =>
      assumeRole({
        source: await withLogin(source),
        roleArn: role.RoleArn,
        externalId: role.ExternalId,
        // The SDK's default session name holds the time, so a request with that name would never be found in a cache.
        roleSessionName: /^aws-sdk-js-\d+$/.test(role.RoleSessionName) ? undefined : role.RoleSessionName,
        durationSeconds: role.DurationSeconds,
        mfaSerial: role.SerialNumber,
      }),
  })
  return provider().then(withLogin, (error: unknown) => Promise.reject(networkError ?? error))
}

/**
 * The SDK notes in `$source` which providers supplied the keys. If it ever stops, role sessions are merely not cached.
 */
function isFromIdentityCenter({ $source = {} }: Credentials & { $source?: object }): boolean {
  return 'CREDENTIALS_SSO' in $source || 'CREDENTIALS_SSO_LEGACY' in $source
}
