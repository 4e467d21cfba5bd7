import { createReadStream, readFileSync } from 'node:fs'
import { open as openFile } from 'node:fs/promises'
import { promisify } from 'node:util'
import { open, type ZipFile as ZipReader } from 'yauzl'
import { stopIfAborted } from '../support/abort.ts'
import { combinedDigest, SMALL_FILE, sha256 } from './digest.ts'
import type { AssetFile } from './files.ts'
import { ZipWriter } from './zip-writer.ts'

/** Writes a zip, and returns the digest of what went into the zip. */
export async function writeZip(files: readonly AssetFile[], target: string, signal: AbortSignal): Promise<string> {
  const output = await openFile(target, 'w')
  try {
    const zip = new ZipWriter(output)
    const contents: string[] = []
    for (const file of files) {
      stopIfAborted(signal)
      const hash = sha256()
      if (file.size <= SMALL_FILE) {
        const content = readFileSync(file.path)
        hash.update(content)
        await zip.add(file, content)
      } else {
        const chunks = createReadStream(file.path, { highWaterMark: SMALL_FILE }).map((chunk: Buffer) => {
          stopIfAborted(signal)
          hash.update(chunk)
          return chunk
        })
        await zip.addStream(file, chunks)
      }
      contents.push(hash.digest('hex'))
    }
    await zip.end()
    return combinedDigest(files, contents)
  } finally {
    await output.close()
  }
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
