import { listOf } from '../support/data.ts'
import type { Callback } from './types.ts'

const RUN = 'run:'

/** The entries under one key of `callbacks`. Plugins read them as text, so `{ run: 'make' }` becomes `run:make`. */
export function specifiersOf(listed: Callback | readonly Callback[] | undefined): string[] {
  return listOf(listed).map((entry) => (typeof entry === 'string' ? entry : RUN + entry.run))
}

/** The shell command that a specifier stands for, unless the specifier names a plugin. */
export function commandIn(specifier: string): string | undefined {
  return specifier.startsWith(RUN) ? specifier.slice(RUN.length) : undefined
}
