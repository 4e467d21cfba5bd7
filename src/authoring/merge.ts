import { isDeepStrictEqual } from 'node:util'
import { formatPath, isRecord, mapDefined, own, type Path } from '../support/data.ts'
import type { Dialect } from '../template/dialect.ts'

type Calls = Pick<Dialect, 'isCall'>

const DEEPEST = 100
const HANDLES = new WeakSet<object>()

/** Marks an object as a handle to a part of a template, so that the handle is never mistaken for a value. */
export function asHandle<Handle extends object>(handle: Handle): Handle {
  HANDLES.add(handle)
  return handle
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && Object.prototype.toString.call(value) === '[object Object]'
}

export function isHandle(value: unknown): boolean {
  return HANDLES.has(value as object)
}

/** Makes a deep copy of a value from the author's code, without the keys that are `undefined`. */
export function detach(value: unknown, at: Path): unknown {
  const path = [...at]
  let problem: string | undefined
  const refuse = (reason: string): undefined => {
    problem ??= `${formatPath(path.slice(0, 8))} ${reason}`
  }
  const copyAt = (step: string | number, item: unknown): unknown => {
    path.push(step)
    const copied = problem ? undefined : copy(item)
    path.pop()
    return copied
  }
  const copy = (item: unknown): unknown => {
    if (path.length > DEEPEST) return refuse('contains itself.')
    if (typeof item === 'string' && item.includes('[object Object]')) {
      return refuse('has a reference that was turned into text. Put fn.sub before the backticks, or use fn.join.')
    }
    if (Array.isArray(item)) return Array.from(item, (member, index) => copyAt(index, member))
    if (!isPlain(item)) return item
    if (HANDLES.has(item)) return refuse(`is ${item.id} itself. Use its .ref or .attr().`)
    return mapDefined(item, (member, key) => copyAt(key, member))
  }
  const copied = copy(value)
  // The error is thrown here, and not deeper in the recursion, so that the author's frame is still in the stack trace.
  if (problem) throw new TypeError(problem)
  return copied
}

function isMap(value: unknown, { isCall }: Calls): value is Record<string, unknown> {
  return isPlain(value) && !isCall(value)
}

/**
 * Maps are merged, any other value replaces the base, and `null` removes a key. A function call counts as one value.
 */
export function merged(base: unknown, patch: unknown, calls: Calls): unknown {
  if (!isMap(patch, calls)) return patch
  const result = new Map(isMap(base, calls) ? Object.entries(base) : [])
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) result.delete(key)
    else result.set(key, merged(result.get(key), value, calls))
  }
  return Object.fromEntries(result)
}

/** Whether `patch` set the value at `path`, or something that contains it. */
export function touches(patch: unknown, [step, ...rest]: Path, calls: Calls): boolean {
  if (step === undefined || !isMap(patch, calls)) return patch !== undefined
  return touches(own(patch, String(step)), rest, calls)
}

/** The paths at which two patches set different values. */
export function disagreements(one: unknown, other: unknown, calls: Calls): Path[] {
  if (!isMap(one, calls) || !isMap(other, calls)) return isDeepStrictEqual(one, other) ? [] : [[]]
  const shared = Object.keys(one).filter((key) => Object.hasOwn(other, key))
  return shared.flatMap((key) => disagreements(one[key], other[key], calls).map((path) => [key, ...path]))
}
