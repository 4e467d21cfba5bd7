import { type ChildProcess, spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { stopIfAborted } from './abort.ts'
import { BOUNDS } from './bounds.ts'
import { interrupted } from './errors.ts'

/** How much of the end of stderr is kept, in bytes. A program says last why it failed. */
const STDERR_BYTES = 8192
const GRACE_MS = 2000

export interface ShellOptions {
  readonly cwd: string
  /** The command's whole environment. Values reach a command this way, and never as part of its text. */
  readonly env: Readonly<Record<string, string | undefined>>
  readonly signal: AbortSignal
  readonly stdin?: string | undefined
  /** Gets each line of stdout and stderr as it comes. Stdout is then not kept, so its size has no limit. */
  readonly onLine?: ((line: string) => void) | undefined
}

export interface ShellResult {
  /** How the command failed, worded to follow its subject, as in `exited with code 3`. Absent after a success. */
  readonly failure: string | undefined
  readonly stdout: Buffer
  /** The end of stderr, trimmed. */
  readonly stderr: string
}

/** Runs a command that the user wrote, in the system's shell. Rejects only when `signal` aborts. */
export async function runShell(
  command: string,
  { cwd, env, signal, stdin, onLine }: ShellOptions,
): Promise<ShellResult> {
  stopIfAborted(signal)
  // In a process group of its own, the command can be ended together with every program that it started.
  const child = spawn(command, { shell: true, cwd, env, detached: process.platform !== 'win32', windowsHide: true })
  const chunks: Buffer[] = []
  let [size, stderr] = [0, Buffer.alloc(0)]
  let failure: string | undefined
  const stop = (): void => terminate(child)

  if (onLine) for (const stream of [child.stdout, child.stderr]) forwardLines(stream, onLine)
  else
    child.stdout.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size <= BOUNDS.fileBytes) return void chunks.push(chunk)
      child.stdout.destroy()
      failure = `printed over ${BOUNDS.fileBytes / 2 ** 20} MB, the most that sfn reads`
      stop()
    })
  child.stderr.on('data', (chunk: Buffer) => {
    stderr = Buffer.concat([stderr, chunk]).subarray(-STDERR_BYTES)
  })
  // A command is free to end without reading its input.
  child.stdin.on('error', () => undefined).end(stdin)

  signal.addEventListener('abort', stop, { once: true })
  const ending = await new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`could not be started: ${error.message}`))
    child.on('close', (code, by) => resolve(by ? `was ended by ${by}` : code ? `exited with code ${code}` : undefined))
  })
  signal.removeEventListener('abort', stop)
  if (signal.aborted) throw interrupted()
  // A stderr that was cut begins inside a line, and may begin inside a secret, which could then not be hidden.
  const whole = stderr.length < STDERR_BYTES ? stderr.toString() : stderr.toString().replace(/^.*/, '…')
  return { failure: failure ?? ending, stdout: Buffer.concat(chunks), stderr: whole.trim() }
}

function forwardLines(stream: NodeJS.ReadableStream, onLine: (line: string) => void): void {
  createInterface({ input: stream, crlfDelay: Number.POSITIVE_INFINITY }).on('line', onLine)
}

/** Asks the command's programs to end, and kills those that are still there after `GRACE_MS`. */
function terminate(child: ChildProcess): void {
  const send = (name: NodeJS.Signals): void => {
    try {
      if (child.pid && process.platform !== 'win32') process.kill(-child.pid, name)
      else child.kill(name)
    } catch {
      // The group has ended already.
    }
  }
  send('SIGTERM')
  const timer = setTimeout(() => {
    send('SIGKILL')
    for (const stream of child.stdio) stream?.destroy()
  }, GRACE_MS)
  child.on('close', () => clearTimeout(timer))
}
