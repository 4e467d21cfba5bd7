import { rmSync } from 'node:fs'
import { rmdir, stat } from 'node:fs/promises'
import { SYSTEM_CLOCK } from './clock.ts'
import { badInput, hasCode, messageOf, SfnError } from './errors.ts'
import { retry } from './retry.ts'

/** The holder touches its lock this often, in milliseconds. A lock that goes untouched for longer has no holder. */
const HEARTBEAT = 2000
const STALE_AFTER = 10_000
const DEFAULT_TIMEOUT = 120_000

type Release = () => Promise<void>

/**
 * Runs `work` while no other process holds the lock on `file`. The lock of a killed process expires.
 * `timeout` limits the wait for the lock, in milliseconds.
 */
export async function withFileLock<T>(
  file: string,
  work: () => Promise<T>,
  { timeout = DEFAULT_TIMEOUT }: { readonly timeout?: number } = {},
): Promise<T> {
  // The holder is another process, which no injected clock can hurry.
  const clock = SYSTEM_CLOCK
  const deadline = clock.now() + timeout
  const release = await retry(
    async () => (await tryLock(file, Number.MAX_SAFE_INTEGER)) ?? removeStaleLock(`${file}.lock`),
    (attempt) => (attempt.failed || attempt.value || clock.now() >= deadline ? undefined : 10 + Math.random() * 90),
    { clock },
  )
  if (!release) {
    const fix = `If none runs, delete ${file}.lock.`
    throw new SfnError('FILE_LOCKED', `Another process keeps ${file} locked.`, { fix })
  }
  const removeAtExit = (): void => rmSync(`${file}.lock`, { recursive: true, force: true })
  process.once('exit', removeAtExit)
  try {
    return await work()
  } finally {
    process.off('exit', removeAtExit)
    await release().catch(() => undefined)
  }
}

async function tryLock(file: string, stale: number): Promise<Release | undefined> {
  const { default: lockfile } = await import('proper-lockfile')
  return lockfile.lock(file, { realpath: false, stale, update: HEARTBEAT, onCompromised() {} }).catch((error) => {
    if (hasCode(error, 'ELOCKED')) return undefined
    throw badInput('FILE_UNWRITABLE', `Cannot lock ${file}: ${messageOf(error)}`)
  })
}

/**
 * proper-lockfile lets several waiters remove the same stale lock, and then each other's new locks.
 * A second lock makes the waiters take turns at the removal.
 */
async function removeStaleLock(lock: string): Promise<undefined> {
  const isStale = (): Promise<boolean> =>
    stat(lock).then(
      ({ mtimeMs }) => Date.now() - mtimeMs > STALE_AFTER,
      () => false,
    )
  const endTurn = (await isStale()) && (await tryLock(lock, STALE_AFTER))
  if (!endTurn) return
  if (await isStale()) await rmdir(lock).catch(() => undefined)
  await endTurn()
}
