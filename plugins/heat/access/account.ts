import type { Host, ProviderAccount } from 'sfn-ts'
import * as z from 'zod/mini'
import { badInput } from '../../shared/errors.ts'
import { checked, section } from '../../shared/schema.ts'
import { accountFrom, type HeatAccount, KEYS, type Key } from './keys.ts'

const SCHEMA: z.ZodMiniType<HeatAccount & { cloud?: string }> = section(
  Object.fromEntries(['provider', 'cloud', ...Object.keys(KEYS)].map((key) => [key, z.optional(z.string())])),
)

/**
 * Groups of keys that are alternatives. A source that gives any key of a group hides the whole group in weaker sources.
 */
const ALTERNATIVE_KEYS: readonly (readonly Key[])[] = [
  ['username', 'userId'],
  ['userDomainName', 'userDomainId'],
  ['projectName', 'projectId'],
  ['projectDomainName', 'projectDomainId'],
  ['applicationCredentialName', 'applicationCredentialId'],
]

/**
 * Merges an account's sources: the settings win over their cloud in clouds.yaml, which wins over the `OS_*` variables.
 */
export async function resolveAccount(written: ProviderAccount, host: Pick<Host, 'cwd' | 'env'>): Promise<HeatAccount> {
  if (written.profile !== undefined) {
    const fix = 'Choose an entry of clouds.yaml with OS_CLOUD, or with `cloud` in the settings.'
    throw badInput('USAGE', 'A profile is for AWS, and the provider in use is heat.', fix)
  }
  const { cloud: named, ...settings } = checked(SCHEMA, written, 'SETTINGS_INVALID', () => 'The account for heat')
  if (settings.authType === 'none') return settings

  const name = named ?? (settings.authUrl ? undefined : host.env.OS_CLOUD)
  const cloud = name ? (await import('./clouds.ts')).readCloud(name, host) : {}
  const chosen = over(cloud, settings)
  const variables = accountFrom((key) => host.env[`OS_${key.toUpperCase()}`])
  // Credentials that were exported for one cloud must never be sent to another cloud.
  const isForAnother =
    chosen.authUrl && variables.authUrl && keystoneAt(chosen.authUrl) !== keystoneAt(variables.authUrl)
  return isForAnother ? chosen : over(variables, chosen)
}

/** The URL of Keystone's API version 3, whether or not `authUrl` includes the version. */
export function keystoneAt(authUrl: string): string {
  return `${authUrl.replace(/(?:\/v3)?\/*$/, '')}/v3`
}

function over(weaker: HeatAccount, stronger: HeatAccount): HeatAccount {
  const given = Object.entries(stronger).filter(([, value]) => value)
  const overruled = ALTERNATIVE_KEYS.filter((group) => group.some((key) => stronger[key])).flat()
  const kept = Object.entries(weaker).filter(([key]) => !overruled.includes(key as Key))
  return { ...Object.fromEntries([...kept, ...given]), authType: methodOf(stronger) ?? methodOf(weaker) }
}

function methodOf(account: HeatAccount): string | undefined {
  if (account.authType) return account.authType
  if (account.applicationCredentialId ?? account.applicationCredentialName) return 'v3applicationcredential'
  return account.password ? 'password' : undefined
}
