/**
 * Each key of an account, with its name in clouds.yaml. That name in capitals, after `OS_`, is the environment
 * variable.
 */
export const KEYS = {
  authUrl: 'auth_url',
  authType: 'auth_type',
  username: 'username',
  userId: 'user_id',
  password: 'password',
  userDomainName: 'user_domain_name',
  userDomainId: 'user_domain_id',
  projectName: 'project_name',
  projectId: 'project_id',
  projectDomainName: 'project_domain_name',
  projectDomainId: 'project_domain_id',
  applicationCredentialId: 'application_credential_id',
  applicationCredentialName: 'application_credential_name',
  applicationCredentialSecret: 'application_credential_secret',
  region: 'region_name',
  interface: 'interface',
  endpoint: 'orchestration_endpoint_override',
} as const

export type Key = keyof typeof KEYS

export type HeatAccount = { [K in Key]?: string | undefined }

/** Older or broader names, which are read where the usual name is absent. */
const FALLBACKS: HeatAccount = {
  projectName: 'tenant_name',
  projectId: 'tenant_id',
  userDomainName: 'domain_name',
  userDomainId: 'domain_id',
  projectDomainName: 'domain_name',
  projectDomainId: 'domain_id',
  interface: 'endpoint_type',
}

/** An account from a source that uses OpenStack's own names. */
export function accountFrom(read: (name: string) => unknown): HeatAccount {
  const text = (name: string | undefined): string | undefined => {
    const value = name && read(name)
    return typeof value === 'string' && value !== '' ? value : undefined
  }
  return Object.fromEntries(
    Object.entries(KEYS).flatMap(([key, name]) => {
      const value = text(name) ?? text(FALLBACKS[key as Key])
      return value === undefined ? [] : [[key, value]]
    }),
  )
}

export function variableOf(key: Key): string {
  return `OS_${KEYS[key].toUpperCase()}`
}
