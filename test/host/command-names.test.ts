import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { Project, ROOT } from '../support/project.ts'

// `newcomer` stands for any command that the core has gained since the first release.
vi.mock('../../src/generated/manifest.ts', async (original) => {
  const manifest = await original()
  return { ...manifest, COMMANDS: { ...manifest.COMMANDS, newcomer: manifest.COMMANDS.list } }
})

const bringing = (name: string) =>
  new Project({
    '.sfn.json': { callbacks: { require: ['./p.mjs'] } },
    'p.mjs': `export default { commands: { ${name}: { summary: 'Mine.', run: () => 'from the plugin' } } }`,
  })

test("a plugin's command keeps a name that the core took later, with a warning", async () => {
  const { json, stderr } = await bringing('newcomer').ok('newcomer --json')
  expect([json, stderr]).toEqual(['from the plugin', expect.stringContaining("hides sfn's own `sfn newcomer`")])
})

test.each(['newcomer', 'list'])('otherwise `sfn %s` is the command of the core', async (name) => {
  const { json, stderr } = await bringing('list').ok(`${name} --json`)
  expect([json, stderr]).toEqual([[], expect.not.stringContaining('Warning')])
})

test("the types allow the hooks of a plugin's own commands, and of no other", () => {
  const project = new Project({
    'tsconfig.json': {
      extends: join(ROOT, 'config/tsconfig.json'),
      compilerOptions: { rootDir: '/', typeRoots: [join(ROOT, 'node_modules/@types')] },
      include: ['plugin.mts'],
    },
    'plugin.mts': `import { definePlugin, type Plugin } from 'sfn-ts'
      export const plugin: Plugin = definePlugin({
        name: 'p',
        beforeOutputGet: ({ command }, { ui }) => ui.info(command),
        commands: { 'output get': { summary: '', run: ({ args }, { ui }) => ui.info(args.stack ?? '') } },
        finishedOutputGet: ({ results }) => results.length,
      })
      definePlugin({
        name: 'q',
        commands: { 'output get': { summary: '', run() {} } },
        // @ts-expect-error
        beforeOutputSet() {},
      })
      // @ts-expect-error
      definePlugin({ name: 'r', beforeCraete() {} })`,
  })
  const { stdout, status } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), {
    cwd: project.directory,
    encoding: 'utf8',
  })
  expect([stdout, status]).toEqual(['', 0])
})
