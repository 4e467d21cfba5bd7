import { buffer } from 'node:stream/consumers'
import type { Context } from '../../engine/context/context.ts'
import { untilAborted } from '../../support/abort.ts'
import { badInput } from '../../support/errors.ts'
import { decodeText } from '../../support/text.ts'

/** What reports show in place of a file's name. */
export const STDIN = '<stdin>'

export async function readStdin({ terminal, runtime }: Context): Promise<string> {
  if (terminal.stdin.isTTY) throw badInput('USAGE', 'Nothing is piped to stdin.', 'Pipe a document in, or name a file.')
  return decodeText(await untilAborted(buffer(terminal.stdin), runtime.signal), STDIN)
}
