import { isUtf8 } from 'node:buffer'
import { createReadStream } from 'node:fs'
import { BOUNDS } from './bounds.ts'
import { badInput, hasCode, messageOf } from './errors.ts'
import { formatPlace, placeAt } from './place.ts'

const RESAVE = 'Save the file as UTF-8.'

/** Reads a file that a person wrote. The result has no byte order mark. */
export async function readText(file: string): Promise<string> {
  const bytes = await readBounded(file).catch((error: unknown) => {
    if (hasCode(error, 'ENOENT')) throw badInput('FILE_NOT_FOUND', `${file} does not exist.`, 'Check the path.')
    if (hasCode(error, 'EISDIR')) throw badInput('FILE_UNREADABLE', `${file} is a folder.`, 'Name a file in it.')
    throw badInput('FILE_UNREADABLE', `Cannot read ${file}: ${messageOf(error)}`)
  })
  return decodeText(bytes, file)
}

/** Reads at most one byte past the size limit, because a pipe or a device does not tell its size beforehand. */
async function readBounded(file: string): Promise<Buffer> {
  return Buffer.concat(await createReadStream(file, { end: BOUNDS.fileBytes }).toArray())
}

export function decodeText(bytes: Uint8Array, file: string): string {
  if (bytes.length > BOUNDS.fileBytes) {
    const message = `${file} is over ${BOUNDS.fileBytes / 2 ** 20} MB, the most that sfn reads.`
    throw badInput('TOO_LARGE', message, 'Check that it is the file you meant.')
  }
  const encoding = encodingOf(bytes)
  if (encoding === 'utf-32') throw badInput('ENCODING', `${file} is encoded as UTF-32.`, RESAVE)
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const lossy = new TextDecoder().decode(bytes)
    const place = formatPlace(placeAt(file, lossy, lossy.indexOf('\uFFFD')))
    throw badInput('ENCODING', `${place}: not valid UTF-8. The encoding may be Latin-1 or similar.`, RESAVE)
  }
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    throw badInput('ENCODING', `${file} starts as UTF-16 but is not valid in that encoding.`, RESAVE)
  }
}

// Without a byte order mark, the zero bytes around the first ASCII character reveal the encoding.
function encodingOf(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32' {
  const [a, b, c, d] = bytes
  if ((a === 0 && b === 0) || (c === 0 && d === 0)) return 'utf-32'
  if ((a === 0xff && b === 0xfe) || b === 0) return 'utf-16le'
  if ((a === 0xfe && b === 0xff) || a === 0) return 'utf-16be'
  return 'utf-8'
}
