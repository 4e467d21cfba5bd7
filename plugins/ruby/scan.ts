import { readFile } from 'node:fs/promises'
import { basename, extname } from 'node:path'

const BLOCK_COMMENT: RegExp = /^=begin\b.*?^=end\b/gms
const DECLARATION: RegExp = /^[^#'"\n]*\bSparkleFormation\s*\.new\b[\s(]*(?::(\w+)|:?(['"])([^'"#\n]+)\2)?/m

/**
 * The name in a file's `SparkleFormation.new`, found without running the file, and so without Ruby. A template whose
 * name is computed goes by the name of its file.
 */
export async function declaredName(file: string): Promise<string | undefined> {
  const fileName = basename(file, extname(file))
  const text = await readFile(file, 'utf8').catch(() => undefined)
  // A file that cannot be read counts as a template, so that loading reports the fault.
  if (text === undefined) return fileName
  const found = DECLARATION.exec(text.replace(BLOCK_COMMENT, ''))
  return found ? (found[1] ?? found[3] ?? fileName) : undefined
}
