import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { isRecord } from '../../src/support/data.ts'

/**
 * The files under fixtures/ hold what the release at ab7c643 did. To record a new case, copy this folder and
 * test/support into a checkout of that commit and run the test there with RECORD_RELEASE=1. A recording that is
 * made anywhere else would turn a regression into a promise.
 */
export const IS_RECORDING = process.env.RECORD_RELEASE === '1'

export const FIXTURES = join(import.meta.dirname, 'fixtures')

/** What the release gave for a case. `observe` runs only while recording. */
export async function released<T>(fixture: string, name: string, observe: () => T | Promise<T>): Promise<T> {
  const file = join(FIXTURES, `${fixture}.json`)
  const cases = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {}
  if (IS_RECORDING) {
    cases[name] = await observe()
    writeFileSync(file, `${JSON.stringify(cases, null, 1)}\n`)
  }
  if (!(name in cases)) throw new Error(`${fixture}.json has no recording of "${name}".`)
  return cases[name]
}

/** Every path to a leaf of a JSON document, with the leaf's type, as in `stacks[].name:string`. */
export function keysOf(value: unknown, path = ''): string[] {
  if (Array.isArray(value)) return [...new Set([`${path}[]`, ...value.flatMap((item) => keysOf(item, `${path}[]`))])]
  if (!isRecord(value)) return [value === null ? path : `${path}:${typeof value}`]
  return Object.entries(value).flatMap(([key, item]) => keysOf(item, path ? `${path}.${key}` : key))
}

export const missingFrom = (actual: readonly string[], promised: readonly string[]) =>
  promised.filter((item) => !actual.includes(item))
