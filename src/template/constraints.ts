import { listOf } from '../support/data.ts'
import { plural } from '../support/names.ts'
import type { Declaration } from './dialect.ts'
import { isSecret, isSsmType, type ParameterDeclaration, parameterValue } from './document.ts'
import { matchesJavaPattern } from './java-pattern.ts'
import { LIMITS } from './limits.ts'

const NUMBER: RegExp = /^\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*$/

/** Why the service would refuse a value, as words that follow the parameter's name and never quote the value. */
export function violation(declaration: Declaration, value: string): string | undefined {
  if (typeof declaration.violation === 'function') return declaration.violation(value)
  const { Type, ConstraintDescription } = declaration
  if (Buffer.byteLength(value) > LIMITS.parameterValue) return `is over ${plural(LIMITS.parameterValue, 'byte')}`
  // The value is only a key, and what it leads to is not known here.
  if (isSsmType(Type)) return undefined
  const items = parameterValue(Type, value)
  const problem = listOf(items)
    .map((item) => itemViolation(declaration, item))
    .find(Boolean)
  if (!problem) return undefined
  const subject = Array.isArray(items) ? `has an item that ${problem}` : problem
  return ConstraintDescription ? `${subject} (${String(ConstraintDescription).trim()})` : subject
}

function itemViolation(declaration: ParameterDeclaration, item: string): string | undefined {
  const { Type, AllowedValues, AllowedPattern, MinLength, MaxLength, MinValue, MaxValue } = declaration
  const isNumeric = Type === 'Number' || (Type === 'List<Number>' && item !== '')
  if (isNumeric && !NUMBER.test(item)) return 'must be a number'

  const isSame = (allowed: unknown): boolean =>
    String(allowed) === item || (isNumeric && Number(allowed) === Number(item))
  if (AllowedValues && !AllowedValues.some(isSame)) {
    return isSecret(declaration) ? 'must be one of its AllowedValues' : `must be one of ${AllowedValues.join(', ')}`
  }
  if (!isNumeric && AllowedPattern !== undefined && matchesJavaPattern(String(AllowedPattern), item) === false) {
    return `must match the pattern ${AllowedPattern}`
  }
  // Bounds are often written as strings. An absent one becomes NaN, which fails every comparison.
  const bound = (written: unknown): number => Number(written ?? Number.NaN)
  if (Type === 'String' && item.length < bound(MinLength))
    return `must have at least ${plural(bound(MinLength), 'character')}`
  if (Type === 'String' && [...item].length > bound(MaxLength))
    return `must have at most ${plural(bound(MaxLength), 'character')}`
  if (Type === 'Number' && Number(item) < bound(MinValue)) return `must be at least ${MinValue}`
  if (Type === 'Number' && Number(item) > bound(MaxValue)) return `must be at most ${MaxValue}`
  return undefined
}
