import { expect, test } from 'vitest'
import { KEYS, onTerminal } from '../support/pty.ts'
import { templateWith } from '../support/templates.ts'
import { projectOf, TOPIC } from './support.ts'

const described = (Description: string) => templateWith({ Description })
const FILES = {
  'templates/app/web-tier.json': described('web'),
  'templates/other.ts': `export default template('declared_name', (t) => { t.description('declared'); ${TOPIC} })`,
  'templates/helper.ts': 'export const size = 1',
  'templates/other.rb': 'SparkleFormation.new(:other) {}',
  'elsewhere/loose.json': described('loose'),
}

test.each([
  ['app/web-tier', 'web'],
  ['app__web_tier', 'web'],
  ['app/web-tier.json', 'web'],
  ['other', 'declared'],
  ['declared-name', 'declared'],
  ['elsewhere/loose.json', 'loose'],
  ['./elsewhere/loose', 'loose'],
  ['loose --base-directory elsewhere', 'loose'],
])('--file %s', async (file, description) => {
  expect((await projectOf(FILES).ok(`print --file ${file}`)).json.Description).toBe(description)
})

test.each([
  ['--file othr', 'Did you mean other?'],
  ['--file missing.yaml', 'missing.yaml does not exist'],
  ['--file elsewhere', 'elsewhere is a folder'],
  ['', 'Add --file. The project has app/web-tier, other.'],
])('print %s is refused', async (flags, message) => {
  const run = await projectOf(FILES).run(`print ${flags}`)
  expect(run.code).toBe(2)
  expect(run.stderr).toMatch(message)
})

test('a name that two files declare is refused with names that work', async () => {
  const web = (id: string) => `export default template('site', (t) => { t.resource('${id}', 'AWS::SNS::Topic') })`
  const project = projectOf({ 'templates/a/site.ts': web('a'), 'templates/b/site.ts': web('b') })
  expect((await project.run('print --file site')).stderr).toContain('Name one: a/site.ts or b/site.ts.')
  expect((await project.ok('print --file b/site.ts')).json.Resources).toHaveProperty('B')
})

test('a name that two files share is refused', async () => {
  const run = await projectOf({ ...FILES, 'templates/other.json': templateWith() }).run('print --file other')
  expect(run.stderr).toMatch(/could mean .*other.json or .*other.ts/)
})

test('sparkleformation/ serves where there is no templates/', async () => {
  const project = projectOf({ 'sparkleformation/old.json': described('old') })
  expect((await project.ok('print --file old')).json.Description).toBe('old')
})

test("on a terminal, create offers the project's templates", async () => {
  const project = projectOf(FILES)
  const terminal = onTerminal(project, 'create app')
  await terminal.answer('app/web-tier', KEYS.down)
  expect(await terminal.exited).toBe(0)
  expect(terminal.text()).not.toContain('helper')
  expect((await project.ok('describe app --json')).json.description).toBe('declared')
})
