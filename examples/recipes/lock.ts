import { rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { definePlugin } from 'sfn-ts'

/** The lock is a file, so it covers one machine. For a team, take and release it in a table or a bucket. */
export default function lock() {
  let held: string | undefined
  return definePlugin({
    name: 'lock',
    quiet: true,
    // This is the first hook, so the deploy also reads its stacks under the lock.
    async afterConfigDeploy(_event, { config, dryRun }) {
      if (dryRun) return
      const file = join(config.directory, `deploy-${config.environment?.name ?? 'default'}.lock`)
      await writeFile(file, `${process.pid}\n`, { flag: 'wx' }).catch((error) => {
        throw error.code === 'EEXIST' ? new Error(`Another deploy holds ${file}.`) : error
      })
      held = file
    },
    async finishedDeploy() {
      if (held) await rm(held)
    },
  })
}
