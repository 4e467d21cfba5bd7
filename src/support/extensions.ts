import { extname } from 'node:path'

/** What a loader may be registered for: `.py`, or several parts such as `.yaml.j2`. */
export const EXTENSION: RegExp = /^(?:\.[\w-]+)+$/

/** Whether a file has one of the lower-case `extensions`, in any case: Windows tools save `app.YAML` too. */
export function hasExtension(file: string, ...extensions: readonly string[]): boolean {
  return extensions.includes(extname(file).toLowerCase())
}

/** The end of a glob that matches `extensions` in any case, while the rest of the glob keeps its case. */
export function extensionGlob(extensions: readonly string[]): string {
  const inAnyCase = extensions.map((extension) =>
    extension.slice(1).replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`),
  )
  return `.@(${inAnyCase.join('|')})`
}
