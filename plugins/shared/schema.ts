import { closest, distance } from 'fastest-levenshtein'
import * as z from 'zod/mini'
import { toDotPath } from 'zod/v4/core'
import en from 'zod/v4/locales/en.js'
import { badInput } from './errors.ts'

export type Path = readonly (string | number)[]

z.config(en())

export const name = z.string().check(z.minLength(1, 'must not be empty'))

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** A schema for an object that refuses an unknown key and suggests the nearest known key. */
export function section<Shape extends z.core.$ZodLooseShape>(shape: Shape): z.ZodMiniObject<Shape, z.core.$strict> {
  const known = Object.keys(shape)
  const explain = (key: string): string => {
    const nearest = closest(key, known)
    const isNear = distance(key.toLowerCase(), nearest.toLowerCase()) <= Math.max(2, key.length / 3)
    return `unknown key "${key}". ${isNear ? `Did you mean ${nearest}?` : `The keys are ${known.join(', ')}.`}`
  }
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? issue.keys.map(explain).join(' ') : undefined),
  })
}

/** A schema for a list, where a single item may be written without the list. */
export function oneOrMore<Item>(item: z.ZodMiniType<Item>): z.ZodMiniType<Item[]> {
  return z.pipe(
    z.transform((value: unknown) => (Array.isArray(value) ? value : [value])),
    z.array(item),
  )
}

/** Validates a value, and throws one error that lists every problem. `where` gives a problem's place. */
export function checked<Value>(
  schema: z.ZodMiniType<Value>,
  value: unknown,
  code: string,
  where: (path: Path) => string,
): Value {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const problems = result.error.issues.map((issue) => {
    const path = issue.path as Path
    const place = where(issue.code === 'unrecognized_keys' ? [...path, ...issue.keys.slice(0, 1)] : path)
    return [place, toDotPath(path), issue.message.replace(/^Invalid \w+: /, '')].filter(Boolean).join(': ')
  })
  throw badInput(code, problems.join('\n'))
}
