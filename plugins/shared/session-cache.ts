import { createHash } from 'node:crypto'
import { mkdir, readFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { type Credentials, type Host, type SessionRequest, withFileLock, writeAtomically } from 'sfn-ts'
import * as z from 'zod/mini'
import { messageOf } from './errors.ts'
import { isTrackable } from './git.ts'

/** sfn renews credentials this long before they expire, so a session with less time left counts as expired. */
const REFRESH_MARGIN = 5 * 60_000
const OWNER_ONLY = 0o600

const stored = z.object({
  version: z.literal(1),
  sessions: z.record(
    z.string(),
    z.object({
      accessKeyId: z.string(),
      secretAccessKey: z.string(),
      sessionToken: z.string(),
      expiration: z.coerce.date(),
    }),
  ),
})

type CacheHost = Host<{ cacheFile: string }>

/** The cached session for an equal request to this plugin, or else a new session from `start`, which is then cached. */
export async function cachedSession(
  host: CacheHost,
  plugin: string,
  request: SessionRequest,
  start: () => Promise<Credentials>,
): Promise<Credentials> {
  const file = resolve(host.config.directory, host.options.cacheFile)
  const key = keyOf(plugin, request, host.env)
  const find = async (): Promise<Credentials | undefined> => (await liveSessions(file))[key]
  // The cache is read again under the lock, so that commands which start together use one MFA code between them.
  const startOnce = async (): Promise<Credentials> => (await find()) ?? store(host, file, key, await start())
  const session = (await find()) ?? (await locked(`${file}.${key.slice(0, 12)}`, startOnce))
  for (const secret of [session.secretAccessKey, session.sessionToken]) host.ui.hide(secret ?? '')
  return session
}

function keyOf(plugin: string, request: SessionRequest, env: Host['env']): string {
  const { account, source, roleArn, externalId, roleSessionName, durationSeconds, mfaSerial } = request
  const issuer = account.endpoint ?? env.AWS_ENDPOINT_URL_STS ?? env.AWS_ENDPOINT_URL
  const identity = [issuer, ...(source.loginId ? [source.loginId] : [source.accessKeyId, source.secretAccessKey])]
  const asked = [roleArn, externalId, roleSessionName, durationSeconds, mfaSerial]
  return createHash('sha256')
    .update(JSON.stringify([plugin, ...identity, ...asked]))
    .digest('hex')
}

/** The sessions that have not expired. An unreadable cache counts as empty, and the next session rewrites the file. */
async function liveSessions(file: string): Promise<Record<string, Credentials>> {
  try {
    const sessions = Object.entries(stored.parse(JSON.parse(await readFile(file, 'utf8'))).sessions)
    return Object.fromEntries(
      sessions.filter(([, { expiration }]) => expiration.getTime() - Date.now() > REFRESH_MARGIN),
    )
  } catch {
    return {}
  }
}

async function store(host: CacheHost, file: string, key: string, session: Credentials): Promise<Credentials> {
  try {
    await locked(file, async () => {
      const sessions = { ...(await liveSessions(file)), [key]: session }
      await writeAtomically(file, JSON.stringify({ version: 1, sessions }, null, 2), OWNER_ONLY)
    })
    if (await isTrackable(file, host.env))
      warnOnce(host, `git would track ${file}, which holds credentials. Add it to .gitignore.`)
  } catch (error) {
    host.ui.debug(messageOf(error))
    warnOnce(host, `${file} cannot be written, so the next command starts a new session.`)
  }
  return session
}

const warned = new WeakMap<object, Set<string>>()

/** assume-role and mfa may give the same warning in one run. The settings object identifies the run. */
function warnOnce({ config, ui }: CacheHost, warning: string): void {
  const said = warned.get(config) ?? new Set()
  if (!said.has(warning)) ui.warn(warning)
  warned.set(config, said.add(warning))
}

/** Runs `work` under a lock. There is no timeout, since the process with the lock may be waiting for an MFA code. */
async function locked<T>(path: string, work: () => Promise<T>): Promise<T> {
  let hasStarted = false
  const start = (): Promise<T> => {
    hasStarted = true
    return work()
  }
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 })
    return await withFileLock(path, start, { timeout: Number.POSITIVE_INFINITY })
  } catch (error) {
    if (hasStarted) throw error
    // Where no lock can be made, no cache can be written either, so the work goes ahead without a lock or a cache.
    return work()
  }
}
