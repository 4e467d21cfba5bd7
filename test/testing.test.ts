import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, symlinkSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { promisify } from 'node:util'
import { definePlugin } from 'sfn-ts'
import { TestProject } from 'sfn-ts/testing'
import { expect, onTestFinished, test } from 'vitest'
import { Project, ROOT } from './support/project.ts'
import { nested, templateWith } from './support/templates.ts'

const files = { 'root.json': { Resources: { Child: nested('child.json') } }, 'child.json': templateWith() }

test('a run returns the output, the hooks that ran and the stacks', async () => {
  const audit = definePlugin({ name: 'audit', template() {}, afterCreate: (_, host) => host.ui.print('audited') })
  const run = await new TestProject({ plugins: [audit], files }).run('create app -f root.json')
  expect(run.exitCode).toBe(0)
  expect(run.stdout).toContain('audited')
  expect(run.hooks.map(({ hook }) => hook)).toEqual(['template', 'template', 'afterCreate'])
  expect(run.hooks.at(-1)).toEqual({ plugin: 'audit', hook: 'afterCreate', stackName: 'app' })
  expect(Object.keys(run.stacks)).toEqual(['app'])
  expect(run.stacks.app.nested[0].resources).toMatchObject([{ logicalId: 'Topic' }])
})

test('callbacks in the settings choose the hooks, and a function gives a new plugin for each command', async () => {
  let made = 0
  const counter = () => ({ name: 'counter', before() {}, after: (_, host) => host.ui.print(`plugin ${made}`) })
  const project = new TestProject({ plugins: [() => ++made && counter()], config: { callbacks: { after: 'counter' } } })
  await project.run('list')
  const run = await project.run('list')
  expect(run.hooks).toEqual([{ plugin: 'counter', hook: 'after' }])
  expect(run.stdout).toContain('plugin 2')
})

test('the environment cannot turn the sandbox off', async () => {
  const project = new TestProject({ env: { SFN_SANDBOX: '' } })
  expect(await project.withHost((host) => host.sandbox)).toBe(true)
})

test('aborting the signal is Ctrl-C', async () => {
  const controller = new AbortController()
  const plugin = { name: 'stop', beforeCreate: () => controller.abort(), failed() {} }
  const run = await new TestProject({ plugins: [plugin], files }).run('create app -f root.json', controller)
  expect(run).toMatchObject({ exitCode: 130, stacks: {}, hooks: [{ hook: 'beforeCreate' }, { hook: 'failed' }] })
})

test('bad settings are a result like any other failure', async () => {
  const run = await new TestProject({ config: { nestingBuckit: 'x' } }).run('list')
  expect(run).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('nestingBucket'), stacks: {} })
})

test('what fails in withHost fails the test, and remove deletes the folder', async () => {
  const project = new TestProject()
  await expect(project.withHost(() => Promise.reject(new Error('mine')))).rejects.toThrow('mine')
  project.remove()
  expect(existsSync(project.directory)).toBe(false)
})

test("the example package's own tests pass against the built kit", async () => {
  const { directory } = new Project()
  cpSync(join(ROOT, 'examples/plugin-package'), directory, { recursive: true })
  mkdirSync(join(directory, 'node_modules'))
  symlinkSync(ROOT, join(directory, 'node_modules/sfn-ts'))
  const { stdout } = await promisify(execFile)(process.execPath, ['--test', '--test-reporter=tap'], { cwd: directory })
  expect(stdout).toMatch(/# pass 4\n# fail 0/)
})

test('outside the sandbox the example package posts to its webhook, with secrets hidden', async () => {
  const posted: unknown[] = []
  const webhook = createServer(async (request, response) => response.end(String(posted.push(await json(request)))))
  await once(webhook.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void webhook.close().closeAllConnections())
  const url = `http://127.0.0.1:${webhook.address().port}/hook`
  const settings = {
    callbacks: { default: join(ROOT, 'examples/plugin-package/index.js') },
    plugins: { notify: { url } },
  }
  await new Project({ '.sfn.json': settings }, { SFN_SANDBOX: '' }).ok(['notify', `Posting to ${url}`])
  expect(posted).toEqual([{ text: 'Posting to ****' }])
})

test('a run records the hooks around a plan too', async () => {
  const hooks = ['review', 'planned', 'applyingCreate', 'progress', 'finished']
  const plugins = [{ name: 'audit', ...Object.fromEntries(hooks.map((hook) => [hook, () => {}])) }]
  const run = await new TestProject({ plugins, files }).run('create app -f root.json')
  expect([...new Set(run.hooks.map(({ hook }) => hook))]).toEqual(hooks)
})
