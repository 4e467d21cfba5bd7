import { damagedForms } from '../support/damaged-text.ts'
import { isRecord, mapValues } from '../support/data.ts'
import { shellWord } from '../support/names.ts'
import { MASK } from '../template/document.ts'

// Hiding every "1" or "on" would garble the output, and reveal the secret by doing so.
const SHORTEST_SECRET = 4
// The lines of a multi-line secret are hidden from this length on. A shorter line is likely a bracket or a common word.
const SHORTEST_LINE = 12

export class Redactor {
  #secrets: string[] = []

  add(secret: string): void {
    // Each line is hidden by itself too, because output may indent the lines of a private key or run them together.
    const lines = secret.split(/[\r\n]/).map((line) => line.trim())
    const forms = [secret, secret.trim(), ...lines.filter(({ length }) => length >= SHORTEST_LINE)]
    const spellings = forms.filter(({ length }) => length >= SHORTEST_SECRET).flatMap(spellingsOf)
    // Longer secrets are replaced first, so that a secret which contains a shorter secret is hidden whole.
    this.#secrets = [...new Set([...this.#secrets, ...spellings])].sort((a, b) => b.length - a.length)
  }

  text(text: string): string {
    return this.#secrets.reduce((redacted, secret) => redacted.replaceAll(secret, MASK), text)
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
