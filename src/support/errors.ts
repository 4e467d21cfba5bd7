export const EXIT = { done: 0, failed: 1, badInput: 2, differences: 3, interrupted: 130 } as const

export interface SfnErrorOptions {
  /** What the user can do next. */
  fix?: string | undefined
  /** Defaults to 1. Use 2 for bad input that changed nothing. */
  exitCode?: number | undefined
  cause?: unknown
  /** Keys printed beside `error` under `--json`. */
  details?: Record<string, unknown> | undefined
}

const BRAND: unique symbol = Symbol.for('sfn.error')

/** A failure with a stable code, a message for people and, where possible, a fix. */
export class SfnError extends Error {
  override readonly name: string = 'SfnError'
  readonly code: string
  readonly fix: string | undefined
  readonly exitCode: number
  readonly details: Record<string, unknown> | undefined

  constructor(code: string, message: string, options: SfnErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause })
    this.code = code
    this.fix = options.fix
    this.exitCode = options.exitCode ?? EXIT.failed
    this.details = options.details
    Object.defineProperty(this, BRAND, { value: true })
  }

  // `instanceof` goes by a brand, because a plugin may bring its own copy of this package and of this class.
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Error && BRAND in value
  }
}

export function badInput(code: string, message: string, fix?: string): SfnError {
  return new SfnError(code, message, { fix, exitCode: EXIT.badInput })
}

export function interrupted(message = 'Interrupted.', fix?: string): SfnError {
  return new SfnError('INTERRUPTED', message, { fix, exitCode: EXIT.interrupted })
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && 'code' in error && error.code === code
}

export function messageOf(thrown: unknown): string {
  if (typeof thrown === 'object' && thrown !== null && 'message' in thrown) return String(thrown.message)
  return String(thrown)
}

export function asSfnError(thrown: unknown): SfnError {
  if (thrown instanceof SfnError) return thrown
  return new SfnError('UNEXPECTED', messageOf(thrown), {
    fix: 'Run again with --debug to see where this happened.',
    cause: thrown,
  })
}

/** The same failure, with some of its parts replaced. */
export function amend(error: SfnError, changes: SfnErrorOptions & { message?: string }): SfnError {
  const { message = error.message, ...options } = changes
  const { fix, exitCode, details } = error
  return new SfnError(error.code, message, { fix, exitCode, details, cause: error, ...options })
}

/** Exit 2 promises that nothing was changed, so once something has changed, bad input is a plain failure. */
export function afterChange(thrown: unknown): never {
  const error = asSfnError(thrown)
  throw error.exitCode === EXIT.badInput ? amend(error, { exitCode: EXIT.failed }) : error
}

/** Words a single problem as a sentence, and several problems as a list under `heading`. */
export function listed(heading: string, problems: readonly string[]): string {
  if (problems.length === 1) return problems.join('')
  return [heading, ...problems.map((problem) => `  - ${problem}`)].join('\n')
}
