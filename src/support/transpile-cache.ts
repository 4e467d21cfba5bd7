import { createHash } from 'node:crypto'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { TransformOptions, TransformResult } from 'jiti'
import { transpile } from './transpile.ts'

const FORMAT = 1

/** Keeps each file's compiled form in `directory`. jiti's own cache fails the command when the disk is full. */
export function cachingTranspiler(directory: string): (options: TransformOptions) => TransformResult {
  const { version } = createRequire(import.meta.url)('jiti/package.json')
  return (options: TransformOptions): TransformResult => {
    const { source, filename, ts, async, interopDefault } = options
    const file = join(directory, digest([filename, ts, async, interopDefault]))
    // The stamp comes last, so that a file which was cut short is never taken for whole.
    const stamp = `\n// ${digest([FORMAT, version, source])}`
    const cached = ignoringFailure(() => readFileSync(file, 'utf8'))
    if (cached?.endsWith(stamp)) return { code: cached }
    const result = transpile(options)
    ignoringFailure(() => {
      // Settings can hold keys, so only this user may read their compiled form.
      mkdirSync(directory, { recursive: true, mode: 0o700 })
      writeFileSync(file, result.code + stamp, { mode: 0o600 })
    })
    return result
  }
}

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex')
}

/** A cache that cannot be read or written only costs time. */
function ignoringFailure<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}
