import { readFileSync, statSync } from 'node:fs'
import { hasCode, messageOf } from '../shared/errors.ts'

/**
 * Reads a file in UTF-8, or in UTF-16 with a byte order mark. `refusal` makes the error from a reason such as "it is
 * not a file".
 */
export function readText(file: string, refusal: (reason: string) => Error): string {
  try {
    // Reading a pipe or a device might never end.
    if (!statSync(file).isFile()) throw new Error('it is not a file')
    const bytes = readFileSync(file)
    const mark = bytes.toString('hex', 0, 2)
    return new TextDecoder(mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8', {
      fatal: true,
    }).decode(bytes)
  } catch (thrown) {
    if (hasCode(thrown, 'ERR_ENCODING_INVALID_ENCODED_DATA')) throw refusal('it is not UTF-8 text')
    throw refusal(hasCode(thrown, 'ENOENT') ? 'there is no such file' : messageOf(thrown))
  }
}

/** The YAML library does not take a lone carriage return for the end of a line. */
export function withPlainLineEnds(text: string): string {
  return text.replace(/\r\n?/g, '\n')
}
