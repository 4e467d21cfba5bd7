import { isRecord, type Path } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import type { Place } from '../../support/place.ts'
import { readText } from '../../support/text.ts'
import { parseDocument } from '../../template/read.ts'
import type { GuardData } from './data.ts'

export interface DataFile extends GuardData {
  readonly file: string
  readonly value: Record<string, unknown> | unknown[]
  locate(path: Path): Place
}

/** Reads data as cfn-guard does: `yes` and `off` are text, and CloudFormation's tags are understood. */
export async function readDataFile(file: string): Promise<DataFile> {
  return parseData(await readText(file), file)
}

export function parseData(text: string, file: string): DataFile {
  const { value, numerals, locate } = parseDocument(text, file, 'settings')
  if (isRecord(value) || Array.isArray(value)) return { file, value, numerals, locate }
  throw badInput('DATA_INVALID', `${file} does not hold a map or a list.`, 'Guard judges JSON or YAML documents.')
}

/** Joins the top-level keys of a data file and its input parameter files. A key that occurs twice is an error. */
export function combined(data: DataFile, parameters: readonly DataFile[]): DataFile {
  if (parameters.length === 0) return data
  const list = [...parameters, data].find(({ value }) => Array.isArray(value))
  if (list) throw badInput('DATA_INVALID', `${list.file} does not hold a map, as input parameters need.`)
  const owners = new Map<unknown, DataFile>()
  for (const part of [...parameters, data]) {
    for (const key of Object.keys(part.value)) {
      const earlier = owners.get(key)
      if (earlier)
        throw badInput('DATA_INVALID', `${earlier.file} and ${part.file} both have ${key}.`, 'Keep it in one.')
      owners.set(key, part)
    }
  }
  const ownerOf = (path: Path): DataFile => owners.get(path[0]) ?? data
  return {
    file: data.file,
    value: Object.fromEntries([...parameters, data].flatMap(({ value }) => Object.entries(value))),
    numerals: { stoodUnquoted: (text, path) => Boolean(ownerOf(path).numerals?.stoodUnquoted(text, path)) },
    locate: (path) => ownerOf(path).locate(path),
  }
}
