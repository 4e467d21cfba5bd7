import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ROOT } from './paths.ts'

const STEPS: readonly { say: string; run: string; exitCode?: number }[] = [
  { say: 'Start a project.', run: 'init' },
  { say: 'Create a network.', run: 'create network --defaults' },
  { say: "Create a second stack from the network's outputs.", run: 'create app --apply-stack network --defaults' },
  { say: 'Look at it.', run: 'describe app' },
  {
    say: 'Rename its table. That means replacing it, which the stack policy forbids.',
    run: 'update app --parameters TableName=invoices --defaults --yes --allow-data-loss',
    exitCode: 1,
  },
  { say: 'Delete both.', run: 'destroy app network --yes --allow-data-loss' },
]

const cwd: string = mkdtempSync(join(tmpdir(), 'sfn-demo-'))
try {
  for (const { say, run, exitCode = 0 } of STEPS) {
    process.stdout.write(`\n# ${say}\n$ sfn ${run} --sandbox\n`)
    const args = [join(ROOT, 'bin', 'run.js'), ...run.split(' '), '--sandbox']
    const { status } = spawnSync(process.execPath, args, { cwd, stdio: 'inherit' })
    if (status !== exitCode) throw new Error(`\`sfn ${run}\` exited with ${status}, not ${exitCode}.`)
  }
} finally {
  rmSync(cwd, { recursive: true, force: true })
}
