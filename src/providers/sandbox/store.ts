import { createHash } from 'node:crypto'
import { existsSync, readFileSync, statSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { isRecord } from '../../support/data.ts'
import { badInput, hasCode, messageOf } from '../../support/errors.ts'
import { withFileLock } from '../../support/file-lock.ts'
import { isFile, writeAtomically } from '../../support/files.ts'
import { type RegionState, STATE_VERSION } from './state.ts'

const PRIVATE = 0o600
const BEING_WRITTEN = 'being written'

interface Pending {
  change(state: RegionState): unknown
  resolve(result: never): void
  reject(error: unknown): void
}

/** Stores each region and each uploaded object in a file. Only the owner may read the files, which hold `NoEcho` values. */
export class SandboxStore {
  readonly #directory: string
  readonly #cache = new Map<string, { fileVersion: string; state: RegionState }>()
  /** By region, the changes that the next write will take. */
  readonly #waiting = new Map<string, Pending[]>()
  #writing: Promise<void> = Promise.resolve()

  constructor(directory: string) {
    this.#directory = directory
  }

  /** The returned state is a shared cache entry: callers must not modify or keep it. */
  async read(region: string): Promise<RegionState> {
    const file = this.#regionFile(region)
    const cached = this.#cache.get(file)
    if (cached && (cached.fileVersion === BEING_WRITTEN || cached.fileVersion === fileVersion(file)))
      return cached.state
    const fresh = { fileVersion: fileVersion(file), state: readState(file) }
    this.#cache.set(file, fresh)
    return fresh.state
  }

  /** A change that throws is not stored. Changes that arrive together share one write of the file. */
  change<T>(region: string, change: (state: RegionState) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const waiting = this.#waiting.get(region) ?? []
      this.#waiting.set(region, waiting)
      if (waiting.push({ change, resolve, reject }) > 1) return
      this.#writing = this.#writing.then(() => this.#commit(region, waiting))
    })
  }

  async #commit(region: string, batch: Pending[]): Promise<void> {
    const file = this.#regionFile(region)
    try {
      await this.#prepare()
      const results = await withFileLock(file, async () => {
        this.#waiting.delete(region)
        const applied = applyAll(batch, await this.read(region), () => readState(file))
        this.#cache.set(file, { fileVersion: BEING_WRITTEN, state: applied.state })
        await writeAtomically(file, JSON.stringify(applied.state), PRIVATE)
        this.#cache.set(file, { fileVersion: fileVersion(file), state: applied.state })
        return applied.results
      })
      for (const [{ resolve }, result] of results) resolve(result as never)
    } catch (error) {
      if (this.#waiting.get(region) === batch) this.#waiting.delete(region)
      this.#cache.delete(file)
      for (const { reject } of batch) reject(error)
    }
  }

  async putObject(bucket: string, key: string, body: string | Uint8Array): Promise<void> {
    await this.#prepare()
    await writeAtomically(this.#objectFile(bucket, key), body, PRIVATE)
  }

  getObject(bucket: string, key: string): string | undefined {
    const file = this.#objectFile(bucket, key)
    return isFile(file) ? readFileSync(file, 'utf8') : undefined
  }

  async #prepare(): Promise<void> {
    try {
      await mkdir(this.#directory, { recursive: true, mode: 0o700 })
    } catch (error) {
      throw badInput('FILE_UNWRITABLE', `Cannot keep the sandbox in ${this.#directory}: ${messageOf(error)}`)
    }
    const ignoreFile = join(this.#directory, '.gitignore')
    if (!isFile(ignoreFile)) await writeAtomically(ignoreFile, '*\n')
  }

  #regionFile(region: string): string {
    return join(this.#directory, `${encodeURIComponent(region)}.json`)
  }

  #objectFile(bucket: string, key: string): string {
    return join(this.#directory, 'objects', createHash('sha256').update(`${bucket}/${key}`).digest('hex'))
  }
}

/** A change that throws may have half modified the state, so the other changes are applied again to a fresh copy. */
function applyAll(
  batch: readonly Pending[],
  state: RegionState,
  reread: () => RegionState,
): { state: RegionState; results: Map<Pending, unknown> } {
  const results = new Map<Pending, unknown>()
  for (const pending of batch) {
    try {
      results.set(pending, pending.change(state))
    } catch (error) {
      pending.reject(error)
      return applyAll(
        batch.filter((other) => other !== pending),
        reread(),
        reread,
      )
    }
  }
  return { state, results }
}

function fileVersion(file: string): string {
  const info = existsSync(file) ? statSync(file, { bigint: true }) : undefined
  return `${info?.ino}:${info?.mtimeNs}:${info?.size}`
}

function readState(file: string): RegionState {
  const fix = 'Delete the file to start this region afresh.'
  let state: unknown
  try {
    state = JSON.parse(readFileSync(file, 'utf8'))
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return { version: STATE_VERSION, stacks: [] }
    // A syntax error quotes the file, and the file holds secrets.
    const reason = error instanceof SyntaxError ? 'it is not valid JSON' : messageOf(error)
    throw badInput('SANDBOX_STATE', `Cannot read ${file}: ${reason}.`, fix)
  }
  if (isRecord(state) && Number(state.version) > STATE_VERSION) {
    throw badInput('SANDBOX_STATE', `${file} was written by a newer sfn (format ${state.version}).`, 'Upgrade sfn.')
  }
  if (isRecord(state) && state.version === STATE_VERSION && Array.isArray(state.stacks)) return state as never
  throw badInput('SANDBOX_STATE', `${file} is not sandbox state.`, fix)
}
