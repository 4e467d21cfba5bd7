import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Project, ROOT } from '../support/project.ts'

const FORBIDDEN = [
  'provider.create(anything)',
  'provider.update(anything)',
  'provider.destroy(anything)',
  'provider.upload?.(anything, anything)',
  'provider.setTerminationProtection?.(anything, false)',
  'provider.planner?.begin(anything)',
  'provider.recovery?.rollBack(anything)',
  'planning.planner?.apply(anything, anything)',
  'planning.destroy(anything)',
  ';(await provider.stackSets?.(anything))?.destroy(anything)',
  'execute(proposal)',
  'execute({ proposal })',
  'execute({ ...approved, proposal })',
  'new Approved(proposal)',
]

test('the compiler lets only execute change a stack, and only approve make its argument', () => {
  const engine = (file: string) => JSON.stringify(join(ROOT, 'src/engine', file))
  const project = new Project({
    'package.json': { type: 'module' },
    'tsconfig.json': {
      extends: join(ROOT, 'config/tsconfig.json'),
      compilerOptions: { rootDir: '/', typeRoots: [join(ROOT, 'node_modules/@types')] },
      include: ['step.ts'],
    },
    'step.ts': `import type { Approved } from ${engine('approve/approve.ts')}
import type { Context } from ${engine('context/context.ts')}
import { execute } from ${engine('execute/execute.ts')}
import type { Proposal } from ${engine('plan/proposal.ts')}
export async function step(context: Context, proposal: Proposal, approved: Approved, anything: never) {
  const [provider, planning] = [await context.provider(), await context.providers.planning(undefined)]
  await execute(approved)
  await planning.planner?.begin(anything)
${FORBIDDEN.map((line) => `  // @ts-expect-error\n  ${line}`).join('\n')}
}`,
  })
  const compile = () =>
    execFileSync(join(ROOT, 'node_modules/.bin/tsc'), ['-p', project.directory], {
      encoding: 'utf8',
      stdio: ['ignore', 'inherit', 'inherit'],
    })
  expect(compile).not.toThrow()
})
