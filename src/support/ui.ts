export interface Question {
  readonly message: string
  readonly default?: string | undefined
  /** Does not echo the answer, and hides the answer from all later output. */
  readonly secret?: boolean | undefined
  readonly choices?: readonly string[] | undefined
  /** Returns what is wrong with an answer, in which case the question is asked again. */
  readonly validate?: ((answer: string) => string | undefined) | undefined
}

/** Writes to the user and asks questions. Terminal codes and hidden secrets are removed from all text. */
export interface Ui {
  /** Whether there is a terminal to ask questions on. */
  readonly interactive: boolean
  /** Prints a result on stdout. Under `--json` the text goes to stderr, since stdout holds the JSON. */
  print(text: string): void
  info(text: string): void
  warn(text: string): void
  /** Shown only under `--debug`. */
  debug(text: string): void
  /** Asks a question. With no terminal, `ask` throws and does not wait. */
  ask(question: Question): Promise<string>
  /**
   * Asks for a yes or no, which `--yes` answers. With neither `--yes` nor a terminal, `confirm` throws and does not
   * wait.
   */
  confirm(message: string): Promise<boolean>
  /** Replaces `secret` with `****` in all later output. */
  hide(secret: string): void
  /** `text` with every hidden secret replaced, for what a plugin writes to a file or sends elsewhere. */
  redact(text: string): string
}
