/** The keys and indexes that lead to a value inside a document. */
export type Path = readonly (string | number)[]

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Reads a user-chosen key without finding inherited members such as `constructor`. */
export function own<T>(record: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined
}

/** Writes a user-chosen key, even `__proto__`. Several times faster than `Object.fromEntries`. */
export function put<T>(record: Record<string, T>, key: string, value: T): void {
  if (key !== '__proto__') record[key] = value
  else Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true })
}

export function mapValues<T, U>(
  record: Readonly<Record<string, T>>,
  map: (value: T, key: string) => U,
): Record<string, U> {
  const mapped: Record<string, U> = {}
  for (const key of Object.keys(record)) put(mapped, key, map(record[key] as T, key))
  return mapped
}

/** Like `mapValues`, but a key whose new value is `undefined` is dropped. */
export function mapDefined<T, U>(
  record: Readonly<Record<string, T>>,
  map: (value: T, key: string) => U | undefined,
): Record<string, U> {
  const mapped: Record<string, U> = {}
  for (const key of Object.keys(record)) {
    const value = map(record[key] as T, key)
    if (value !== undefined) put(mapped, key, value)
  }
  return mapped
}

export function listOf<T>(value: T | readonly T[] | undefined | null): T[] {
  if (value === undefined || value === null) return []
  return Array.isArray(value) ? [...value] : [value as T]
}

/** Drops the keys whose value is `undefined`, so that spreading the result does not erase earlier values. */
export function defined<T extends object>(record: T): { [K in keyof T]?: Exclude<T[K], undefined> } {
  return mapDefined(record as Record<string, unknown>, (value) => value) as never
}

export function formatPath(path: Path): string {
  const steps = path.map((step, i) => (typeof step === 'number' ? `[${step}]` : i > 0 ? `.${step}` : step))
  return steps.join('').replaceAll('\n', '\\n')
}

/**
 * Calls `visit` for a value and everything inside it, parents first. Few visitors need the path, so it is built lazily.
 */
export function walk(root: unknown, visit: (value: unknown, path: () => Path) => void, at: Path = []): void {
  const steps = [...at]
  const path = (): Path => [...steps]
  const enter = (step: string | number, value: unknown): void => {
    steps.push(step)
    descend(value)
    steps.pop()
  }
  const descend = (value: unknown): void => {
    visit(value, path)
    if (Array.isArray(value)) for (let index = 0; index < value.length; index++) enter(index, value[index])
    else if (isRecord(value)) for (const key of Object.keys(value)) enter(key, value[key])
  }
  descend(root)
}

/** Like `walk`, but visits only maps, and is faster because it keeps no path. */
export function eachMap(value: unknown, visit: (map: Record<string, unknown>) => void): void {
  if (typeof value !== 'object' || value === null) return
  if (isRecord(value)) visit(value)
  for (const item of Object.values(value)) eachMap(item, visit)
}

/** Counts the values in `value`, itself included. Counting stops once the count is past `most`. */
export function sizeOf(value: unknown, most: number): number {
  let size = 1
  if (typeof value !== 'object' || value === null) return size
  for (const item of Object.values(value)) if (size <= most) size += sizeOf(item, most - size)
  return size
}

/** The value at a path through maps and lists, if there is one. */
export function getAt(root: unknown, path: Path): unknown {
  const step = (level: unknown, key: Path[number]): unknown =>
    typeof level === 'object' && level !== null ? own(level as Record<string, unknown>, String(key)) : undefined
  return path.reduce(step, root)
}

/** Changes `root` in place, and adds the maps on the way that are missing. */
export function setAt(root: object, [key, ...rest]: Path, value: unknown): void {
  const holder = root as Record<string, unknown>
  if (rest.length === 0) put(holder, String(key), value)
  else {
    // YAML's aliases can put one map in several places, so each level on the way is copied.
    const old = own(holder, String(key))
    const level = Array.isArray(old) ? [...old] : { ...(old as object) }
    put(holder, String(key), level)
    setAt(level, rest, value)
  }
}
