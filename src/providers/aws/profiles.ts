import { createHash } from 'node:crypto'
import { getSSOTokenFromFile, parseKnownFiles } from '@smithy/core/config'

type Profile = Readonly<Record<string, string | undefined>>

/** Every profile of the shared AWS files, and the name of the profile in force. */
export async function readProfiles(
  named: string | undefined,
  env: NodeJS.ProcessEnv,
): Promise<{ name: string; profiles: Readonly<Record<string, Profile | undefined>> }> {
  const profiles = await parseKnownFiles({
    configFilepath: env.AWS_CONFIG_FILE || undefined,
    filepath: env.AWS_SHARED_CREDENTIALS_FILE || undefined,
  })
  return { name: named || env.AWS_PROFILE || 'default', profiles }
}

/**
 * A digest of the IAM Identity Center login, account and permission set that a profile's chain of roles starts from.
 * The login's token is part of the digest, so that the next user to log in finds none of the last user's sessions.
 */
export async function identityCenterLogin(
  named: string | undefined,
  env: NodeJS.ProcessEnv,
): Promise<string | undefined> {
  const { name, profiles } = await readProfiles(named, env)
  const chain = new Set([name])
  for (const link of chain) {
    const { role_arn, source_profile } = profiles[link] ?? {}
    if (role_arn && source_profile) chain.add(source_profile)
  }
  const { sso_session, sso_start_url, sso_account_id, sso_role_name } = profiles[[...chain].at(-1) ?? name] ?? {}
  const login = sso_session ?? sso_start_url
  const token = login && (await getSSOTokenFromFile(login).catch(() => undefined))?.accessToken
  if (!token) return undefined
  return createHash('sha256')
    .update(JSON.stringify([token, sso_account_id, sso_role_name]))
    .digest('hex')
}
