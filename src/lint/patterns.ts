import { badInput } from '../support/errors.ts'
import { runWithTimeout } from '../support/timeout.ts'

/** Whether text has the form of a resource type. A rule for a malformed type would never apply, and so always pass. */
export function isTypeName(text: unknown): text is string {
  return typeof text === 'string' && /^\w+(?:::[\w@.-]+)+$/.test(text)
}

const RESPELLINGS: Readonly<Record<string, string>> = { '\\A': '^', '\\Z': '$', '\\z': '$', '(?P<': '(?<' }
const TIMEOUT_SECONDS = 2

export type Pattern = Pick<RegExp, 'test' | 'exec'>

/** Compiles a regular expression written for Python or Rust. Throws a `SyntaxError` if JavaScript cannot. */
export function foreignPattern(source: string): Pattern {
  const [inline = '', flags = ''] = /^\(\?([ims]+)\)/.exec(source) ?? []
  const body = source.slice(inline.length).replace(/\\.|\(\?P</gs, (piece) => RESPELLINGS[piece] ?? piece)
  // Without the `u` flag, `\p{L}` would silently mean "p{L}". The flag is not always set, as it refuses escapes such as
  // `\:`.
  const expression = new RegExp(body, /\\p\{/i.test(body) ? `${flags}u` : flags)
  let hasTimedOut = false
  const exec = (text: string): RegExpExecArray | null => {
    const match = hasTimedOut ? undefined : runWithTimeout(TIMEOUT_SECONDS * 1000, () => expression.exec(text))
    if (match !== undefined) return match
    hasTimedOut = true
    const message = `The pattern ${source} takes more than ${TIMEOUT_SECONDS} s on one value.`
    throw badInput('RULES_INVALID', message, 'Rewrite it with no repetition inside a repetition, as there is in (a+)+.')
  }
  return { exec, test: (text: string): boolean => exec(text) !== null }
}
