import { inspect } from 'node:util'
import picocolors from 'picocolors'
import { badInput, type SfnError } from '../support/errors.ts'
import type { Question, Ui } from '../support/ui.ts'
import type { PromptContext } from './prompts.ts'
import { Redactor } from './redactor.ts'
import { clipper, defuse, flatten, styled, type Text } from './text.ts'

// Help cannot be laid out in fewer columns. A narrower terminal wraps the lines itself.
const NARROWEST = 40

type MaybeTty<Stream> = Stream & { readonly isTTY?: boolean; readonly columns?: number }

export interface Streams {
  readonly stdin: MaybeTty<NodeJS.ReadableStream>
  readonly stdout: MaybeTty<NodeJS.WritableStream>
  readonly stderr: MaybeTty<NodeJS.WritableStream>
}

export interface TerminalMode {
  json: boolean
  debug: boolean
  yes: boolean
}

/** Lines at the foot of the terminal that are redrawn in place, below everything else written. */
export interface LiveArea {
  show(text: Text): void
  close(): void
}

/** All output passes through this class, which makes it the one place that hides secrets. */
export class Terminal implements Ui {
  readonly mode: TerminalMode = { json: false, debug: false, yes: false }
  readonly #streams: Streams
  readonly #env: NodeJS.ProcessEnv
  readonly #signal: AbortSignal
  readonly #redactor = new Redactor()
  #live: { erase(): void; draw(): void } | undefined
  #prompting = false
  #lastPrompt: Promise<unknown> = Promise.resolve()
  /**
   * The writes that were made since the latest question was queued. They are held back until that question is answered.
   */
  #held: (() => void)[] | undefined

  constructor(streams: Streams, env: NodeJS.ProcessEnv, signal: AbortSignal) {
    this.#streams = streams
    this.#env = env
    this.#signal = signal
    // The prompts take their colour support from Node, which lets FORCE_COLOR win over NO_COLOR.
    if (env.NO_COLOR) delete env.FORCE_COLOR
  }

  get stdin(): Streams['stdin'] {
    return this.#streams.stdin
  }

  get interactive(): boolean {
    return Boolean(this.#streams.stdin.isTTY && this.#streams.stderr.isTTY)
  }

  /** The number of columns that results may take, which is unlimited for a pipe. */
  get width(): number {
    return Math.max(this.#streams.stdout.columns || Number.POSITIVE_INFINITY, NARROWEST)
  }

  hide(secret: string): void {
    this.#redactor.add(secret)
  }

  /** Whether there is a hidden secret in `text`. */
  hides(text: string): boolean {
    return this.redact(text) !== text
  }

  /** Whether `value` as a whole is a secret, even a secret that is too short to be hidden in text. */
  isSecret(value: string): boolean {
    return this.#redactor.has(value)
  }

  /** Hides the secrets in text that is about to be stored, or escaped in a way that would disguise a secret. */
  redact(text: string): string {
    return this.#redactor.text(text)
  }

  print(text: Text): void {
    this.#write(this.mode.json ? 'stderr' : 'stdout', text)
  }

  printJson(document: unknown): void {
    this.#streams.stdout.write(
      `${defuse(JSON.stringify(this.#redactor.data(document === undefined ? {} : document), null, 2))}\n`,
    )
  }

  info(text: Text): void {
    this.#write('stderr', text)
  }

  warn(text: Text): void {
    this.#write('stderr', [styled('yellow', 'Warning: '), text])
  }

  debug(text: string): void {
    if (this.mode.debug) this.#write('stderr', styled('dim', ['debug: ', text]))
  }

  error(error: SfnError): void {
    this.#write('stderr', [styled('red', 'Error: '), error.message, error.fix ? ['\n', error.fix] : ''])
    // Only stack traces are printed, because an SDK error also holds its request, with the signature and the
    // parameters.
    for (let link: unknown = error; this.mode.debug && link instanceof Error; link = link.cause) {
      this.debug(link.stack ?? link.message)
    }
  }

  async ask(question: Question): Promise<string> {
    if (!this.interactive) throw badInput('NO_TERMINAL', `There is no terminal to ask on: ${question.message}`)
    const answer = await this.#prompt(({ promptText }, context) =>
      promptText(question, (text) => this.#clean(text), context),
    )
    if (question.secret) this.hide(answer)
    return answer
  }

  async confirm(message: string): Promise<boolean> {
    if (this.mode.yes) return true
    if (this.interactive) return this.askYesNo(message)
    throw badInput('CONFIRMATION_REQUIRED', `There is no terminal to confirm on: ${message}`, 'Add --yes to agree.')
  }

  /** Asks for a yes or no, even under `--yes`. */
  askYesNo(message: string): Promise<boolean> {
    return this.#prompt(({ promptYesNo }, context) => promptYesNo(this.#clean(message), context))
  }

  /** Returns `undefined` where stderr is a file, a pipe or a terminal that does not tell its size. */
  async openLiveArea(): Promise<LiveArea | undefined> {
    const { stderr } = this.#streams
    if (!stderr.isTTY || !stderr.columns || this.#env.TERM === 'dumb') return undefined
    const { createLogUpdate } = await import('log-update')
    const area = createLogUpdate(stderr, { showCursor: true })
    let shown: Text = ''
    const draw = (): void => {
      // Rows are clipped, because wrapped rows would push the title off a narrow terminal.
      if (!this.#prompting && shown) area(this.#render('stderr', shown, clipper(stderr.columns ?? 0)))
    }
    this.#live = { draw, erase: area.clear }
    return {
      show: (text: Text): void => {
        shown = text
        draw()
      },
      close: (): void => {
        area.clear()
        this.#live = undefined
      },
    }
  }

  /**
   * Queues a question behind any open question, because a refresh of credentials can ask for an MFA code at any moment.
   */
  #prompt<T>(ask: (prompts: typeof import('./prompts.ts'), context: PromptContext) => Promise<T>): Promise<T> {
    const held: (() => void)[] = []
    this.#held = held
    const turn = this.#lastPrompt.then(async () => {
      this.#live?.erase()
      this.#prompting = true
      try {
        const prompts = await import('./prompts.ts')
        return await ask(prompts, { input: this.#streams.stdin, output: this.#streams.stderr, signal: this.#signal })
      } finally {
        this.#prompting = false
        if (this.#held === held) this.#held = undefined
        for (const write of held) write()
      }
    })
    this.#lastPrompt = turn.catch(() => undefined)
    return turn
  }

  #write(stream: 'stdout' | 'stderr', text: Text): void {
    const write = (): void => {
      this.#live?.erase()
      this.#streams[stream].write(`${this.#render(stream, text)}\n`)
      this.#live?.draw()
    }
    if (this.#held) this.#held.push(write)
    else write()
  }

  #render(stream: 'stdout' | 'stderr', text: Text, clip: (piece: string) => string = String): string {
    const { NO_COLOR, FORCE_COLOR, TERM } = this.#env
    const isCapable = FORCE_COLOR ? FORCE_COLOR !== '0' : this.#streams[stream].isTTY && TERM !== 'dumb'
    const colours = picocolors.createColors(Boolean(isCapable && !NO_COLOR))
    return flatten(
      text,
      (leaf) => clip(this.#clean(leaf)),
      (style, inner) => colours[style](inner),
    )
  }

  #clean(text: string): string {
    return defuse(this.#redactor.text(text))
  }
}

/** The terminal as plugins see it. A plugin in plain JavaScript may pass anything as text. */
export function publicUi(terminal: Terminal): Ui {
  const show = (value: unknown): string => (typeof value === 'string' ? value : inspect(value))
  return {
    interactive: terminal.interactive,
    print: (text: string): void => terminal.print(show(text)),
    info: (text: string): void => terminal.info(show(text)),
    warn: (text: string): void => terminal.warn(show(text)),
    debug: (text: string): void => terminal.debug(show(text)),
    ask: (question: Question): Promise<string> => terminal.ask(question),
    confirm: (message: string): Promise<boolean> => terminal.confirm(message),
    hide: (secret: string): void => terminal.hide(String(secret)),
    redact: (text: string): string => terminal.redact(String(text)),
  }
}
