import { isRecord } from '../../shared/schema.ts'

// `AWS::NoValue` in a branch of `Fn::If` becomes null. HOT has a two-argument `if` for the purpose, but Heat 19 fails
// with a TypeError on a resource in which such an `if` is false.

function branchesOf(value: unknown): unknown[] | undefined {
  return isRecord(value) && Array.isArray(value.if) ? value.if : undefined
}

export function mayBeAbsent(value: unknown): boolean {
  return value === null || (branchesOf(value)?.slice(1).some(mayBeAbsent) ?? false)
}

/**
 * Gives a value that may be null a fallback. Heat reads a null property as empty or zero, which may not be the default.
 */
export function orElse(value: unknown, fallback: unknown): unknown {
  const [condition, ...branches] = branchesOf(value) ?? []
  return condition ? { if: [condition, ...branches.map((branch) => orElse(branch, fallback))] } : (value ?? fallback)
}

export function presentItems(items: readonly unknown[]): unknown {
  const listed = items.filter((item) => item !== undefined)
  return listed.some(mayBeAbsent) ? { filter: [[null], listed] } : listed
}
