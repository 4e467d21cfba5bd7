import { createHash, type Hash } from 'node:crypto'
import { createReadStream, readFileSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { stopIfAborted } from '../support/abort.ts'
import { writeAtomically } from '../support/files.ts'
import type { AssetFile } from './files.ts'

/** A file up to this size is read in one piece, and a larger file is streamed. */
export const SMALL_FILE: number = 2 ** 20

const CACHE_VERSION = 1
/** A file system may keep times to two seconds, so a second write within that time may leave the times as they are. */
const SETTLING_MS = 2000

export function sha256(): Hash {
  return createHash('sha256')
}

/** The digest of a zip covers what unpacking gives: names, executable bits and content. No time or owner counts. */
export function combinedDigest(files: readonly AssetFile[], contents: readonly string[]): string {
  const entries = files.map(({ name, isExecutable }, index) => [name, isExecutable, contents[index]])
  return sha256().update(JSON.stringify(entries)).digest('hex')
}

export async function contentDigest({ path, size }: AssetFile): Promise<string> {
  const hash = sha256()
  if (size <= SMALL_FILE) hash.update(readFileSync(path))
  else for await (const chunk of createReadStream(path)) hash.update(chunk)
  return hash.digest('hex')
}

export interface DigestOptions {
  /** The folder or file that `files` were listed from. */
  readonly source: string
  readonly isZipped: boolean
  /** Absent for files that no later run will see. */
  readonly cacheDirectory: string | undefined
  readonly signal: AbortSignal
}

/** The digest that names an asset. Files that no write has touched since the last run are not read again. */
export async function digestOf(
  files: readonly AssetFile[],
  { source, isZipped, cacheDirectory, signal }: DigestOptions,
): Promise<string> {
  const entry = cacheDirectory && join(cacheDirectory, 'assets', `${sha256().update(source).digest('hex')}.json`)
  const listing = sha256()
    .update(JSON.stringify([isZipped, files.map(({ name, version }) => [name, version])]))
    .digest('hex')
  const cached =
    entry &&
    (await readFile(entry, 'utf8')
      .then(JSON.parse)
      .catch(() => undefined))
  if (cached?.version === CACHE_VERSION && cached.listing === listing && /^[\da-f]{64}$/.test(cached.digest))
    return cached.digest

  const settledBefore = Date.now() - SETTLING_MS
  const contents: string[] = []
  for (const file of files) {
    stopIfAborted(signal)
    contents.push(await contentDigest(file))
  }
  const digest = isZipped ? combinedDigest(files, contents) : (contents[0] as string)
  // The cache only saves time, so a folder that cannot be written is no failure.
  if (entry && files.every(({ changedAt }) => changedAt < settledBefore))
    await writeAtomically(entry, JSON.stringify({ version: CACHE_VERSION, listing, digest })).catch(() => undefined)
  return digest
}
