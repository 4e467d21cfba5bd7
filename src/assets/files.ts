import { lstatSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs'
import { basename, relative, sep } from 'node:path'
import picomatch from 'picomatch'
import { BOUNDS } from '../support/bounds.ts'
import { badInput, hasCode, type SfnError } from '../support/errors.ts'
import { isInside } from '../support/files.ts'
import { plural } from '../support/names.ts'

export interface AssetFile {
  /** The name in the zip, with forward slashes. */
  readonly name: string
  readonly path: string
  readonly size: number
  readonly isExecutable: boolean
  /** Any write to the file changes this text. */
  readonly version: string
  /** When the file's content or status last changed, in milliseconds. */
  readonly changedAt: number
}

export interface ListOptions {
  /** The real paths of the folders that a link may lead into. */
  readonly roots: readonly string[]
  readonly exclude: readonly string[]
  /** More files that are never packed, by real path. */
  readonly secretFiles: readonly string[]
}

/** Git's data, and sfn's settings, state, credential cache and half-written files. */
const NEVER_PACKED: RegExp = /^(?:\.git|\.sfn(?:\.\w+)?|\.sfn-state|\.sfn-aws.*|sfn-pid\d+-\w{6})$/

/** The files of a folder in the order of their names, or a single file. Links are followed. */
export function listFiles(source: string, { roots, exclude, secretFiles }: ListOptions): AssetFile[] {
  const isExcluded = matcher(exclude)
  const isPrivate = (real: string): boolean =>
    secretFiles.includes(real) ||
    roots.some(
      (root) =>
        isInside(root, real) &&
        relative(root, real)
          .split(sep)
          .some((step) => NEVER_PACKED.test(step)),
    )
  const files: AssetFile[] = []

  const visit = (path: string, name: string, above: readonly string[]): void => {
    const found = lstatSync(path)
    const real = found.isSymbolicLink() ? follow(path, name, roots) : path
    if (real === path ? secretFiles.includes(path) : isPrivate(real)) return
    const stats = real === path ? found : statSync(real)
    if (stats.isFile()) files.push(fileOf(real, name, stats))
    else if (!stats.isDirectory()) throw invalid(`holds ${name}, which is neither a file nor a folder`, EXCLUDE)
    else if (above.some((folder) => isInside(real, folder)))
      throw invalid(`holds the link ${name}, which loops`, EXCLUDE)
    else enter(real, `${name}/`, above)
  }
  const enter = (folder: string, prefix: string, above: readonly string[]): void => {
    const chain = [...above, folder]
    for (const entry of readdirSync(folder))
      if (!NEVER_PACKED.test(entry) && !isExcluded(prefix + entry)) visit(folder + sep + entry, prefix + entry, chain)
    if (files.length > BOUNDS.filesInAsset) throw invalid(`has over ${plural(BOUNDS.filesInAsset, 'file')}`, EXCLUDE)
  }

  const real = follow(source, undefined, roots)
  if (isPrivate(real)) throw invalid("is sfn's or git's own data, which is never packed")
  const stats = statSync(real)
  if (stats.isFile()) return [fileOf(real, basename(source), stats)]
  if (!stats.isDirectory()) throw invalid('is neither a file nor a folder')
  enter(real, '', [])
  if (files.length === 0) throw invalid(exclude.length > 0 ? 'is empty, once its exclusions are left out' : 'is empty')
  return files.sort((a, b) => (a.name < b.name ? -1 : 1))
}

const EXCLUDE = 'Remove it, or list it under `exclude` for this folder in the `assets` setting.'

/** The message completes a sentence whose subject is the asset. The caller knows the asset's place, and adds it. */
export function invalid(predicate: string, fix?: string): SfnError {
  return badInput('ASSET_INVALID', `${predicate}.`, fix)
}

/** `name` is absent for the asset's own path. */
function follow(path: string, name: string | undefined, roots: readonly string[]): string {
  const refuse = (problem: string): SfnError =>
    name ? invalid(`holds the link ${name}, which ${problem}`, EXCLUDE) : invalid(`is a link that ${problem}`)
  let real: string
  try {
    real = realpathSync(path)
  } catch (error) {
    if (hasCode(error, 'ELOOP')) throw refuse('loops')
    if (!hasCode(error, 'ENOENT') && !hasCode(error, 'ENOTDIR')) throw error
    throw name ? refuse('leads nowhere') : invalid('does not exist', 'A path starts at the file that it is written in.')
  }
  if (!roots.some((root) => isInside(root, real))) throw refuse('leaves the project')
  return real
}

function fileOf(path: string, name: string, { size, mode, ino, mtimeMs, ctimeMs }: Stats): AssetFile {
  const version = `${ino} ${size} ${mode} ${mtimeMs} ${ctimeMs}`
  return { name, path, size, isExecutable: (mode & 0o100) !== 0, version, changedAt: ctimeMs }
}

/** As in `.gitignore`, a pattern without a slash matches at any depth, and a folder takes its content with it. */
function matcher(patterns: readonly string[]): (name: string) => boolean {
  if (patterns.length === 0) return () => false
  const globs = patterns
    .map((pattern) => pattern.replace(/\/$/, ''))
    .map((pattern) => (pattern.includes('/') ? pattern.replace(/^\.?\//, '') : `**/${pattern}`))
  const isMatch = picomatch(globs, { dot: true, nonegate: true })
  return (name) => isMatch(name)
}
