export interface Question {
  readonly message: string
  readonly default?: string | undefined
  /** Shows nothing of the answer, and hides it from all later output. */
  readonly secret?: boolean | undefined
  readonly choices?: readonly string[] | undefined
  /** Returns what is wrong with an answer, and the question is asked again. */
  readonly validate?: ((answer: string) => string | undefined) | undefined
}

/** The way to the user. Text is stripped of terminal codes and of every hidden secret. */
export interface Ui {
  /** Whether there is a terminal to ask questions on. */
  readonly interactive: boolean
  /** A result, on stdout. Under `--json` it goes to stderr, since stdout holds the JSON. */
  print(text: string): void
  info(text: string): void
  warn(text: string): void
  /** Shown only under `--debug`. */
  debug(text: string): void
  /** With no terminal this is an error, never a wait. */
  ask(question: Question): Promise<string>
  /** `--yes` answers it. With neither that nor a terminal it is an error, never a wait. */
  confirm(message: string): Promise<boolean>
  /** Replaces `secret` with `****` in all later output. */
  hide(secret: string): void
  /** `text` with every hidden secret replaced, for what a plugin writes to a file or sends elsewhere. */
  redact(text: string): string
}
