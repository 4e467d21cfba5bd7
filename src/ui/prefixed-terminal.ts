import type { Terminal } from './terminal.ts'
import { styled, type Text } from './text.ts'

/** Wraps a terminal so that each message and warning begins with the name of a stack. */
export function prefixedTerminal(terminal: Terminal, stackName: string): Terminal {
  const label = styled('dim', `[${stackName}] `)
  const labelled: Partial<Terminal> = {
    info: (text: Text): void => terminal.info([label, text]),
    warn: (text: Text): void => terminal.warn([label, text]),
  }
  return new Proxy(terminal, {
    get(target: Terminal, key: keyof Terminal): unknown {
      const member = labelled[key] ?? target[key]
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}
