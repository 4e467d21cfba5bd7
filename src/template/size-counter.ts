import { BOUNDS } from '../support/bounds.ts'
import { badInput, type SfnError } from '../support/errors.ts'
import { plural } from '../support/names.ts'
import { formatPlace, type Place } from '../support/place.ts'

/** Counts a document's values, characters and tokens during reading, and throws at the first limit that is exceeded. */
export class SizeCounter {
  readonly #at: (offset: number) => Place
  #values = 0
  #characters = 0
  #tokens = 0

  constructor(at: (offset: number) => Place) {
    this.#at = at
  }

  value(offset: number, depth: number): void {
    this.#checkDepth(offset, depth)
    if (++this.#values > BOUNDS.values) throw this.#tooLarge(offset, plural(BOUNDS.values, 'value'))
  }

  /** Characters are counted because YAML aliases can expand to more text than the file holds. */
  text(offset: number, text: string): void {
    this.#characters += text.length
    if (this.#characters > BOUNDS.fileBytes) throw this.#tooLarge(offset, plural(BOUNDS.fileBytes, 'character'))
  }

  token(offset: number, depth: number): void {
    this.#checkDepth(offset, depth)
    if (++this.#tokens > BOUNDS.yamlTokens) throw this.#tooLarge(offset, plural(BOUNDS.yamlTokens, 'YAML token'))
  }

  #checkDepth(offset: number, depth: number): void {
    if (depth <= BOUNDS.depth) return
    const message = `${formatPlace(this.#at(offset))}: maps and lists are nested more than ${BOUNDS.depth} deep.`
    throw badInput('TOO_DEEP', message, 'Look for a bracket that is never closed, or flatten the document.')
  }

  #tooLarge(offset: number, limit: string): SfnError {
    const message = `${formatPlace(this.#at(offset))}: the document comes to more than ${limit}.`
    return badInput('TOO_LARGE', message, 'Split it. In YAML, an alias counts as all that it stands for.')
  }
}
