import { setImmediate as nextTurn } from 'node:timers/promises'
import { interrupted } from '../support/errors.ts'

const CTRL_C = '\x03'

export type Keyboard = NodeJS.ReadableStream & { readonly isRaw?: boolean; setRawMode?(isRaw: boolean): unknown }

/**
 * Drops the keys that are waiting to be read, so that a question is answered only by someone who can see it.
 * Node has no `tcflush`, so the keys are read and thrown away. Raw mode releases a line that has no Enter yet.
 */
export async function discardTypeAhead(keyboard: Keyboard): Promise<void> {
  const wasRaw = Boolean(keyboard.isRaw)
  let typed = ''
  const collect = (chunk: string | Buffer): void => {
    typed += chunk
  }
  keyboard.setRawMode?.(true)
  keyboard.on('data', collect).resume()
  try {
    do {
      typed = ''
      // The first turn of the event loop may end without polling for input. The second always polls.
      await nextTurn()
      await nextTurn()
      if (typed.includes(CTRL_C)) throw interrupted()
    } while (typed)
  } finally {
    keyboard.off('data', collect).pause()
    keyboard.setRawMode?.(wasRaw)
  }
}
