import { isRecord, type Path } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import type { Place } from '../../support/place.ts'
import { readText } from '../../support/text.ts'
import { parseDocument } from '../../template/read.ts'
import type { GuardData } from './data.ts'

export interface DataFile extends GuardData {
  readonly file: string
  readonly value: Record<string, unknown>
  locate(path: Path): Place
}

/** Reads data as cfn-guard does: `yes` and `off` are text, and CloudFormation's tags are understood. */
export async function readDataFile(file: string): Promise<DataFile> {
  const { value, numerals, locate } = parseDocument(await readText(file), file, 'settings')
  if (isRecord(value)) return { file, value, numerals, locate }
  throw badInput('DATA_INVALID', `${file} does not hold a map.`, 'Guard judges JSON or YAML with keys at the top.')
}

/** Joins the top-level keys of a data file and its input parameter files. A key that occurs twice is an error. */
export function combined(data: DataFile, parameters: readonly DataFile[]): DataFile {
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
