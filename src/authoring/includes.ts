import { dirname, resolve } from 'node:path'
import { BOUNDS } from '../support/bounds.ts'
import { eachMap, isRecord, listOf, type Path, put, sizeOf } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { isFile } from '../support/files.ts'
import { formatPlace, type Place } from '../support/place.ts'
import { readText } from '../support/text.ts'
import type { Template } from '../template/document.ts'
import { isRemote } from '../template/functions.ts'
import { valueAt } from '../template/outline.ts'
import { parseDocument } from '../template/read.ts'

interface Located<Value = unknown> {
  readonly value: Value
  locate(path: Path): Place
}

/** Puts the content of each local `AWS::Include` in its place. A position in that content leads to the included file. */
export async function withIncludes<Node extends { readonly template: Template; locate(path: Path): Place }>(
  node: Node,
): Promise<Node> {
  let hasInclude = listOf(node.template.Transform).some(localLocation)
  eachMap(node.template, (map) => {
    if (map['Fn::Transform']) hasInclude ||= listOf(map['Fn::Transform']).some(localLocation)
  })
  if (!hasInclude) return node
  const { value, locate } = await inline({ value: node.template, locate: node.locate }, [], 'Transform')
  return { ...node, template: value as Template, locate }
}

function localLocation(transform: unknown): string | undefined {
  const location = valueAt(transform, ['Parameters', 'Location'])
  const isInclude = valueAt(transform, ['Name']) === 'AWS::Include'
  return isInclude && typeof location === 'string' && !isRemote(location) ? location : undefined
}

/** `above` is the files that are being included. The top of a template names its macros under `section`. */
async function inline(whole: Located, above: readonly string[], section?: string): Promise<Located> {
  const { value, locate } = whole
  if (typeof value !== 'object' || value === null) return whole
  const parts = new Map<string, Located>()
  const add = (key: string, part: Located, from: Place): void => {
    if (parts.has(key)) {
      const message = `${formatPlace(from)}: ${key} is both written here and included.`
      throw badInput('DUPLICATE_KEY', message, 'Remove or rename one of them.')
    }
    parts.set(key, part)
  }
  for (const [key, item] of Object.entries(value)) {
    const here = below(whole, Array.isArray(value) ? Number(key) : key, item)
    const transforms = key === 'Fn::Transform' || key === section ? listOf<unknown>(item) : []
    if (!transforms.some(localLocation)) {
      add(key, await inline(here, above), here.locate([]))
      continue
    }
    const others = transforms.filter((transform) => !localLocation(transform))
    const from = here.locate([])
    if (others.length > 0) add(key, { ...here, value: others }, from)
    for (const location of transforms.flatMap((transform) => localLocation(transform) ?? [])) {
      const included = await read(location, from, above)
      if (Object.keys(value).length === 1 && transforms.length === 1 && !section) return included
      if (!isRecord(included.value))
        throw badInput('TEMPLATE_INVALID', `${formatPlace(from)}: ${location} is included in a map, but is not a map.`)
      for (const [name, entry] of Object.entries(included.value)) add(name, below(included, name, entry), from)
    }
  }
  const map: Record<string, unknown> = {}
  for (const [key, part] of parts) put(map, key, part.value)
  return {
    value: Array.isArray(value) ? Object.values(map) : map,
    locate: ([step, ...rest]) => parts.get(String(step))?.locate(rest) ?? locate([]),
  }
}

function below({ locate }: Located, step: Path[number], value: unknown): Located {
  return { value, locate: (path) => locate([step, ...path]) }
}

async function read(location: string, from: Place, above: readonly string[]): Promise<Located> {
  const file = resolve(dirname(from.file), location)
  const subject = `${formatPlace(from)}: the included file ${location}`
  if (!isFile(file))
    throw badInput(
      'TEMPLATE_NOT_FOUND',
      `${subject} does not exist.`,
      'A path starts at the file that it is written in.',
    )
  if (above.includes(file) || above.length > BOUNDS.stackDepth)
    throw badInput('TEMPLATE_CYCLE', `${subject} includes itself.`)
  const { value, locate } = parseDocument(await readText(file), file)
  if (value === undefined || value === null) throw badInput('TEMPLATE_INVALID', `${subject} is empty.`)
  const included = await inline({ value, locate }, [...above, file])
  if (sizeOf(included.value, BOUNDS.values) > BOUNDS.values)
    throw badInput('TOO_LARGE', `${subject} comes to more values than a template can hold.`)
  return included
}
