import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { hasCode } from './errors.ts'

const PRIVATE_FOLDER = /^sfn-pid(\d+)-\w{6}$/
const inUse = new Set<string>()

/**
 * Gives `work` a new folder under `parent` that only this user can read, and removes the folder however `work` ends.
 * A folder that a killed process left behind is removed by the next call with the same `parent`.
 */
export async function withPrivateFolder<T>(parent: string, work: (folder: string) => Promise<T>): Promise<T> {
  const folder = makePrivateFolder(parent)
  // After Ctrl-C, sfn exits without waiting for a hook or a command.
  if (inUse.size === 0) process.on('exit', removeFoldersInUse)
  inUse.add(folder)
  try {
    return await work(folder)
  } finally {
    inUse.delete(folder)
    if (inUse.size === 0) process.off('exit', removeFoldersInUse)
    remove(folder)
  }
}

/** Makes a folder that lasts as long as this process. The first call with the same `parent` after that removes it. */
export function makePrivateFolder(parent: string): string {
  removeAbandonedFolders(parent)
  return mkdtempSync(join(parent, `sfn-pid${process.pid}-`))
}

function remove(folder: string): void {
  rmSync(folder, { recursive: true, force: true })
}

function removeFoldersInUse(): void {
  inUse.forEach(remove)
}

function removeAbandonedFolders(parent: string): void {
  for (const name of readdirSync(parent)) {
    const pid = PRIVATE_FOLDER.exec(name)?.[1]
    try {
      if (pid && !isRunning(Number(pid))) remove(join(parent, name))
    } catch {
      // The folder belongs to another user.
    }
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return hasCode(error, 'EPERM')
  }
}
