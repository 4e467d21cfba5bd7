import { format } from 'node:util'
import type { Terminal } from '../ui/terminal.ts'

export type OutputStreams = Readonly<Record<'stdout' | 'stderr', NodeJS.WriteStream>>

/** A view of a stream for sfn's own output, which keeps the `write` that `guardOutput` replaces. */
export function unguarded(stream: NodeJS.WriteStream): NodeJS.WriteStream {
  const write = stream.write.bind(stream)
  return new Proxy(stream, {
    get(target: NodeJS.WriteStream, key: keyof NodeJS.WriteStream): unknown {
      const member = key === 'write' ? write : target[key]
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}

/** Hides secrets in what users' code prints, and keeps that output out of the JSON document. */
export function guardOutput(streams: OutputStreams, terminal: Terminal): void {
  for (const name of ['stdout', 'stderr'] as const) {
    // A reader that has gone away, as with `| head -1`, is no reason to drop a deployment half way.
    process[name].on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error
    })
    process[name].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const text = typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString()
      const target = terminal.mode.json ? streams.stderr : streams[name]
      target.write(terminal.hides(text) ? terminal.redact(text) : chunk, ...(rest as []))
      // The writer is never asked to wait, since it would wait for a `drain` of the stream that it wrote to.
      return true
    }
  }
  for (const method of ['log', 'info', 'debug', 'warn', 'error'] as const) {
    console[method] = (...values: unknown[]): void => terminal.info(format(...values))
  }
}
