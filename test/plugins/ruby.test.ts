import { chmodSync, existsSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { MESSAGE_PREFIX } from '../../plugins/ruby/program.ts'
import { declaredName } from '../../plugins/ruby/scan.ts'
import { type Files, Project } from '../support/project.ts'
import { templateWith } from '../support/templates.ts'

// These tests need no Ruby. test/services/ruby.test.ts runs the real Ruby and the real gem.
const APP = { 'sparkleformation/app.rb': 'SparkleFormation.new(:shop) do\nend' }
const SETTINGS = { '.sfn': 'Configuration.new do\nend' }
const says = (kind: string, value: unknown) => `echo '${MESSAGE_PREFIX}${JSON.stringify({ kind, value })}'`

/** A project whose path holds only `programs`, each a shell script. */
function projectWith(files: Files, programs: Record<string, string> = {}) {
  const project = new Project(files)
  for (const [name, script] of Object.entries(programs)) {
    chmodSync(project.write({ [`bin/${name}`]: `#!/bin/sh\n${script}` }).path(`bin/${name}`), 0o755)
  }
  project.env.PATH = project.path('bin')
  return project
}

test.each([
  [
    'print -f app',
    APP,
    /app\.rb is Ruby, and ruby is not installed.\nInstall Ruby, then run: gem install sparkle_formation/,
  ],
  ['print -f shop', { ...APP, Gemfile: '' }, /bundle is not installed.\nInstall Ruby and Bundler/],
  ['list', SETTINGS, /\.sfn is Ruby, and ruby is not installed.\nInstall Ruby/],
  ['print -f app --sparkle-pack acme', APP, /no pack named acme.\nInstall it with npm or as a Ruby gem/],
])('without Ruby, %s says what to install', async (line, files, message) => {
  expect(await projectWith(files).run(line)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
})

test('without Ruby, a scan warns once and lints the rest, and a named file fails', async () => {
  const project = projectWith({
    ...APP,
    'sparkleformation/db.rb': 'SparkleFormation.new(:db) {}',
    'sparkleformation/helper.rb': 'SIZE = 1',
    'sparkleformation/moved.rb': 'SparkleFormation.new(:moved) {}',
    'sparkleformation/moved.json': templateWith(),
  })
  for (const line of ['lint', 'lint sparkleformation']) {
    const { stderr } = await project.ok(line)
    expect(stderr.match(/Skipped.*/g)).toEqual([expect.stringMatching(/Skipped 2 templates.*Install Ruby/)])
  }
  expect((await project.run('lint sparkleformation/app.rb')).code).toBe(1)
  expect((await project.run('print')).stderr).toContain('The project has moved, app, db.')
})

test('a Gemfile above the project selects Bundler, whose own output is no message', async () => {
  const bundle = `echo "ran $1 $2"; ${says('result', { template: templateWith({ Description: 'bundled' }) })}`
  const run = await projectWith({ ...APP, '../Gemfile': '' }, { bundle }).ok('print -f app')
  expect([run.json.Description, run.stderr]).toEqual(['bundled', expect.stringContaining('ran exec ruby\n')])
})

test.each([
  ['echo crash >&2; exit 5', /ruby exited with code 5 on \S+app\.rb.\ncrash/],
  ['exit 0', /ruby exited with code 0 on \S+app\.rb/],
])('a Ruby that gives no result is reported: %s', async (ruby, message) => {
  const run = await projectWith(APP, { ruby }).run('print -f app')
  expect(run).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
})

test('an interrupt ends Ruby', async () => {
  const project = projectWith(APP, { ruby: 'echo $$ > pid; read request; read never' })
  let interrupt = () => {}
  const running = project.run('print -f app', { onOutput: (_, abort) => (interrupt = abort) })
  const pid = await vi.waitUntil(() => existsSync(project.path('pid')) && Number(project.read('pid')), 60_000)
  interrupt()
  expect((await running).code).toBe(130)
  await vi.waitFor(() => expect(() => process.kill(pid, 0)).toThrow(), 60_000)
})

test('the list of plugins shows the loader', async () => {
  expect((await new Project().ok('plugins')).stdout).toMatch(/^ruby {2}bundled\n {2}loaders {2}\.rb\n\w/m)
})

test('Ruby settings run once, and each known callback is named with its plugin', async () => {
  const settings = { nesting_bucket: 'b', callbacks: { default: ['stack_policy'] } }
  const project = projectWith(SETTINGS, { ruby: `echo >> runs; ${says('result', settings)}` })
  const run = await project.ok('conf --json')
  expect(run.stdout).toContain('"nestingBucket": "b"')
  expect(run.stderr).toContain('Ruby callbacks do not run. Bundled plugins stand in: stack-policy for stack_policy.')
  expect(project.read('runs')).toBe('\n')
})

test('a Ruby callback that no plugin replaces stops the command', async () => {
  const project = projectWith(SETTINGS, { ruby: says('result', { callbacks: { before_create: ['cost_guard'] } }) })
  const message = /no plugin named cost_guard.\n.*Ruby callbacks do not run/
  expect(await project.run('list')).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
})

test.each([
  ['SparkleFormation.new(:web).load(:base)', 'web'],
  ['require "x"\r\nformation = ::SparkleFormation.new "web-tier" do', 'web-tier'],
  ['\uFEFFSparkleFormation.new(\n  :web,\n  provider: :aws)', 'web'],
  ['SparkleFormation.new(NAME)', 'file'],
  ['# SparkleFormation.new(:web)', undefined],
  ['=begin\nSparkleFormation.new(:web)\n=end', undefined],
  ['puts "SparkleFormation.new(:web)"', undefined],
  ['SparkleFormation.dynamic(:web) {}', undefined],
])('%j declares %s', async (text, name) => {
  expect(await declaredName(new Project({ 'file.rb': text }).path('file.rb'))).toBe(name)
})

test('no comment changes the name that a file declares', async () => {
  const project = new Project()
  const comment = fc.oneof(fc.string(), fc.constant('SparkleFormation.new(:other)')).map((text) => `#${text}\n`)
  const property = fc.asyncProperty(fc.array(comment), fc.stringMatching(/^\w+$/), async (comments, name) => {
    project.write({ 'file.rb': `${comments.join('')}SparkleFormation.new(:${name}) ${comments.join('')}` })
    expect(await declaredName(project.path('file.rb'))).toBe(name)
  })
  await fc.assert(property, { seed: 1, numRuns: 50 })
})
