import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { NO_USERS, resource, warmProject } from '../lint/support.ts'

const named = (declaration: object = {}) => ({
  Parameters: { Name: { Type: 'String', Default: 'logs', ...declaration } },
  Resources: {
    Logs: resource(
      'S3::Bucket',
      { BucketName: { Ref: 'Name' } },
      { DeletionPolicy: 'Retain', UpdateReplacePolicy: 'Retain' },
    ),
  },
})
const parent = (attributes: object = {}) => ({
  Parameters: { Wanted: { Type: 'String', Default: 'yes' } },
  Conditions: { IsWanted: { 'Fn::Equals': [{ Ref: 'Wanted' }, 'yes'] } },
  Resources: {
    Child: resource('CloudFormation::Stack', { TemplateURL: 'child.json' }, { Condition: 'IsWanted', ...attributes }),
  },
})
const gated = (files: object, settings: object = {}) =>
  warmProject({ '.sfn.json': { callbacks: { default: ['lint-gate'] }, ...settings }, ...files })

test('a violation in a nested template stops create before anything is uploaded', async () => {
  const project = gated(
    { 'app.json': parent(), 'child.json': { Resources: { Ann: resource('IAM::User') } }, 'rules/team.ts': NO_USERS },
    { lint: { directories: ['rules'] } },
  )
  const create = 'create app -f app.json --capabilities CAPABILITY_IAM --json'
  const run = await project.run(create)
  expect(run.code).toBe(1)
  expect(run.stderr).toContain('child.json:3:5: error: Not allowed (team/rule)')
  expect(run.json).toMatchObject({ error: { code: 'LINT_FAILED' }, findings: [{ file: 'child.json' }] })
  expect(existsSync(project.path('.sfn-state/sandbox/objects'))).toBe(false)
  expect((await project.ok('list --json')).json).toEqual([])

  await project.write({ 'child.json': named() }).ok(create)
  expect(existsSync(project.path('.sfn-state/sandbox/objects'))).toBe(true)
})

test.each(['update app', 'update app -f app.json --no-plan', 'plan app -f app.json'])(
  'the real values decide, in `sfn %s`',
  async (line) => {
    const project = gated({ 'app.json': named() })
    await project.ok('create app -f app.json')
    const refused = await project.run(`${line} -m Name=NOT_OK --yes`)
    expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining("'NOT_OK' does not match")])
    expect((await project.ok('describe app --json')).json.parameters.Name).toBe('logs')
    await project.ok(`${line} -m Name=fine --yes`)
  },
)

test("a nested value is checked, unless the stack's condition is false", async () => {
  const project = gated({ 'app.json': parent(), 'child.json': named() })
  expect((await project.run('create app -f app.json -m Child__Name=NOT_OK')).code).toBe(1)
  await project.ok('create app -f app.json -m Child__Name=NOT_OK,Wanted=no')
})

test("a secret is not linted, whether it is NoEcho or a resolver's", async () => {
  const project = gated(
    {
      'hidden.json': named({ NoEcho: true }),
      'plain.json': named(),
      'vault.ts':
        "export default { name: 'vault', resolvers: { vault: () => ({ value: 'TOP_SECRET', secret: true }) } }",
    },
    { callbacks: { default: ['lint-gate', './vault.ts'] }, stacks: { two: { parameters: { Name: { vault: 'x' } } } } },
  )
  for (const line of ['create one -f hidden.json -m Name=TOP_SECRET', 'create two -f plain.json']) {
    expect((await project.ok(line)).output).not.toMatch(/TOP_SECRET|F3031/)
  }
})

test('warnings are shown once and let a deployment pass, unless failOn says otherwise', async () => {
  const files = { 'app.json': { ...named(), Mappings: { Unused: { a: { b: 'c' } } } } }
  const project = gated(files)
  await project.ok('create app -f app.json')
  expect((await project.ok('update app -f app.json -m Name=other --yes')).stderr.match(/aws\/W7001/g)).toHaveLength(1)
  const strict = gated(files, { plugins: { 'lint-gate': { failOn: 'warning' } } })
  expect((await strict.run('create app -f app.json')).code).toBe(1)
})

test('the gate sees the template that an earlier hook put in place', async () => {
  const swap = `export default { name: 'swap', beforeCreate(event) {
    event.template = { ...event.template, Resources: { Logs: { Type: 'AWS::S3::Bucket', Properties: { Nope: 1 } } } } } }`
  const project = gated(
    { 'app.json': named(), 'swap.ts': swap },
    { callbacks: { default: ['./swap.ts', 'lint-gate'] } },
  )
  expect((await project.run('create app -f app.json')).stderr).toContain('aws/F3002')
})

test.each(['deploy', 'deploy --dry-run'])(
  '`sfn %s` is stopped before its first stack, by every stack at fault',
  async (line) => {
    const bad = { template: 'app.json', parameters: { Name: 'NOT_OK' }, dependsOn: ['first'] }
    const project = gated(
      { 'app.json': named() },
      { stacks: { first: { template: 'app.json' }, second: bad, third: bad } },
    )
    const { code, json } = await project.run(`${line} --json`)
    expect([code, json.error.code]).toEqual([1, 'LINT_FAILED'])
    expect(json.error.message.match(/\w+(?= does not pass lint)/g)).toEqual(['second', 'third'])
    expect((await project.ok('list --json')).json).toEqual([])
  },
)

test("the review follows a stack's own failOn", async () => {
  const files = { 'app.json': { ...named(), Mappings: { Unused: { a: { b: 'c' } } } } }
  const strict = { template: 'app.json', plugins: { 'lint-gate': { failOn: 'warning' } } }
  const { stderr } = await gated(files, { stacks: { lax: { template: 'app.json' }, strict } }).run('deploy --dry-run')
  expect(stderr.match(/\w+(?= does not pass lint)/g)).toEqual(['strict'])
})

test('for one stack, a value that an earlier hook corrects passes', async () => {
  const lower = 'export default { beforeCreate({ parameters }) { parameters.Name = parameters.Name.toLowerCase() } }'
  const project = gated(
    { 'app.json': named(), 'lower.ts': lower },
    { callbacks: { default: ['./lower.ts', 'lint-gate'] } },
  )
  expect((await project.ok('create app -f app.json -m Name=LOGS --json')).json.parameters.Name).toBe('logs')
})
