import { describe, expect, test } from 'vitest'
import { Project } from '../support/project.ts'
import { storedStack } from '../support/stored.ts'

const FOLDER = 'my prójekt [a-z] (1) {x,y} !'

/** Every kind of file that users write, each with an accent that reaches the result. */
const FILES: Record<string, string> = {
  '.sfn.yaml': 'callbacks:\n  default: [parameters]\noptions:\n  tags: { team: équipe }\nnestingBucket: b\n',
  'environments/dev.yaml': 'word: café\n',
  'stacks/app.json': '{\n  "template": "app",\n  "parameters": { "Size": "géant" }\n}\n',
  'templates/app.ts': `import { template } from 'sfn-ts'
import { word } from './_helper.ts'
export default template('app', (t) => {
  t.output('all', \`à\n\${t.env.word} \${word}\`)
  t.output('size', t.parameter('size', { Type: 'String' }).ref)
  t.nest('child')
})
`,
  'templates/_helper.ts': 'export const word = `crème\nbrûlée`\n',
  'templates/child.yaml':
    'Resources:\n  Topic:\n    Type: AWS::SNS::Topic\n    Properties:\n      DisplayName: |\n        é\n',
  'custom.txt': '# règle\nAWS::SNS::Topic DisplayName == x WARN déjà vu\n',
  'rules/line.rules': '# règle\nAWS::SNS::Topic DisplayName == x << voilà\n',
}

const utf16 = (text: string) => Buffer.from(text, 'utf16le')
const SAVINGS: Record<string, (text: string) => string | Buffer> = {
  'with a byte order mark': (text) => `\ufeff${text}`,
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'without the last line end': (text) => text.trimEnd() + (text.endsWith('é\n') ? '\n' : ''),
  'as UTF-16': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'as big-endian UTF-16 with no mark': (text) => utf16(text).swap16(),
}

async function resultOf(files: Record<string, string | Buffer>, folder = 'plain') {
  const project = new Project()
  Object.assign(project, { directory: project.path(folder) }).write(files)
  const create = await project.run('create app --env dev --json')
  if (create.code !== 0) return create.json.error.message
  const lint = await project.run(
    'lint templates/child.yaml -z custom.txt --lint-directory rules --local-rule-sets-only --json',
  )
  const { outputs, tags } = await storedStack(project)
  return lint.json.error?.message ?? [outputs, tags, lint.json.findings]
}

describe(`in a folder named ${FOLDER}`, () => {
  test.each(Object.entries(SAVINGS))('files saved %s give the same result', async (name, save) => {
    const clean = await resultOf(FILES)
    expect(clean).toMatchObject([{ All: 'à\ncafé crème\nbrûlée', Size: 'géant' }, { team: 'équipe' }, { length: 2 }])
    const isImported = (file: string) => name.includes('UTF-16') && file.includes('_helper')
    const saved = Object.entries(FILES).map(([file, text]) => [file, isImported(file) ? text : save(text)])
    expect(await resultOf(Object.fromEntries(saved), FOLDER)).toEqual(clean)
  })
})

test.each(Object.entries(FILES))('%s in a Windows code page is refused with its place', async (file, text) => {
  const message = await resultOf({ ...FILES, [file]: Buffer.from(text, 'latin1') })
  expect(message).toMatch(new RegExp(`${file}:\\d+:\\d+: not valid UTF-8`))
})

test('a helper in UTF-16 is refused by name', async () => {
  const helper = { 'templates/_helper.ts': utf16(`\ufeff${FILES['templates/_helper.ts']}`) }
  expect(await resultOf({ ...FILES, ...helper })).toContain('_helper.ts is encoded as UTF-16')
})

test.each([
  ['a.yaml', '```yaml\nResources: {}\n```', 'Markdown fence'],
  ['a.json', '```json\n{}\n```', 'Markdown fence'],
  ['a.yaml', 'Description:\u00a0a\nResources: {}', 'no-break space'],
  ['a.yaml', 'Resources:\n\u00a0\u00a0Topic: {}', 'no-break space'],
  ['.sfn.yaml', 'options:\n  tags:\u00a0a', 'no-break space'],
  ['a.json', '{\n  “Resources”: {}\n}', 'curly quotes'],
])('%s pasted as %j gets a message that names the cause', async (file, text, cause) => {
  const run = await new Project({ [file]: text }).run(`print -f ${file}`)
  expect([run.code, run.stderr]).toEqual([2, expect.stringContaining(cause)])
})
