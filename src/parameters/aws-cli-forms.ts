import { isRecord, type Path } from '../support/data.ts'
import { badInput, type SfnError } from '../support/errors.ts'
import { formatPlace } from '../support/place.ts'
import type { ParsedDocument } from '../template/parsed.ts'
import { parseDocument } from '../template/read.ts'
import { splitAtCommas } from './commas.ts'

/** A name and its value. The value is `undefined` for `UsePreviousValue=true`. */
export type Entry = [name: string, value: string | undefined]

/** The AWS CLI's names for the parts of a parameter or a tag. */
export interface Form {
  readonly key: string
  readonly value: string
  readonly otherFields: readonly string[]
  /** The key that holds the entries in a CodePipeline file, or in the input of `--cli-input-json`. */
  readonly section: string
}

export const PARAMETER_FORM: Form = {
  key: 'ParameterKey',
  value: 'ParameterValue',
  otherFields: ['UsePreviousValue', 'ResolvedValue'],
  section: 'Parameters',
}
export const TAG_FORM: Form = { key: 'Key', value: 'Value', otherFields: [], section: 'Tags' }

/** Makes the error for a problem at a path. No problem quotes a value, which may be a secret. */
type Refuse = (path: Path, problem: string) => SfnError

/** The entries of an argument in the AWS CLI's JSON or shorthand, or `undefined` for an argument in neither form. */
export function readAwsForm(argument: string, form: Form, origin: string, hasShorthand: boolean): Entry[] | undefined {
  if (/^\s*(?:\[\s*[{"\]]|\{\s*["}])/.test(argument)) return entriesIn(parseDocument(argument, origin, 'values'), form)
  return hasShorthand ? readShorthand(argument, form, origin) : undefined
}

/**
 * Reads a list of the AWS CLI's structures, a list of `Key=Value`, or a map, each alone or under the form's section.
 */
export function entriesIn({ value, locate }: ParsedDocument, form: Form): Entry[] {
  const fix = `Write [{"${form.key}": "Name", "${form.value}": "text"}], ["Name=text"] or {"Name": "text"}.`
  const refuse: Refuse = (path, problem) => badInput('USAGE', `${formatPlace(locate(path))}: ${problem}.`, fix)
  const fromItem = (item: unknown, path: Path): Entry => {
    if (isRecord(item)) return fromStructure(item, form, path, refuse)
    const [, name, text] = (typeof item === 'string' && /^\s*([^=]*[^=\s])\s*=(.*)$/s.exec(item)) || []
    if (name === undefined) throw refuse(path, 'the item is not a pair')
    return [name, text]
  }
  const section = sectionOf(value, form)
  const [content, at] = section === undefined ? [value, []] : [(value as Record<string, unknown>)[section], [section]]
  if (Array.isArray(content)) {
    const entries = content.map((item, index) => fromItem(item, [...at, index]))
    const names = new Set<string>()
    const repeat = entries.findIndex(([name]) => names.size === names.add(name).size)
    if (repeat >= 0) throw refuse([...at, repeat], `${entries[repeat]?.[0]} is given twice`)
    return entries
  }
  if (!isRecord(content)) throw refuse(at, `expected a list or a map of ${form.section.toLowerCase()}`)
  if (section === undefined && form.key in content && Object.keys(content).length > 1) return [fromItem(content, [])]
  return Object.entries(content).map(([name, item]) => [name, textOf(item, [...at, name], refuse)])
}

/** The key that a document keeps its entries under, if it has such a key: `Parameters`, or sfn's own `parameters`. */
export function sectionOf(document: unknown, { section }: Form): string | undefined {
  if (!isRecord(document)) return undefined
  return [section, section.toLowerCase()].find((key) => isRecord(document[key]) || Array.isArray(document[key]))
}

function fromStructure(fields: Record<string, unknown>, form: Form, path: Path, refuse: Refuse): Entry {
  const known = fieldsOf(form)
  const unknown = Object.keys(fields).find((field) => !known.includes(field))
  if (unknown !== undefined) throw refuse([...path, unknown], `the only keys are ${known.join(', ')}`)
  const { [form.key]: key, [form.value]: value, UsePreviousValue } = fields
  if (!key) throw refuse(path, `there is no ${form.key}`)
  const name = textOf(key, [...path, form.key], refuse)
  if (String(UsePreviousValue).toLowerCase() === 'true') {
    if (value) throw refuse(path, `${name} has both a ${form.value} and UsePreviousValue`)
    return [name, undefined]
  }
  if (value === undefined) throw refuse(path, `${name} has no ${form.value}`)
  return [name, textOf(value, [...path, form.value], refuse)]
}

function fieldsOf({ key, value, otherFields }: Form): string[] {
  return [key, value, ...otherFields]
}

/** A list becomes the text that a `CommaDelimitedList` takes. */
function textOf(value: unknown, path: Path, refuse: Refuse): string {
  const items = Array.isArray(value) ? value : [value]
  if (items.every((item) => typeof item !== 'object')) return items.join(',')
  throw refuse(path, 'expected text, a number or a list of them; "" is the empty value')
}

/** Reads `ParameterKey=A,ParameterValue=1`, whose fields may come in any order and whose values may be quoted. */
function readShorthand(argument: string, form: Form, origin: string): Entry[] | undefined {
  const known = fieldsOf(form)
  const fieldNamed = (name = ''): string | undefined =>
    known.find((field) => field.toLowerCase() === name.toLowerCase())
  const start = new RegExp(`(?:^|(?<!\\\\),)\\s*(${known.join('|')})\\s*=`, 'gi')
  const starts = [...argument.matchAll(start)]
  const named = new Set(starts.map(([, name]) => fieldNamed(name)))
  // `--tags Key=x` alone is a tag named Key.
  if (starts[0]?.index !== 0 || !named.has(form.key) || (form === TAG_FORM && !named.has(form.value))) return undefined

  const fix = `Write ${form.key}=Name,${form.value}=text, with \\, for a comma in the text.`
  const refuse: Refuse = (_, problem) => badInput('USAGE', `${origin}: ${problem}.`, fix)
  const structures: Record<string, string>[] = []
  for (const [name, value] of shorthandFields(argument)) {
    const field = fieldNamed(name)
    if (!field) throw refuse([], `the only keys are ${known.join(', ')}`)
    const open = structures.at(-1)
    if (open && !(field in open)) open[field] = value
    else structures.push({ [field]: value })
  }
  return structures.map((fields) => fromStructure(fields, form, [], refuse))
}

/** A value is quoted as a whole, or else runs to the comma before the next `Name=`. */
const FIELD: RegExp =
  /\s*(\w+)\s*=\s*(?:(["'])((?:\\.|(?!\2)[^\\])*)\2\s*(?:,(?=\s*\w+\s*=)|$)|(.*?)(?:(?<!\\),(?=\s*\w+\s*=)|$))/gsy

function shorthandFields(argument: string): [name: string, value: string][] {
  return [...argument.matchAll(FIELD)].map(([, name = '', quote, quoted = '', bare = '']) => [
    name,
    quote ? quoted.replace(new RegExp(`\\\\([${quote}\\\\])`, 'g'), '$1') : splitAtCommas(bare).join(',').trimEnd(),
  ])
}
