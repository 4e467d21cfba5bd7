import { basename, dirname } from 'node:path'
import type { Host } from 'sfn-ts'
import { x } from 'tinyexec'

/** Whether a file is in a git repository that does not ignore it. If git is not installed, the answer is no. */
export async function isTrackable(file: string, env: Host['env']): Promise<boolean> {
  const NOT_IGNORED = 1
  const asking = x('git', ['check-ignore', '--quiet', '--', basename(file)], {
    nodeOptions: { cwd: dirname(file), env },
  })
  return asking.then(
    ({ exitCode }) => exitCode === NOT_IGNORED,
    () => false,
  )
}
