import { own } from '../support/data.ts'
import { runWithTimeout } from '../support/timeout.ts'

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  Lower: 'a-z',
  Upper: 'A-Z',
  Alpha: 'a-zA-Z',
  Digit: '0-9',
  Alnum: 'a-zA-Z0-9',
  XDigit: '0-9a-fA-F',
  Punct: '!-\\/:-@\\[-`\\{-~',
  Graph: '!-~',
  Print: ' -~',
  ASCII: '\\x00-\\x7f',
}
const ANCHORS: Readonly<Record<string, string>> = { '\\A': '^', '\\z': '$', '\\Z': '$', '\\b': '\\b', '\\B': '\\B' }
const TOKEN: RegExp = /\\Q.*?(?:\\E|$)|\\[pP]\{[^}]*\}|\\x[\da-fA-F]{2}|\\u[\da-fA-F]{4}|\\.|\{\d+,?\d*\}|\[\^?|&&|./gsu
const SHORTHAND: RegExp = /^\\(?:[dDwWsS]$|[pP]\{)/
// A pattern can backtrack for hours. That is for the service to suffer, not the user.
const TIMEOUT_MILLISECONDS = 250

/** Whether a Java pattern matches all of `value`, or `undefined` where JavaScript might not agree with Java. */
export function matchesJavaPattern(pattern: string, value: string): boolean | undefined {
  // The two differ on what ends a line, and beyond ASCII on what is a space, a word or the same letter.
  if (/[\p{Cc}\u2028\u2029]/u.test(value) || (/[^ -~]/.test(value) && /\\[sSbB]|\(\?/.test(pattern))) return undefined
  const ignoresCase = pattern.startsWith('(?i)')
  const source = translate(ignoresCase ? pattern.slice(4) : pattern)
  if (source === undefined || (ignoresCase && /\\[pP]/.test(pattern))) return undefined
  try {
    // Compiled alone first, so that an unbalanced `)` cannot pair up with our own group.
    const whole = new RegExp(`^(?:${new RegExp(source, 'u').source})$`, ignoresCase ? 'iu' : 'u')
    return runWithTimeout(TIMEOUT_MILLISECONDS, () => whole.test(value))
  } catch {
    return undefined
  }
}

function translate(pattern: string): string | undefined {
  let source = ''
  let inClass = false
  let previous = ''
  for (const [token] of pattern.matchAll(TOKEN)) {
    const opensClass = token.startsWith('[')
    // Nested classes, intersections and a leading `]` all mean something else in JavaScript.
    if (inClass && (opensClass || token === '&&' || (token === ']' && previous.startsWith('[')))) return undefined
    const isLiteral = inClass ? token === '-' && SHORTHAND.test(previous) : token === ']' || token === '}'
    const piece = isLiteral ? literal(token) : token.startsWith('\\') ? escaped(token, inClass) : token
    if (piece === undefined) return undefined
    source += piece
    inClass = opensClass || (inClass && token !== ']')
    previous = token
  }
  return source
}

function escaped(token: string, inClass: boolean): string | undefined {
  if (token.startsWith('\\Q')) return literal(token.slice(2).replace(/\\E$/, ''))
  if (/^\\[^A-Za-z0-9]$/u.test(token)) return literal(token.slice(1))
  if (/^\\(?:[dDwWsStnrf]|x..|u....|[pP]\{[LMNPSZC][a-z]?\})$/.test(token)) return token
  const posix = own(POSIX_CLASSES, /^\\p\{(\w+)\}$/.exec(token)?.[1] ?? '')
  if (posix) return inClass ? posix : `[${posix}]`
  return inClass ? undefined : own(ANCHORS, token)
}

function literal(text: string): string {
  return [...text].map((character) => `\\u{${character.codePointAt(0)?.toString(16)}}`).join('')
}
