import type { Entry, Ui } from 'sfn-ts'
import { badInput } from '../../shared/errors.ts'
import { type HeatAccount, type Key, variableOf } from './keys.ts'

export interface Login {
  /** The `auth` object of a login request to Keystone. */
  readonly auth: Entry
  readonly secret: string
}

// Hiding a password such as "admin" would garble the output, and reveal it by doing so.
const SHORTEST_HIDDEN = 12

/** Builds the login request. On a terminal, the user is asked for a password or secret that no source gives. */
export async function loginFor(account: HeatAccount, ui: Ui): Promise<Login> {
  const secretOf = async (key: Key, message: string): Promise<string> => {
    const secret = account[key] ?? (ui.interactive ? await ui.ask({ message, secret: true }) : missing(key))
    if (secret.length >= SHORTEST_HIDDEN) ui.hide(secret)
    return secret
  }
  const { authType = 'password', applicationCredentialId: id, applicationCredentialName: name } = account
  if (authType === 'v3applicationcredential') {
    const which = id ? { id } : { name: name ?? missing('applicationCredentialId'), user: userOf(account) }
    const secret = await secretOf('applicationCredentialSecret', `The secret of ${id ?? name}`)
    // An application credential carries its own project, and Keystone refuses a scope beside it.
    const identity = { methods: ['application_credential'], application_credential: { ...which, secret } }
    return { auth: { identity }, secret }
  }
  if (authType !== 'password' && authType !== 'v3password') {
    const fix = 'Use password, v3applicationcredential or none.'
    throw badInput('SETTINGS_INVALID', `The OpenStack auth type ${authType} is not supported.`, fix)
  }
  const [user, project] = [userOf(account), projectOf(account)]
  const password = await secretOf('password', `The OpenStack password of ${account.username ?? account.userId}`)
  const identity = { methods: ['password'], password: { user: { ...user, password } } }
  return { auth: { identity, scope: project && { project } }, secret: password }
}

function userOf({ userId, username, userDomainId, userDomainName }: HeatAccount): Entry {
  return userId
    ? { id: userId }
    : { name: username ?? missing('username'), domain: domainOf(userDomainId, userDomainName) }
}

/** The project to log in to. Without a project, Keystone takes the user's default project. */
function projectOf({ projectId, projectName, projectDomainId, projectDomainName }: HeatAccount): Entry | undefined {
  if (projectId) return { id: projectId }
  return projectName ? { name: projectName, domain: domainOf(projectDomainId, projectDomainName) } : undefined
}

function domainOf(id: string | undefined, name: string | undefined): Entry {
  return name && !id ? { name } : { id: id ?? 'default' }
}

export function missing(key: Key): never {
  const fix = `Set ${variableOf(key)}, name an entry of clouds.yaml in OS_CLOUD, or put ${key} in the settings.`
  throw badInput('NO_CREDENTIALS', `The account for heat has no ${key}.`, fix)
}
