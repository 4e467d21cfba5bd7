import type { FileHandle } from 'node:fs/promises'
import { pipeline } from 'node:stream/promises'
import { crc32, createDeflateRaw, deflateRawSync } from 'node:zlib'

// Zip libraries compress each entry through a stream of its own, which takes several times as long for small files.
// The records are those of PKWARE's APPNOTE.TXT, section 4.3.

/** Compressing is most of a first deployment's time, and for a small file much of that goes into allocating. */
const DEFLATE = { level: 2, memLevel: 7 } as const
const FLUSH_BYTES: number = 2 ** 20
const MOST_ENTRIES = 0xffff
/** Version 2.0 of the format, made on Unix, so that the mode of each entry counts. */
const [VERSION, MADE_ON_UNIX, VERSION_ZIP64] = [20, 3 << 8, 45]
const [UTF8_NAME, DEFLATED] = [1 << 11, 8]
/** 1980-02-01 00:00 as MS-DOS writes a date, which is after that system's epoch in every time zone. */
const FIXED_DATE: number = (2 << 5) | 1

export interface ZipEntry {
  readonly name: string
  readonly isExecutable: boolean
}

interface Sizes {
  readonly crc: number
  readonly compressed: number
  readonly size: number
}

type Field = readonly [bytes: 2 | 4 | 8, value: number]

/** Writes a zip of under 4 GB, in which nothing depends on the time or the machine. */
export class ZipWriter {
  readonly #file: FileHandle
  readonly #directory: Buffer[] = []
  #pending: Buffer[] = []
  #offset = 0
  #flushed = 0

  constructor(file: FileHandle) {
    this.#file = file
  }

  async add(entry: ZipEntry, content: Buffer): Promise<void> {
    const deflated = deflateRawSync(content, { ...DEFLATE, chunkSize: 64 + (content.length >> 1) })
    const header = this.#enter(entry, this.#offset, {
      crc: crc32(content),
      compressed: deflated.length,
      size: content.length,
    })
    await this.#append(header, deflated)
  }

  /** The sizes are known only at the end, so the entry's header is written a second time. */
  async addStream(entry: ZipEntry, content: AsyncIterable<Buffer>): Promise<void> {
    const start = this.#offset
    let [crc, size] = [0, 0]
    await this.#append(localHeader(entry, { crc, compressed: 0, size }))
    const dataStart = this.#offset
    async function* measured(): AsyncIterable<Buffer> {
      for await (const chunk of content) {
        crc = crc32(chunk, crc)
        size += chunk.length
        yield chunk
      }
    }
    await pipeline(measured, createDeflateRaw({ ...DEFLATE, chunkSize: FLUSH_BYTES / 4 }), async (deflated) => {
      for await (const chunk of deflated) await this.#append(chunk)
    })
    await this.#flush()
    const header = this.#enter(entry, start, { crc, compressed: this.#offset - dataStart, size })
    await this.#file.write(header, 0, header.length, start)
  }

  async end(): Promise<void> {
    const [start, count] = [this.#offset, this.#directory.length]
    await this.#append(Buffer.concat(this.#directory))
    const [size, end] = [this.#offset - start, this.#offset]
    if (count >= MOST_ENTRIES) {
      const versions: Field[] = [
        [2, MADE_ON_UNIX | VERSION_ZIP64],
        [2, VERSION_ZIP64],
      ]
      const zip64End = record(0x06064b50, [[8, 44], ...versions, [8, 0], [8, count], [8, count], [8, size], [8, start]])
      await this.#append(
        zip64End,
        record(0x07064b50, [
          [4, 0],
          [8, end],
          [4, 1],
        ]),
      )
    }
    const listed = Math.min(count, MOST_ENTRIES)
    await this.#append(
      record(0x06054b50, [
        [4, 0],
        [2, listed],
        [2, listed],
        [4, size],
        [4, start],
        [2, 0],
      ]),
    )
    await this.#flush()
  }

  /** Lists an entry in the central directory, and returns the entry's local header. */
  #enter(entry: ZipEntry, offset: number, sizes: Sizes): Buffer {
    const mode = entry.isExecutable ? 0o100755 : 0o100644
    // The entry has no comment, is on the first disk, and has no internal attributes.
    const rest: Field[] = [
      [2, 0],
      [2, 0],
      [2, 0],
      [4, mode * 2 ** 16],
      [4, offset],
    ]
    this.#directory.push(
      record(0x02014b50, [[2, MADE_ON_UNIX | VERSION], ...sharedFields(entry, sizes), ...rest], entry.name),
    )
    return localHeader(entry, sizes)
  }

  async #append(...chunks: Buffer[]): Promise<void> {
    this.#pending.push(...chunks)
    for (const { length } of chunks) this.#offset += length
    if (this.#offset - this.#flushed >= FLUSH_BYTES) await this.#flush()
  }

  async #flush(): Promise<void> {
    const bytes = Buffer.concat(this.#pending)
    this.#pending = []
    this.#flushed = this.#offset
    await this.#file.writeFile(bytes)
  }
}

function localHeader(entry: ZipEntry, sizes: Sizes): Buffer {
  return record(0x04034b50, sharedFields(entry, sizes), entry.name)
}

function sharedFields({ name }: ZipEntry, { crc, compressed, size }: Sizes): Field[] {
  const format: Field[] = [
    [2, VERSION],
    [2, UTF8_NAME],
    [2, DEFLATED],
    [2, 0],
    [2, FIXED_DATE],
  ]
  return [...format, [4, crc], [4, compressed], [4, size], [2, Buffer.byteLength(name)], [2, 0]]
}

function record(signature: number, fields: readonly Field[], name = ''): Buffer {
  const bytes = Buffer.allocUnsafe(fields.reduce((sum, [width]) => sum + width, 4 + Buffer.byteLength(name)))
  let at = bytes.writeUInt32LE(signature)
  for (const [width, value] of fields)
    at = width === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, width)
  bytes.write(name, at)
  return bytes
}
