import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { parse } from 'yaml'
import { BIN, ROOT } from '../support/project.ts'
import { inSandbox, SHOP, settings } from './shop.ts'

const stringsIn = (value: unknown): string[] =>
  typeof value === 'object' && value ? Object.values(value).flatMap(stringsIn) : [String(value)]

it.each([
  ['GitHub', ['github-plan.yml', 'github-deploy.yml']],
  ['GitLab', ['gitlab-ci.yml']],
])('the sfn commands of the workflows for %s plan a project and apply the plan', async (_, files) => {
  const project = inSandbox({
    ...SHOP,
    ...settings({ project: 'shop', protectData: true }),
    'environments/prod.json': {},
  })
  const workflows = files.map((file) => parse(readFileSync(join(ROOT, 'examples/ci', file), 'utf8')))
  for (const command of stringsIn(workflows).filter((text) => text.startsWith('npx sfn ')))
    execFileSync('sh', ['-c', command.replace('npx sfn', '"$0" "$1"'), process.execPath, BIN], {
      cwd: project.directory,
      env: project.env,
      stdio: 'pipe',
    })
  expect(project.read('plan.md')).toContain('4 of 4 stacks will change')
  expect((await project.ok('status --env prod')).stdout).toContain('4 current')
})
