import { closeSync, existsSync, mkdirSync, openSync, readSync, renameSync, rmSync, writevSync } from 'node:fs'
import { dirname } from 'node:path'
import { crc32 } from 'node:zlib'

/**
 * The engine's constructor spends seconds compiling schemas, and its only result is the content of the WebAssembly
 * memory. sfn saves that memory after one start, and later starts read it back in place of running the constructor. If
 * the snapshot is missing or not as expected, the constructor runs as usual.
 */

interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void }
  /** The JavaScript values that the memory refers to. */
  readonly __wbindgen_externrefs: {
    readonly length: number
    get(index: number): unknown
    set(index: number, value: unknown): void
    grow(slots: number): void
  }
  /** Returns the engine's address, an error, and a flag that says whether the error is set. */
  wasmcelengine_new(config: unknown): readonly [number, number, number]
}

type Slot = { readonly text: string } | { readonly global: number } | null

interface Header {
  readonly address: number
  readonly bytes: number
  readonly checksum: number
  readonly slots: readonly Slot[]
}

const PAGE = 65_536
/** An engine that very many rules or schemas have made larger than this is not saved. */
const MOST_BYTES = 176 * 2 ** 20
const GLOBALS: readonly unknown[] = [globalThis, performance]

/** Call this before the engine's package is loaded, in a thread that runs no other WebAssembly. */
export function startFromSnapshot(file: string): void {
  const wasm = Reflect.get(globalThis, 'WebAssembly')
  wasm.Instance = new Proxy(wasm.Instance, {
    construct(Instance, args): object {
      const instance = Reflect.construct(Instance, args) as { exports: Exports }
      const { exports } = instance
      if (!exports.memory || !exports.__wbindgen_externrefs || !('wasmcelengine_new' in exports)) return instance
      const construct = (config: unknown): readonly number[] => {
        const address = restore(exports, file)
        if (address !== undefined) return [address, 0, 0]
        const earlier = slotsOf(exports)
        const result = exports.wasmcelengine_new(config)
        if (!result[2]) save(exports, file, result[0], earlier)
        return result
      }
      return { exports: { ...exports, wasmcelengine_new: construct } }
    },
  })
}

function slotsOf({ __wbindgen_externrefs: table }: Exports): unknown[] {
  return Array.from({ length: table.length }, (_, index) => table.get(index))
}

function save(exports: Exports, file: string, address: number, earlier: readonly unknown[]): void {
  if (exports.memory.buffer.byteLength > MOST_BYTES) return
  const partial = `${file}.${crypto.randomUUID()}`
  try {
    const slots = slotsOf(exports).map((value, index): Slot => {
      if (value === null || value === earlier[index]) return null
      if (typeof value === 'string') return { text: value }
      if (GLOBALS.includes(value)) return { global: GLOBALS.indexOf(value) }
      throw new Error('The engine holds a value that cannot be saved.')
    })
    const memory = new Uint8Array(exports.memory.buffer)
    const header: Header = { address, bytes: memory.length, checksum: crc32(memory), slots }
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
    withFile(partial, 'w', (fd) => writevSync(fd, [Buffer.from(JSON.stringify(header).padEnd(PAGE)), memory]))
    renameSync(partial, file)
  } catch {
    // A failure to save is ignored. Without a snapshot the next start is slow, but still correct.
    if (existsSync(partial)) rmSync(partial)
  }
}

function restore({ memory, __wbindgen_externrefs: table }: Exports, file: string): number | undefined {
  const pristine = new Uint8Array(memory.buffer).slice()
  try {
    return withFile(file, 'r', (fd) => {
      const firstPage = Buffer.alloc(PAGE)
      readSync(fd, firstPage)
      const { address, bytes, checksum, slots }: Header = JSON.parse(firstPage.toString())
      // Memory cannot shrink, so it grows only for a snapshot that is known to be whole.
      if (checksumOf(fd) !== checksum) throw new Error('The snapshot is damaged.')
      memory.grow((bytes - pristine.length) / PAGE)
      if (readSync(fd, new Uint8Array(memory.buffer)) !== bytes) throw new Error('The snapshot is too short.')
      table.grow(slots.length - table.length)
      for (const [index, slot] of slots.entries()) {
        if (slot) table.set(index, 'text' in slot ? slot.text : GLOBALS[slot.global])
      }
      return address
    })
  } catch {
    new Uint8Array(memory.buffer).set(pristine)
    return undefined
  }
}

/** The checksum of all that follows the header. The file's position stays where it is. */
function checksumOf(fd: number): number {
  const chunk = Buffer.alloc(16 * PAGE)
  let checksum = 0
  for (let position = PAGE; ; position += chunk.length) {
    const length = readSync(fd, chunk, 0, chunk.length, position)
    if (length === 0) return checksum
    checksum = crc32(chunk.subarray(0, length), checksum)
  }
}

function withFile<T>(file: string, flags: 'r' | 'w', work: (fd: number) => T): T {
  const fd = openSync(file, flags)
  try {
    return work(fd)
  } finally {
    closeSync(fd)
  }
}
