import { badInput } from '../support/errors.ts'
import { nearest } from '../support/names.ts'
import { matching } from './addresses.ts'
import { type Entry, PARAMETER_FORM, readAwsForm, TAG_FORM } from './aws-cli-forms.ts'
import { splitAtCommas } from './commas.ts'

export type Pair = [name: string, value: string]

/** What `parsePairs` needs to know of the template, and where it reports. */
export interface PairContext {
  /** The declared names, spelled exactly. */
  readonly names: readonly string[]
  /** Set where the nested templates are not known yet, so that any `Child__Name` counts as declared. */
  readonly acceptsNested?: boolean
  /** A warning never quotes any part of a secret parameter's value. */
  isSecret?(name: string): boolean
  /** Called for a name with `UsePreviousValue=true`, which yields no pair. */
  keep?(name: string): void
  warn(message: string): void
}

interface Piece {
  readonly name: string
  readonly sign: string
  value: string
}

const PAIR: RegExp = /^\s*([\w-]+)([=:])(.*)$/s
const ESCAPE = String.raw`write \, for a comma that is part of a value`

/**
 * Reads `Key=Value` or `Key:Value`, repeated or joined by commas, and the AWS CLI's JSON and shorthand. A comma starts
 * a new pair only before a declared name, so ARNs, URLs and lists pass whole.
 */
export function parsePairs(flag: string, written: readonly string[], context: PairContext): Pair[] {
  // A template may declare a parameter that is named like a key of the shorthand.
  const hasShorthand = !context.names.some((name) => name === PARAMETER_FORM.key || name === PARAMETER_FORM.value)
  const entries = written.flatMap((argument, index): Entry[] => {
    const origin = `Value ${index + 1} of ${flag}`
    return readAwsForm(argument, PARAMETER_FORM, origin, hasShorthand) ?? splitPairs(argument, flag, origin, context)
  })
  for (const [name, value] of entries) if (value === undefined) context.keep?.(name)
  return entries.filter(hasValue)
}

function splitPairs(argument: string, flag: string, origin: string, context: PairContext): Pair[] {
  const pairs: Piece[] = []
  for (const text of splitAtCommas(argument)) {
    const [, name, sign = '', value = ''] = PAIR.exec(text) ?? []
    const last = pairs.at(-1)
    const piece = name === undefined ? undefined : { name, sign, value }
    if (piece && (!last || startsPair(piece, last, flag, context))) pairs.push(piece)
    else if (last) last.value += `,${text}`
    // The argument is not quoted, because it may be a secret that lost its name.
    else throw badInput('USAGE', `${origin} is not a pair.`, `Write ${flag} Key=Value.`)
  }
  return pairs.map(({ name, value }) => [name, value])
}

/** Whether what follows a comma is another pair, or more of the `last` value. A doubtful case is never silent. */
function startsPair({ name, sign }: Piece, last: Piece, flag: string, context: PairContext): boolean {
  const { names, acceptsNested, isSecret, warn } = context
  const isExact = names.includes(name)
  const [declared = acceptsNested && name.includes('__') ? name : undefined] = matching(name, names)
  if (!declared) {
    const [meant] = sign === '=' && !isSecret?.(last.name) ? nearest(name, names) : []
    if (meant) warn(`${name} is not a parameter, so it became part of ${last.name}. Did you mean ${meant}?`)
    return false
  }
  const isMixed = sign !== last.sign
  if (isMixed && !isExact) {
    const message = `${flag} mixes = and :, so the text after a comma could set ${declared} or be part of ${last.name}.`
    throw badInput('PARAMETER_AMBIGUOUS', message, `Give ${declared} with another ${flag}, or ${ESCAPE}.`)
  }
  // In `Labels=team=core,env=prod` the value is itself a list of pairs, which may well go on after the comma.
  const holdsPairs = new RegExp(`(?:^|,)\\s*[\\w.-]+${sign}(?!//)[^,]+$`).test(last.value)
  if (isMixed || holdsPairs)
    warn(`${flag} sets ${declared} from the text after a comma. If that text belongs to ${last.name}, ${ESCAPE}.`)
  return true
}

/**
 * Tags have no declared names, so every comma before a `Key=` starts a tag. A key may hold a colon, so `=` wins over
 * `:`.
 */
export function parseTags(written: readonly string[]): Record<string, string> {
  if (written.some((argument, index) => /^Key=[^=]*$/.test(argument) && written[index + 1]?.startsWith('Value='))) {
    const fix = 'Write --tags Key=team,Value=core with no space. For tags that are named Key and Value, use JSON.'
    throw badInput('USAGE', '--tags has Key=… and Value=… as two arguments.', fix)
  }
  const entries = written.flatMap(
    (argument, index) => readAwsForm(argument, TAG_FORM, `Value ${index + 1} of --tags`, true) ?? splitTags(argument),
  )
  return Object.fromEntries(entries.filter(hasValue))
}

function splitTags(argument: string): Pair[] {
  const sign = argument.includes('=') ? '=' : ':'
  const tags: Pair[] = []
  for (const text of splitAtCommas(argument)) {
    const at = text.indexOf(sign)
    const key = text.slice(0, Math.max(at, 0)).trim()
    const last = tags.at(-1)
    if (key) tags.push([key, text.slice(at + 1)])
    else if (last) last[1] += `,${text}`
    else throw badInput('USAGE', `--tags ${text} is not a pair.`, 'Write --tags Key=Value.')
  }
  return tags
}

function hasValue(entry: Entry): entry is Pair {
  return entry[1] !== undefined
}
