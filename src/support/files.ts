import { existsSync, statSync } from 'node:fs'
import { chmod, mkdir, realpath, rename, stat, writeFile } from 'node:fs/promises'
import { dirname, join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { badInput, messageOf } from './errors.ts'
import { withPrivateFolder } from './private-folder.ts'

export function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile()
}

export function isDirectory(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory()
}

/** Whether `path` is `folder` or lies below it. Both are absolute. */
export function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep)
}

/** A directory and each one above it, nearest first. */
export function upwards(directory: string): string[] {
  const parent = dirname(directory)
  return parent === directory ? [directory] : [directory, ...upwards(parent)]
}

/** Where this package is installed, whether it runs from the bundle or from source. */
export const PACKAGE_ROOT: string =
  upwards(dirname(fileURLToPath(import.meta.url))).find((at) => isFile(join(at, 'package.json'))) ?? '.'

/**
 * Replaces a file in one step, so that a crash or a full disk leaves either the old content or the new. Without `mode`
 * the file keeps its permissions. The content may be secret, so the copy that a killed process leaves behind is
 * private, is hidden from git, and is removed by the next write in the same folder.
 */
export async function writeAtomically(file: string, content: string | Uint8Array, mode?: number): Promise<void> {
  const target = await realpath(file).catch(() => file)
  try {
    await mkdir(dirname(target), { recursive: true })
    const permissions = mode ?? (await stat(target).catch(() => undefined))?.mode
    await withPrivateFolder(dirname(target), async (folder) => {
      const partial = join(folder, 'partial')
      await writeFile(join(folder, '.gitignore'), '*\n')
      await writeFile(partial, content, { flush: true })
      if (permissions !== undefined) await chmod(partial, permissions)
      await rename(partial, target)
    })
  } catch (error) {
    throw badInput('FILE_UNWRITABLE', `Cannot write ${file}: ${messageOf(error)}`)
  }
}
