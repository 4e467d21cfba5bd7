import { badInput } from '../support/errors.ts'
import { loosen } from '../support/names.ts'
import { dynamicName } from './names.ts'

const CANDIDATES_SHOWN = 12

/** Finds a provider's resource type from the name of a built-in dynamic, which matches the end of the type's name. */
export class BuiltIns {
  readonly #types: readonly { readonly type: string; readonly segments: readonly string[] }[]
  readonly #found = new Map<string, string | undefined>()

  constructor(types: readonly string[]) {
    this.#types = types.map((type) => ({ type, segments: type.toLowerCase().split(/\W+/) }))
  }

  get names(): string[] {
    return this.#types.map(({ type }) => dynamicName(type))
  }

  typeOf(name: string): string | undefined {
    if (!this.#found.has(name)) this.#found.set(name, this.#search(name))
    return this.#found.get(name)
  }

  /**
   * A type's usual dynamic name, such as `ec2_instance`, matches first. Next comes a type that ends in `::Ec2Instance`,
   * and last a type that merely ends in those letters.
   */
  #search(name: string): string | undefined {
    const wanted = loosen(name)
    const tests: ((segments: readonly string[]) => boolean)[] = [
      (segments) => segments.join('') === wanted || segments.slice(1).join('') === wanted,
      (segments) => segments.at(-1) === wanted,
      (segments) => segments.join('').endsWith(wanted),
    ]
    for (const test of tests) {
      const matches = this.#types.filter(({ segments }) => test(segments)).map(({ type }) => type)
      if (matches.length > 1) throw ambiguous(name, matches)
      if (matches.length === 1) return matches[0]
    }
    return undefined
  }
}

function ambiguous(name: string, types: readonly string[]): Error {
  const shown = types.slice(0, CANDIDATES_SHOWN).map((type) => `\n  ${dynamicName(type)} (${type})`)
  const more = types.length > CANDIDATES_SHOWN ? `\n  and ${types.length - CANDIDATES_SHOWN} more` : ''
  return badInput(
    'DYNAMIC_AMBIGUOUS',
    `The dynamic ${name} could mean:${shown.join('')}${more}`,
    'Use one of the longer names.',
  )
}
