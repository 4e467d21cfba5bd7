import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { mkdir, readdir, rm, stat, utimes, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { EngineRequest, EngineRules, Report } from './protocol.ts'

const FORMAT = 1
/** A snapshot takes about 150 MB, and there is one for each set of rules. */
const KEPT = { snapshots: 2, reports: 5000 } as const

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex')
}

/** The validation engine's earlier reports and snapshots. A cache that cannot be read or written only costs time. */
export class EngineCache {
  readonly snapshotFile: string
  readonly #directory: string
  readonly #engineKey: string
  readonly #dependsOnClock: boolean

  constructor(directory: string, { guard, schemas }: EngineRules) {
    const { version } = createRequire(import.meta.url)('@aws/cloudformation-validate/package.json')
    this.#directory = directory
    this.#engineKey = digest([FORMAT, version, guard, schemas.map(({ schema }) => schema)])
    this.#dependsOnClock = guard.some(({ content }) => /\bnow\s*\(/.test(content))
    this.snapshotFile = join(directory, 'snapshots', this.#engineKey)
  }

  read(request: EngineRequest): Report | undefined {
    try {
      const report: Report = JSON.parse(readFileSync(this.#fileFor(request), 'utf8'))
      return Array.isArray(report.diagnostics) ? report : undefined
    } catch {
      return undefined
    }
  }

  async write(request: EngineRequest, report: Report): Promise<void> {
    if (request.of === 'guard' && this.#dependsOnClock) return
    // The write need not be atomic: a reader that meets half a file fails to parse it, and asks the engine.
    await mkdir(join(this.#directory, 'reports'), { recursive: true, mode: 0o700 })
      .then(() => writeFile(this.#fileFor(request), JSON.stringify(report)))
      .catch(() => undefined)
  }

  /** Removes the oldest entries. The snapshot in use counts as new. */
  async prune(): Promise<void> {
    await utimes(this.snapshotFile, new Date(), new Date()).catch(() => undefined)
    const pruning = Object.entries(KEPT).map(([folder, count]) => keepNewest(join(this.#directory, folder), count))
    await Promise.allSettled(pruning)
  }

  #fileFor(request: EngineRequest): string {
    return join(this.#directory, 'reports', `${digest([this.#engineKey, request])}.json`)
  }
}

async function keepNewest(directory: string, count: number): Promise<void> {
  const files = (await readdir(directory)).map((name) => join(directory, name))
  if (files.length <= count) return
  const dated = await Promise.all(files.map(async (file) => ({ file, time: (await stat(file)).mtimeMs })))
  const oldest = dated.sort((a, b) => b.time - a.time).slice(count)
  await Promise.all(oldest.map(({ file }) => rm(file, { force: true })))
}
