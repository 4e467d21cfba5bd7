import { damagedForms } from '../support/damaged-text.ts'
import { isRecord, mapValues } from '../support/data.ts'
import { shellWord } from '../support/names.ts'
import { MASK } from '../template/document.ts'

// Hiding every "1" or "on" would garble the output, and reveal the secret by doing so.
const SHORTEST_SECRET = 4
// The lines of a multi-line secret are hidden from this length on. A shorter line is likely a bracket or a common word.
const SHORTEST_LINE = 12

// V8 refuses a regular expression that is much longer. A longer secret, such as a key, is still hidden line by line.
const LONGEST_PATTERN = 4096

/** The characters that JSON or `console` may write as an escape. */
const ESCAPABLE: RegExp = /["'`/\\]|[^ -~]/
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\b': 'b', '\t': 't', '\n': 'n', '\f': 'f', '\r': 'r' }

export class Redactor {
  readonly #values = new Set<string>()
  #secrets: { readonly length: number; readonly pattern: string | RegExp }[] = []

  add(secret: string): void {
    if (!secret || this.has(secret)) return
    this.#values.add(secret)
    // Each line is hidden by itself too, because output may indent the lines of a private key or run them together.
    const lines = secret.split(/[\r\n]/).map((line) => line.trim())
    const forms = [secret, secret.trim(), ...lines.filter(({ length }) => length >= SHORTEST_LINE)]
    const long = [...new Set(forms)].filter(({ length }) => length >= SHORTEST_SECRET)
    const spellings = [...new Set(long.flatMap(spellingsOf))].map((pattern) => ({ length: pattern.length, pattern }))
    const escaped = long
      .filter((form) => ESCAPABLE.test(form) && form.length <= LONGEST_PATTERN)
      .map((form) => ({ length: form.length, pattern: anyEscaping(form) }))
    // Longer secrets are replaced first, so that a secret which contains a shorter secret is hidden whole.
    this.#secrets = [...this.#secrets, ...escaped, ...spellings].sort((a, b) => b.length - a.length)
  }

  has(secret: string): boolean {
    return this.#values.has(secret)
  }

  text(text: string): string {
    return this.#secrets.reduce((redacted, { pattern }) => redacted.replaceAll(pattern, MASK), text)
  }

  /** Redacts the strings in JSON data and leaves its shape alone. */
  data(value: unknown): unknown {
    if (typeof value === 'string') return this.text(value)
    if (Array.isArray(value)) return value.map((item) => this.data(item))
    return isRecord(value) && !(value instanceof Date) ? mapValues(value, (item) => this.data(item)) : value
  }
}

/** The forms that a secret takes in output: plain, damaged, in JSON, in single quotes, in a form, a URL and base64. */
function spellingsOf(secret: string): string[] {
  const bytes = Buffer.from(secret)
  return [
    secret,
    // A secret of nothing but question marks would hide all other damaged text too.
    ...damagedForms(secret).filter((form) => /[^?]/.test(form)),
    JSON.stringify(secret).slice(1, -1),
    secret.replaceAll("'", "''"),
    shellWord(secret).replace(/^'|'$/g, ''),
    new URLSearchParams({ '': secret }).toString().slice(1),
    encodeURIComponent(bytes.toString()),
    bytes.toString('base64'),
  ]
}

/**
 * Matches a secret that was escaped up to four times, as by logging JSON inside JSON. Each time doubles the backslashes.
 * `console` also breaks a long string after each newline, into parts that it joins with `+`.
 */
function anyEscaping(secret: string): RegExp {
  const parts = secret.replace(/\\+|[^\\]/g, (piece) => {
    if (piece.startsWith('\\')) return `\\\\{${piece.length},${piece.length * 16}}`
    const hex = piece.charCodeAt(0).toString(16).padStart(4, '0')
    const literal = /\w/.test(piece) ? piece : `\\u${hex}`
    if (!ESCAPABLE.test(piece)) return literal
    const digits = (text: string): string => text.replace(/[a-f]/g, (digit) => `[${digit}${digit.toUpperCase()}]`)
    const escapes = [SHORT_ESCAPES[piece] ?? literal, `u${digits(hex)}`, `x${digits(hex.slice(2))}`]
    const lineBreak = piece === '\n' ? '(?:[\'"`] \\+\\n *[\'"`])?' : ''
    return `(?:${literal}|\\\\{1,15}(?:${escapes.join('|')})${lineBreak})`
  })
  return new RegExp(parts, 'g')
}
