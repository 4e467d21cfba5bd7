import { spawn } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { PassThrough } from 'node:stream'
import { fileURLToPath } from 'node:url'
import { onTestFinished, vi } from 'vitest'
import { runCli } from '../../src/cli/run.ts'
import { Terminal } from '../../src/ui/terminal.ts'
import { FAST_CLOCK } from './clock.ts'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const BIN = join(ROOT, 'bin', 'run.js')

type Env = Record<string, string | undefined>
/** Text and bytes are written as they are, anything else as JSON. */
export type Files = Record<string, unknown>
/** A string is split at its spaces. */
export type CommandLine = string | string[]

export class Run {
  constructor(
    readonly code: number | null,
    readonly stdout: string,
    readonly stderr: string,
  ) {}

  get json() {
    return JSON.parse(this.stdout)
  }

  get output() {
    return this.stdout + this.stderr
  }
}

export const wordsOf = (line: CommandLine) => (typeof line === 'string' ? line.split(' ').filter(Boolean) : line)

/** The SDK reads the environment of the process, whatever a command is handed. */
function shareWithSdk(env: Env) {
  for (const name of Object.keys({ ...process.env, ...env })) if (name.startsWith('AWS_')) vi.stubEnv(name, env[name])
}

/** A folder that is removed when the test ends. Commands run in the sandbox unless `env` says otherwise. */
export class Project {
  readonly home = realpathSync(mkdtempSync(join(tmpdir(), 'sfn-')))
  readonly directory = join(this.home, 'project')
  readonly env: Env

  constructor(files: Files = {}, env: Env = {}) {
    onTestFinished(() => rmSync(this.home, { recursive: true, force: true }))
    onTestFinished(() => void vi.unstubAllEnvs())
    mkdirSync(this.directory)
    const folders = { SFN_DATA_DIR: join(this.home, 'data'), SFN_CACHE_DIR: join(this.home, 'cache') }
    this.env = { ...process.env, ...folders, SFN_SANDBOX: '1', ...env }
    this.write(files)
  }

  path(name: string) {
    return join(this.directory, name)
  }

  read(name: string) {
    return readFileSync(this.path(name), 'utf8')
  }

  write(files: Files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true })
      const isRaw = typeof content === 'string' || content instanceof Uint8Array
      writeFileSync(this.path(name), isRaw ? content : JSON.stringify(content, null, 2))
    }
    return this
  }

  /**
   * Runs a command in this process, from source. `onOutput` sees stderr so far, and can interrupt.
   * With `answer`, the command has a terminal on which every yes-or-no question gets that answer.
   */
  async run(
    line: CommandLine,
    options: {
      env?: Env
      stdin?: string
      answer?: 'y' | 'n'
      onOutput?: (stderr: string, interrupt: () => void) => void
    } = {},
  ) {
    const controller = new AbortController()
    const streams = { stdin: new PassThrough(), stdout: new PassThrough(), stderr: new PassThrough() }
    const text = { stdout: '', stderr: '' }
    for (const name of ['stdout', 'stderr'] as const) {
      streams[name].setEncoding('utf8').on('data', (chunk) => {
        text[name] += chunk
        options.onOutput?.(text.stderr, () => controller.abort())
      })
    }
    if (options.stdin !== undefined) streams.stdin.end(options.stdin)
    if (options.answer) {
      // A prompt ends its output stream, which the stderr of a process ignores.
      for (const stream of [streams.stdin, streams.stderr]) Object.assign(stream, { isTTY: true, end: () => stream })
      streams.stderr.on('data', (chunk) => {
        if (chunk.includes('(y/N)')) setImmediate(() => streams.stdin.write(`${options.answer}\r`))
      })
    }
    const [env, signal] = [{ ...this.env, ...options.env }, controller.signal]
    shareWithSdk(env)
    const code = await runCli(wordsOf(line), {
      cwd: this.directory,
      env,
      clock: FAST_CLOCK,
      signal,
      terminal: new Terminal(streams, env, signal),
    })
    await new Promise(setImmediate)
    return new Run(code, text.stdout, text.stderr)
  }

  /** Like `run`, for a step that has to succeed. */
  async ok(line: CommandLine, options?: Parameters<Project['run']>[1]) {
    const run = await this.run(line, options)
    if (run.code !== 0) throw new Error(`sfn ${wordsOf(line).join(' ')} exited with ${run.code}:\n${run.output}`)
    return run
  }

  /** Starts the built binary. */
  start(line: CommandLine, env: Env = {}) {
    const child = spawn(process.execPath, [BIN, ...wordsOf(line)], {
      cwd: this.directory,
      env: { ...this.env, ...env },
    })
    const text = { stdout: '', stderr: '' }
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (chunk) => {
        text[name] += chunk
      })
    }
    onTestFinished(() => void child.kill('SIGKILL'))
    const done = new Promise<Run>((resolve) =>
      child.on('close', (code) => resolve(new Run(code, text.stdout, text.stderr))),
    )
    const until = (pattern: RegExp) =>
      new Promise<void>((resolve, reject) => {
        const check = () => pattern.test(text.stderr) && resolve()
        child.stderr.on('data', check)
        check()
        done.then((run) => reject(new Error(`It ended before printing ${pattern}:\n${run.output}`)))
      })
    return { child, done, until }
  }

  /** Runs the built binary to its end. */
  binary(line: CommandLine, env: Env = {}) {
    return this.start(line, env).done
  }
}

/** Makes `update` call UpdateStack directly, with no plan and no question. */
export const DIRECTLY = '--yes --no-plan'
