import { distance } from 'fastest-levenshtein'

/** A name without its case, `_` and `-`, so that `vpc_id` matches `VpcId`. */
export function loosen(name: string): string {
  return name.replace(/[_-]/g, '').toLowerCase()
}

/** `stack-set create` and `stack_set_create` both give `StackSetCreate`. */
export function pascalCase(name: string): string {
  return name.replace(/(?:^|[\s:_-]+)(.?)/g, (_, first: string) => first.toUpperCase())
}

export function camelCase(name: string): string {
  return pascalCase(name).replace(/^./, (first) => first.toLowerCase())
}

/** The candidates that `name` could be a misspelling of, likeliest first. */
export function nearest(name: string, candidates: Iterable<string>, limit = 3): string[] {
  const wanted = loosen(name)
  const tolerance = Math.max(2, Math.floor(wanted.length / 3))
  const scoreOf = (candidate: string): number => {
    const loose = loosen(candidate)
    const overlaps = Math.min(loose.length, wanted.length) > 2 && (loose.includes(wanted) || wanted.includes(loose))
    return Math.min(distance(wanted, loose), overlaps ? tolerance : Number.POSITIVE_INFINITY)
  }
  const scored = [...new Set(candidates)]
    .map((candidate) => ({ candidate, score: scoreOf(candidate) }))
    .filter(({ score }) => score <= tolerance)
    .sort((a, b) => a.score - b.score)
  return scored
    .filter(({ score }) => score === scored[0]?.score)
    .slice(0, limit)
    .map(({ candidate }) => candidate)
}

export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const near = nearest(name, candidates)
  return near.length > 0 ? `Did you mean ${near.join(' or ')}?` : undefined
}

/** Appends "Did you mean …?" to a sentence, if a candidate is close to `name`. */
export function suggesting(sentence: string, name: string, candidates: Iterable<string>): string {
  return [sentence, didYouMean(name, candidates)].filter(Boolean).join(' ')
}

export function plural(count: number, noun: string): string {
  // The digits are grouped by hand, because `toLocaleString` is slow to load its locale data.
  return `${String(count).replace(/\B(?=(?:\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** Quotes a word for a command line that we suggest, so that pasting it is safe. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`
}
