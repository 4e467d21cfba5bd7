import { damagedForms, isDamagedCopy, mayBeDamaged, restoreText } from '../support/damaged-text.ts'
import { isRecord, own, walk } from '../support/data.ts'

/**
 * Puts local text in place of its damaged copy in what the service gave back, so that the two compare as equal.
 * The result is a guess, since `K?ln` may have been `Köln` or `Käln`: compare with it, but never send it.
 */
export class Restorer {
  /** Whether any text has been restored, so that a change to that text would go unnoticed. */
  hasGuessed = false
  readonly #local: unknown
  #originals: Map<string, string[]> | undefined

  /** `local` is plain data that holds all the local text. */
  constructor(local: unknown) {
    this.#local = local
  }

  /** `counterpart` is the local value in the same place, which decides between texts that are damaged alike. */
  restore<T>(read: T, counterpart?: unknown): T {
    if (typeof read === 'string') return this.#text(read, counterpart) as T
    if (Array.isArray(read))
      return read.map((item, index) => this.restore(item, Array.isArray(counterpart) && counterpart[index])) as T
    if (!isRecord(read)) return read
    const local = isRecord(counterpart) ? counterpart : {}
    const entries = Object.entries(read).map(([written, value]) => {
      const key = mayBeDamaged(written) ? this.#text(written, restoreText(written, Object.keys(local))) : written
      return [key, this.restore(value, own(local, key))]
    })
    return Object.fromEntries(entries)
  }

  #text(read: string, counterpart: unknown): string {
    if (read === counterpart || !mayBeDamaged(read)) return read
    // Going line by line keeps one edit in a script from showing every other damaged line as changed.
    const byLine = (): string => read.replace(/.+/g, (line) => restoreText(line, this.#originalsOf(line)))
    const text = typeof counterpart === 'string' && isDamagedCopy(read, counterpart) ? counterpart : byLine()
    this.hasGuessed ||= text !== read
    return text
  }

  #originalsOf(line: string): string[] {
    this.#originals ??= linesByDamagedForm(this.#local)
    return this.#originals.get(line) ?? []
  }
}

function linesByDamagedForm(local: unknown): Map<string, string[]> {
  const lines = new Set<string>()
  walk(local, (value) => {
    if (typeof value === 'string') for (const line of value.split('\n')) lines.add(line)
  })
  const index = new Map<string, string[]>()
  for (const line of lines)
    for (const form of damagedForms(line)) index.get(form)?.push(line) ?? index.set(form, [line])
  return index
}
