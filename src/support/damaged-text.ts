// CloudFormation gives back templates, parameters, outputs and tags with `?` for each character outside ASCII.

const NOT_ASCII: RegExp = /[^\0-\x7f]/gu

/** The places where a question mark is syntax, so that the author most likely wrote it. */
const SYNTAX: RegExp = new RegExp(
  [
    /(?<=(?:^|[\s"'=(])(?:\w+:\/)?\/[^\s?]{0,2000}|\$\{[\w:.]{1,255}\}[^\s?]{0,2000})\?(?=[\w.%[\]-]+=|\$\{)/, // a URL's query
    /(?<=\()\?(?=[:=!]|<[=!a-zA-Z]|[imsx]+[):])/, // a group in a pattern
    /(?<=[)\]*+]|\\[\w./-]|\d\})\?(?!\?)/, // a quantifier
    /(?<=https)\?/,
    /(?<=cron\([^)]{0,200})\?/,
    /(?<=\$)\?/, // the shell's exit status
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
)

export function isAscii(text: string): boolean {
  return text.search(NOT_ASCII) < 0
}

/** The text as the service gives it back. */
export function damage(text: string): string {
  return text.replace(NOT_ASCII, '?')
}

/** Every way in which `original` may read when damaged: a `?` for each character, UTF-16 unit or byte. */
export function damagedForms(original: string): string[] {
  if (isAscii(original)) return []
  const widths = [(): number => 1, (char: string): number => char.length, (char: string) => Buffer.byteLength(char)]
  return [...new Set(widths.map((width) => original.replace(NOT_ASCII, (char) => '?'.repeat(width(char)))))]
}

export function isDamagedCopy(read: string, original: string): boolean {
  return mayBeDamaged(read) && damagedForms(original).includes(read)
}

/** Text that still has a character outside ASCII came back whole. */
export function mayBeDamaged(read: string): boolean {
  return read.includes('?') && isAscii(read)
}

/** Whether the text has a question mark that a URL, a pattern, a schedule or a shell script does not explain. */
export function looksDamaged(read: string): boolean {
  if (!mayBeDamaged(read)) return false
  const rest = read.replace(SYNTAX, '')
  // In a whole pattern any letter may be optional, but a character class has no use for a question mark.
  return /^\^.*\$$/.test(read) ? /\?\?|\[[^\]]{0,200}\?/.test(rest) : rest.includes('?')
}

/** The candidate that `read` is a damaged copy of, if there is exactly one. Otherwise `read` itself. */
export function restoreText(read: string, candidates: readonly string[]): string {
  const [original, rival] = new Set(candidates.filter((text) => text === read || isDamagedCopy(read, text)))
  return original !== undefined && rival === undefined ? original : read
}
