import type { Context } from './context.ts'

/** Makes a value that the stacks of one command share, and that is made on first use. */
export function perCommand<T>(create: (context: Context) => T): (context: Context) => T {
  const values = new WeakMap<object, T>()
  return (context: Context): T => {
    // Every context that is derived from a command's own has the same `results`.
    if (!values.has(context.results)) values.set(context.results, create(context))
    return values.get(context.results) as T
  }
}
