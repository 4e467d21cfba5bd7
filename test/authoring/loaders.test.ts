import { describe, expect, test } from 'vitest'
import { type Files, Project } from '../support/project.ts'
import { echoing, nested, templateWith, withOutputs } from '../support/templates.ts'
import { withImports } from './support.ts'

const SETTINGS = { '.sfn.json': { loaders: { '.sh': { run: 'sh "$SFN_FILE"' } } } }
const printing = (template: object) => `cat <<'END'\n${JSON.stringify(template, null, 2)}\nEND\n`
const described = (Description: string) => templateWith({ Description })
const projectOf = (files: Files) => new Project({ ...SETTINGS, ...withImports(files) })
const plugin = (loaders: string) => ({
  '.sfn.json': { callbacks: { require: './langs.mjs' } },
  'langs.mjs': `export default { name: 'langs', loaders: ${loaders} }`,
})

describe('a loader in the settings', () => {
  test('serves every command that takes a template', async () => {
    const queue = (DelaySeconds: number) =>
      printing({ Resources: { Jobs: { Type: 'AWS::SQS::Queue', Properties: { DelaySeconds } } } })
    const project = projectOf({
      '.sfn.json': { ...SETTINGS['.sfn.json'], stacks: { app: { template: 'app' } } },
      'templates/app.sh': queue(1),
    })
    for (const command of ['print', 'graph', 'trace']) {
      expect((await project.ok(`${command} --file app`)).stdout).toContain('Jobs')
    }
    await project.ok('validate --file app')
    await project.ok('guard rulegen --template templates/app.sh --output app.guard')
    await project.ok('guard validate --rules app.guard --data templates/app.sh')
    await project.ok('create app')
    project.write({ 'templates/app.sh': queue(2) })
    expect((await project.run('guard validate --rules app.guard --data templates/app.sh')).code).toBe(1)
    for (const line of ['diff app', 'update app --yes']) {
      expect((await project.run(line)).output).toContain('DelaySeconds')
    }
    await project.write({ 'templates/app.sh': queue(3) }).ok('deploy --yes')
    expect((await project.run('diff app')).output).not.toContain('DelaySeconds')
  })

  test('runs in the folder of the settings, and its file stays text whatever the name', async () => {
    const name = `it's $(touch owned) "a".SH`
    const project = projectOf({
      [`templates/${name}`]:
        'printf "Description: %s\\nResources: { A: { Type: AWS::SNS::Topic } }" "$(ls -d .sfn.*) $SFN_ENVIRONMENT"',
      'environments/prod.yaml': '{}',
    })
    const run = await project.ok(['print', '--file', `templates/${name}`, '--env', 'prod', '--json'])
    expect(run.stdout).toContain('.sfn.json prod')
    expect(() => project.read('owned')).toThrow()
  })

  test('nests and is nested, with outputs wired, and can be inherited from', async () => {
    const project = projectOf({
      'templates/main.ts': "export default template('main', { inherit: 'base' }, (t) => { t.nest('middle') })",
      'templates/base.sh': printing({ Resources: { First: nested('./parts/source.sh') } }),
      'templates/middle.sh': printing({ Resources: { Leaf: nested('parts/leaf.json') } }),
      'templates/parts/source.sh': printing(withOutputs({ Colour: 'red' })),
      'templates/parts/leaf.json': echoing({ Colour: {} }),
    })
    await project.ok('create app --file main')
    expect((await project.ok('describe app --json')).stdout).toMatch(/"ColourOut": "red"/)
  })

  test.each([
    ['app', 'yaml'],
    ['declared', 'typescript'],
    ['templates/app.sh', 'shell'],
    ['./templates/only', 'only'],
    ['page', 'two parts'],
  ])('--file %s finds the template "%s"', async (file, description) => {
    const project = projectOf({
      '.sfn.json': { loaders: { ...SETTINGS['.sfn.json'].loaders, '.txt.sh': { run: 'cat "$SFN_FILE"' } } },
      'templates/app.sh': printing(described('shell')),
      'templates/app.yaml': described('yaml'),
      'templates/declared.sh': printing(described('shell')),
      'templates/other.ts': `export default template('declared', (t) => t.merge(${JSON.stringify(described('typescript'))}))`,
      'templates/only.sh': printing(described('only')),
      'templates/page.txt.sh': described('two parts'),
    })
    expect((await project.ok(`print --file ${file}`)).json.Description).toBe(description)
  })

  test.each([
    ['echo "no module x" >&2; exit 3', /The loader of \S+app\.sh exited with code 3:\nno module x\nIts command is: sh/],
    ['true', /The loader of \S+app\.sh printed nothing/],
    ['echo "{ \\"Resources\\": "', /the output of \S+app\.sh:2:1/],
    ['echo "Resources: { A: {}, A: {} }"', /the output of \S+app\.sh:1:\d+/],
    ["printf 'Description: \\351'", /the output of \S+app\.sh:1:14: not valid UTF-8/],
    ['yes', /app\.sh printed over 16 MB/],
    [`echo '{"Resources": ${'['.repeat(300)}${']'.repeat(300)}}'`, /the output of \S+app\.sh.*200/],
    [printing({ Resources: { Again: nested('./app.sh') } }), /app nests itself/],
  ])('bad output is refused with the file: %#', async (script, message) => {
    const run = await projectOf({ 'templates/app.sh': script }).run('create app --file app')
    expect(run).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
  })

  test('its warnings are shown, and stay out of the template', async () => {
    const run = await projectOf({ 'templates/app.sh': `echo careful >&2\n${printing(described('a'))}` }).ok(
      'print -f app',
    )
    expect([run.stderr, run.json.Description]).toEqual([expect.stringContaining('careful\n'), 'a'])
  })

  test('is told the stack, also among several', async () => {
    const stacks = { first: { template: 'app' }, second: { template: 'app' } }
    const project = projectOf({
      '.sfn.json': { ...SETTINGS['.sfn.json'], stacks },
      'templates/app.sh': 'echo "Description: $SFN_STACK"; echo "Resources: { A: { Type: AWS::SNS::Topic } }"',
    })
    await project.ok('deploy --yes')
    await project.ok('create third --file app')
    for (const name of ['first', 'second', 'third']) {
      expect((await project.ok(`describe ${name} --json`)).json.description).toBe(name)
    }
  })

  test('a compile parameter is refused, since the command cannot take any', async () => {
    const run = await projectOf({ 'templates/app.sh': printing(described('a')) }).run(
      'print -f app --compile-parameters a=1',
    )
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('compile parameter') })
  })

  test('lint passes over helper files in a scan, and places a finding in the file', async () => {
    const project = projectOf({
      'templates/app.sh': printing({ Resources: { A: { Type: 'AWS::SQS::Queue', Properties: { Colour: 'red' } } } }),
      'templates/helpers.sh': 'size() { echo 1; }',
      'templates/venv/site-packages/other.sh': 'exit 1',
    })
    for (const line of ['lint', 'lint templates', 'lint templates/**/*.sh']) {
      const { findings } = (await project.run(`${line} --json`)).json
      expect(findings).toMatchObject([
        { file: 'templates/app.sh', line: 1, message: expect.stringMatching(/^Resources\.A\.Properties.*Colour/) },
      ])
    }
    expect((await project.run('lint templates/helpers.sh')).stdout).toContain('printed nothing')
  })

  test.each([
    [{ py: { run: 'x' } }, 'expected an extension with its dot'],
    [{ '.py': {} }, 'expected { run: command }'],
    [{ '.py': { rum: 'x' } }, 'Did you mean run?'],
  ])('%j is refused', async (loaders, message) => {
    expect((await projectOf({ '.sfn.json': { loaders } }).run('conf')).stderr).toContain(message)
  })
})

describe("a plugin's loader", () => {
  const FILES = { 'templates/app.x': described('from the file') }

  test('may be a command, and the settings win over it', async () => {
    const project = projectOf({ ...FILES, ...plugin(`{ '.x': { run: 'cat "$SFN_FILE"' } }`) })
    expect((await project.ok('print -f app')).json.Description).toBe('from the file')
    const loaders = { '.X': { run: 'sed s/file/settings/ "$SFN_FILE"' } }
    project.write({ '.sfn.json': { callbacks: { require: './langs.mjs' }, loaders } })
    expect((await project.ok('print -f app')).json.Description).toBe('from the settings')
  })

  test('can return a tree, and ask for the compile parameters of each template', async () => {
    const load = `async ({ compileParameters }) => {
      const { size } = await compileParameters({ nestPath: ['Child'], declared: { size: { type: 'number' } }, fromParent: { size: 2 } })
      return {
        template: { Resources: { Child: { Type: 'AWS::CloudFormation::Stack' } } },
        nested: { Child: { template: 'Description: size ' + size + '\\nResources: { A: { Type: AWS::SNS::Topic } }' } },
      }
    }`
    const project = projectOf({ ...FILES, ...plugin(`{ '.x': { load: ${load} } }`) })
    expect((await project.ok('print -f app')).stdout).toContain('size 2')
    expect((await project.ok('print -f app --compile-parameters Child__size=5')).stdout).toContain('size 5')
    await project.ok('create app -f app')
  })

  test.each([
    [
      "{ '.x': { load() { throw new Error('oops') } } }",
      1,
      /The plugin langs failed in its loader, on \S+app\.x: oops/,
    ],
    ["{ '.x': { load() {} } }", 2, /The loader of \S+app\.x returned no template/],
    [
      "{ '.x': { load: () => ({ template: { Resources: {} }, nested: { A: { template: 'a: b' } } }) } }",
      2,
      /under A, which is no resource/,
    ],
    ["{ '.x': {} }", 2, /langs .* is malformed: its loader \.x has neither/],
    ["{ x: { run: 'true' } }", 2, /its loader x is not named by an extension/],
  ])('%s is reported', async (loaders, code, message) => {
    const run = await projectOf({ ...FILES, ...plugin(loaders) }).run('print -f app')
    expect(run).toMatchObject({ code, stderr: expect.stringMatching(message) })
  })
})
