import { createReadStream, createWriteStream, readFileSync } from 'node:fs'
import type { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { promisify } from 'node:util'
import { open, type ZipFile as ZipReader } from 'yauzl'
import { ZipFile } from 'yazl'
import { combinedDigest, SMALL_FILE, sha256 } from './digest.ts'
import type { AssetFile } from './files.ts'

/** A zip holds local times, so this is the same instant in the file in every time zone. */
const FIXED_TIME: Date = new Date(1980, 1, 1)
/** Level 6 takes twice the time, for a zip that is a few percent smaller. */
const COMPRESSION_LEVEL = 2
/** How many small files are compressed at once, and so are in memory together. */
const BATCH = { files: 64, bytes: 4 * 2 ** 20 } as const

/** Writes a zip, and returns the digest of what went into the zip. */
export async function writeZip(files: readonly AssetFile[], target: string, signal: AbortSignal): Promise<string> {
  const zip = new ZipFile()
  const output = zip.outputStream as Readable
  const fail = (error: Error): void => void output.destroy(error)
  zip.on('error', fail)
  const written = pipeline(output, createWriteStream(target), { signal })
  const contents: string[] = []

  const addAll = async (): Promise<void> => {
    let [count, bytes] = [0, 0]
    for (const { name, path, size, isExecutable } of files) {
      const mode = isExecutable ? 0o100755 : 0o100644
      const options = { mode, mtime: FIXED_TIME, forceDosTimestamp: true, compressionLevel: COMPRESSION_LEVEL }
      const hash = sha256()
      bytes += size
      if (size <= SMALL_FILE && ++count < BATCH.files && bytes < BATCH.bytes) {
        const content = readFileSync(path)
        zip.addBuffer(content, name, options)
        hash.update(content)
      } else {
        // A stream is opened only once every earlier entry is written, so waiting for its end bounds the memory.
        await new Promise<void>((resolve) =>
          zip.addReadStreamLazy(name, options, (give) => {
            const stream = createReadStream(path).on('error', fail).on('end', resolve)
            give(null, stream)
            stream.on('data', (chunk) => hash.update(chunk))
          }),
        )
        ;[count, bytes] = [0, 0]
      }
      contents.push(hash.digest('hex'))
    }
    zip.end()
  }
  addAll().catch(fail)
  await written
  return combinedDigest(files, contents)
}

/** The size of a zip's content once unpacked, or `undefined` if the file is no zip. */
export async function unzippedSize(file: string): Promise<number | undefined> {
  const zip = await promisify<string, object, ZipReader>(open)(file, { decodeStrings: false }).catch(() => undefined)
  if (!zip) return undefined
  let size = 0
  return new Promise((resolve) => {
    zip.on('entry', ({ uncompressedSize }) => {
      size += uncompressedSize
    })
    zip.on('end', () => resolve(size)).on('error', () => resolve(undefined))
  })
}
