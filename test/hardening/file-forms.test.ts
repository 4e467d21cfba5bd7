import { mkdirSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { Project } from '../support/project.ts'
import { templateWith } from '../support/templates.ts'

const TYPESCRIPT = `import { template } from 'sfn-ts'
export default template('app', (t) => { const id: string = 'Topic'; t.resource(id, 'AWS::SNS::Topic') })`

describe('an extension in upper case', () => {
  test('is linted, as a template and as a rule', async () => {
    const project = new Project({
      '.sfn.yaml': 'lint: {directories: [rules]}',
      'templates/a.YAML': 'Resources: {T: {Type: AWS::SNS::Topic, Properties: {Bad: 1}}}',
      'rules/no.Guard': 'rule no { Resources !exists }',
    })
    const { findings } = (await project.run('lint --json')).json
    expect(new Set(findings.map(({ ruleSet }) => ruleSet))).toEqual(new Set(['aws', 'no']))
  })

  test.each([
    ['app.JSON', templateWith()],
    ['app.Yml', 'Resources: {Topic: {Type: AWS::SNS::Topic}}'],
    ['app.TS', TYPESCRIPT],
    ['app.MJS', TYPESCRIPT.replace(': string', '')],
  ])('%s is found by its name', async (file, content) => {
    const { json } = await new Project({ [`templates/${file}`]: content }).ok('print -f app')
    expect(Object.keys(json.Resources)).toHaveLength(1)
  })

  test.each([
    ['.sfn.YAML', 'nestingBucket: found'],
    ['.SFN.JSON', { nestingBucket: 'found' }],
    ['.sfn.TS', "export default { nestingBucket: 'found' as string }"],
  ])('%s holds the settings', async (file, content) => {
    expect((await new Project({ [file]: content }).ok('conf')).stdout).toContain('nestingBucket: found')
  })

  test("is read as an environment's file and as a parameter file", async () => {
    const project = new Project({
      '.sfn.yaml': 'callbacks: {default: [parameters]}',
      'environments/prod.YAML': 'size: 1',
      'stacks/app.TS': "export default { template: 'app', tags: { stage: 'prod' as string } }",
      'templates/app.json': templateWith(),
    })
    expect((await project.ok('create app --env prod --json')).json.tags).toMatchObject({ stage: 'prod' })
  })

  test('does not hide that a file is Ruby', async () => {
    expect(
      (await new Project({ 'templates/app.RB': '' }, { PATH: '/nonexistent' }).run('print -f app')).stderr,
    ).toContain('app.RB is Ruby')
  })
})

describe('a cache that cannot be written', () => {
  test('fails no command, whether its folder or one of its files is in the way', async () => {
    const project = new Project({ 'templates/app.ts': TYPESCRIPT, file: '' })
    const { stdout } = await project.ok('print -f app')
    const cache = join(project.home, 'cache', 'modules')
    expect(readdirSync(cache)).toHaveLength(1)
    for (const entry of readdirSync(cache).map((name) => join(cache, name))) {
      rmSync(entry)
      mkdirSync(entry)
    }
    expect((await project.ok('print -f app')).stdout).toBe(stdout)
    expect((await project.ok('print -f app', { env: { SFN_CACHE_DIR: project.path('file/x') } })).stdout).toBe(stdout)
  })
})

describe('settings as tools save them', () => {
  test.each(['5.0', '"5"'])('%s is the whole number 5', async (timeout) => {
    const project = new Project({ '.sfn.json': `{"options": {"timeout": ${timeout}}}` })
    expect((await project.ok('conf')).stdout).toMatch(/timeout: 5$/m)
  })

  test('a trailing comma in a list is named', async () => {
    const project = new Project({ '.sfn.json': '{"sparklePacks": ["a",\n]}' })
    expect((await project.run('conf')).stderr).toMatch(/:2:1: .*trailing comma/)
  })
})
