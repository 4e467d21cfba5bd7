import type { Path } from '../support/data.ts'
import { badInput, type SfnError } from '../support/errors.ts'
import { formatPlace, type Place } from '../support/place.ts'

export type Format = 'json' | 'yaml'

export interface ParsedDocument {
  readonly value: unknown
  readonly format: Format
  readonly numerals: Numerals
  /** The service takes no aliases or merge keys, so a document with them cannot be sent as written. */
  readonly usesAliases: boolean
  /** Where the value at `path` is written, or else its nearest ancestor. */
  locate(path: Path): Place
}

/**
 * Numerals that a JavaScript number would damage, such as `012345678901` and `5.10`. They are read
 * as strings. This class remembers which of them were unquoted, so that a rewrite can spell them as before.
 */
export class Numerals {
  /** The paths are stored as a tree, so that numerals under one long path share its steps. */
  readonly #root: Branch = {}

  read(spelling: string, path: Path): number | string {
    const number = Number(spelling)
    const isExact = Number.isSafeInteger(number) || (Number.isFinite(number) && !Number.isInteger(number))
    if (isExact && String(number) === spelling) return number
    path.reduce(childOf, this.#root).spelling = spelling
    return spelling
  }

  stoodUnquoted(text: string, path: Path): boolean {
    return path.reduce<Branch | undefined>((branch, step) => branch?.below?.get(step), this.#root)?.spelling === text
  }
}

interface Branch {
  spelling?: string
  below?: Map<Path[number], Branch>
}

function childOf(branch: Branch, step: Path[number]): Branch {
  branch.below ??= new Map()
  const next = branch.below.get(step) ?? {}
  branch.below.set(step, next)
  return next
}

export function syntaxError(place: Place, problem: string, fix?: string): SfnError {
  return badInput('SYNTAX', `${formatPlace(place)}: ${problem}`, fix)
}

export function duplicateKey(key: string, place: Place, first: Place): SfnError {
  const message = `${formatPlace(place)}: duplicate key "${key}", first written on line ${first.line}.`
  return badInput('DUPLICATE_KEY', message, 'Remove or rename one of them.')
}

/** Characters that come along unseen when text is copied from a web page or a chat, each with its fix. */
const PASTED: readonly [RegExp, string][] = [
  [/^\s*```/, 'Remove the Markdown fence (```) around the text.'],
  [/\u00a0/, 'The line has a no-break space (U+00A0). Type a plain space in its place.'],
  [/[\u2018\u2019\u201c\u201d]/, 'The line has curly quotes. Type straight ones in their place.'],
]

/** A likely cause of a syntax error at `offset`. */
export function pasteHint(text: string, offset: number): string | undefined {
  const [line = ''] = text.slice(offset > 0 ? text.lastIndexOf('\n', offset - 1) + 1 : 0).split('\n', 1)
  return PASTED.find(([sign]) => sign.test(line))?.[1]
}
