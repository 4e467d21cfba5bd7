import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { Script } from 'node:vm'
import type { TransformOptions, TransformResult } from 'jiti'
import { badInput } from './errors.ts'
import { decodeText } from './text.ts'

const require: NodeJS.Require = createRequire(import.meta.url)

// Matches source that is left to Babel. Sucrase drops namespaces. And where the source has no `require()` or
// `import()`, every `require` in Sucrase's output is known to come from an import statement.
const BEYOND_SUCRASE: RegExp = /\b(?:require|import)\s*\(|\b(?:namespace|module)\s+\w/
/** Matches Sucrase's broken output for `export const a = 1, b = 2`, in which `b` is no longer declared. */
const SPLIT_DECLARATION: RegExp = /; exports\.([^\s=]+) = \1\s*,/
const COMMENT: RegExp = /\/\/.*|\/\*[\s\S]*?\*\//g
const IMPORT: RegExp = /\b(?:import\b|export\s+(?:type\s*)?[{*])[^'"=();]*['"][^'"]*['"]/g

/**
 * Turns TypeScript and ES modules into code that jiti runs. Sucrase is several times faster than jiti's own Babel.
 * Babel still handles the source that Sucrase cannot, and reports every syntax error.
 */
export function transpile(options: TransformOptions): TransformResult {
  const { source, filename } = options
  // jiti decodes every imported file as UTF-8, so these characters suggest that the file has another encoding.
  if (filename && (source.includes('\0') || source.includes('\ufffd'))) checkEncoding(filename, source)
  const code = BEYOND_SUCRASE.test(source) || hasLateImport(source) ? undefined : withSucrase(options)
  if (code !== undefined) return { code }
  const { createJiti }: typeof import('jiti') = require('jiti')
  return { code: createJiti(import.meta.url, { fsCache: false }).transform(options) }
}

function checkEncoding(file: string, source: string): void {
  if (decodeText(readFileSync(file), file) === source.replace(/^\ufeff/, '')) return
  throw badInput('ENCODING', `${file} is encoded as UTF-16, which cannot be imported.`, 'Save the file as UTF-8.')
}

/** Sucrase does not hoist an import above the code before it. */
function hasLateImport(source: string): boolean {
  const before = source.split(IMPORT).slice(0, -1)
  return before.some((code) => /[^\s;]/.test(code.replace(COMMENT, '')))
}

function withSucrase({ source, ts, async }: TransformOptions): string | undefined {
  const { transform }: typeof import('sucrase') = require('sucrase')
  try {
    const { code } = transform(source, {
      transforms: ts ? ['typescript', 'imports'] : ['imports'],
      disableESTransforms: true,
    })
    if (SPLIT_DECLARATION.test(code)) return undefined
    const final = async ? code.replace(/\brequire\(/g, 'await jitiImport(') : code
    // Compiling the output catches syntax that Sucrase passes through unchanged, such as `import.meta`.
    new Script(`(async function () {${final}\n})`)
    return final
  } catch {
    return undefined
  }
}
