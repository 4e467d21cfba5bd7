import { spawn } from 'node:child_process'
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { type Host, SfnError, type Ui } from 'sfn-ts'
import { badInput } from '../shared/errors.ts'
import { MESSAGE_PREFIX, PROGRAM } from './program.ts'

/** How much of the end of what Ruby prints is kept, in characters. */
const PRINTED_LENGTH = 8192
/** How much Ruby may send for a whole tree. Each template of the tree has sfn's lower limit too. */
const MESSAGE_BYTES: number = 128 * 2 ** 20
/** The exit codes with which Bundler says that the Gemfile's gems are not installed. */
const BUNDLE_INCOMPLETE: readonly number[] = [7, 11]

export interface Surroundings extends Pick<Host, 'env' | 'signal'> {
  /** The folder of the settings, where Ruby runs. */
  readonly directory: string
  readonly ui: Pick<Ui, 'info'>
}

type Message =
  | { readonly kind: 'question' | 'result'; readonly value: unknown }
  | { readonly kind: 'error' | 'missing'; readonly value: string }

/**
 * Runs one task of `PROGRAM` in the project's Ruby, and returns its result. `subject` is what errors name, and `answer`
 * replies to the program's questions.
 */
export async function runRuby(
  request: object,
  subject: string,
  { directory, env, signal, ui }: Surroundings,
  answer?: (question: unknown) => Promise<unknown>,
): Promise<unknown> {
  const gemfile = env.BUNDLE_GEMFILE || gemfileAbove(directory)
  const ruby = ['-E', 'UTF-8', '-e', PROGRAM]
  const [command, args] = gemfile ? ['bundle', ['exec', 'ruby', ...ruby]] : ['ruby', ruby]
  const child = spawn(command, args, { cwd: directory, env, signal, killSignal: 'SIGKILL', windowsHide: true })
  let startError: NodeJS.ErrnoException | undefined
  child.on('error', (error) => {
    startError = error
    // After Ctrl-C, a program that the template started may still hold stderr open.
    child.stderr?.destroy()
  })
  const ended = new Promise<number | string | null>((resolve) => child.on('close', (code, by) => resolve(code ?? by)))

  let printed = ''
  const keep = (text: string): void => {
    printed += text
    // A line that was cut may begin inside a secret, which could then not be hidden.
    if (printed.length > PRINTED_LENGTH) printed = printed.slice(-PRINTED_LENGTH).replace(/^.*/, '…')
  }
  child.stderr.setEncoding('utf8').on('data', keep)
  let received = 0
  child.stdout.on('data', (chunk: Buffer) => {
    received += chunk.length
    if (received > MESSAGE_BYTES) child.kill('SIGKILL')
  })
  child.stdin.on('error', () => undefined)
  const send = (value: unknown): unknown => child.stdin.write(`${JSON.stringify(value)}\n`)

  let last: Message | undefined
  try {
    send(request)
    for await (const line of createInterface({ input: child.stdout })) {
      if (received > MESSAGE_BYTES)
        throw badInput('TOO_LARGE', `${subject} comes to over ${MESSAGE_BYTES / 2 ** 20} MB.`)
      // Bundler and the Gemfile can print before the program takes stdout over.
      const start = line.indexOf(MESSAGE_PREFIX)
      keep(start < 0 ? `${line}\n` : line.slice(0, start))
      if (start < 0) continue
      last = JSON.parse(line.slice(start + MESSAGE_PREFIX.length)) as Message
      if (last.kind === 'question') send(await answer?.(last.value))
    }
  } catch (error) {
    child.kill('SIGKILL')
    throw error
  }
  const ending = await ended
  if (signal.aborted) throw new SfnError('INTERRUPTED', 'Interrupted.', { exitCode: 130 })

  const output = printed.trim()
  const withOutput = (message: string): string => [message, output].filter(Boolean).join('\n')
  if (last?.kind === 'result' && ending === 0) {
    if (output) ui.info(output)
    return last.value
  }
  if (last?.kind === 'error') throw badInput('LOADER_FAILED', withOutput(last.value))
  if (startError) {
    const fix = gemfile
      ? `Install Ruby and Bundler (gem install bundler), then run bundle install for ${gemfile}.`
      : 'Install Ruby, then run: gem install sparkle_formation'
    const reason = startError.code === 'ENOENT' ? 'is not installed' : `cannot be started (${startError.code})`
    throw badInput('LOADER_UNAVAILABLE', `${subject} is Ruby, and ${command} ${reason}.`, fix)
  }
  if (last?.kind === 'missing') {
    const fix = gemfile
      ? `Add gem 'sparkle_formation' to ${gemfile}, and run bundle install.`
      : 'Run: gem install sparkle_formation'
    throw badInput('LOADER_UNAVAILABLE', `${subject} needs the gem sparkle_formation: ${last.value}.`, fix)
  }
  if (gemfile && (BUNDLE_INCOMPLETE.includes(Number(ending)) || /Bundler::(?:GemNotFound|GitError)/.test(output))) {
    const reason = /^.*(?:Could not find|not yet checked out).*$/m.exec(output)?.[0] ?? output
    const message = `${subject} needs the gems of ${gemfile}, which are not all installed:\n${reason}`
    throw badInput('LOADER_UNAVAILABLE', message, 'Run bundle install.')
  }
  const how = typeof ending === 'number' ? `exited with code ${ending}` : `was ended by ${ending}`
  throw badInput('LOADER_FAILED', withOutput(`${command} ${how} on ${subject}.`))
}

/** The Gemfile that Bundler would find from `directory`. */
function gemfileAbove(directory: string): string | undefined {
  const here = ['gems.rb', 'Gemfile'].map((name) => join(directory, name)).find((file) => existsSync(file))
  return here ?? (dirname(directory) === directory ? undefined : gemfileAbove(dirname(directory)))
}
