import { isRecord } from '../support/data.ts'
import type { Untyped } from './language.ts'
import { upperCamel } from './names.ts'

/** Respells keys as Ruby SparkleFormation does, at any depth, except below the keys in `except`. */
export function camelKeys(value: unknown, { except = [] }: { readonly except?: readonly string[] } = {}): Untyped {
  if (Array.isArray(value)) return value.map((item) => camelKeys(item, { except }))
  if (!isRecord(value) || Object.getPrototypeOf(value) !== Object.prototype) return value
  const entries = Object.entries(value).map(([key, item]) => {
    // The argument of a function, such as the variables of `Fn::Sub`, keeps the spelling that its author chose.
    if (key.startsWith('Fn::')) return [key, item]
    const isWord = /^[a-z]\w*$/.test(key)
    return [isWord ? upperCamel(key) : key, except.includes(key) ? item : camelKeys(item, { except })]
  })
  return Object.fromEntries(entries)
}
