import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { parsePairs, parseTags } from '../../src/parameters/pairs.ts'
import { type Files, Project } from '../support/project.ts'
import { templateWith } from '../support/templates.ts'

const NAMES = ['Labels', 'Env']

function parse(...written: string[]) {
  const warnings: string[] = []
  const pairs = parsePairs('-m', written, { names: NAMES, warn: (message) => warnings.push(message) })
  return { values: Object.fromEntries(pairs), warnings }
}

describe('a comma in a value', () => {
  test.each([
    [String.raw`Labels=team:core\,env:prod`, { Labels: 'team:core,env:prod' }],
    [String.raw`Labels=a\,Env=b,c`, { Labels: 'a,Env=b,c' }],
    [String.raw`Labels=CN=Doe\\, J`, { Labels: String.raw`CN=Doe\, J` }],
    [String.raw`Labels=C:\temp\\x,Env=\d`, { Labels: String.raw`C:\temp\\x`, Env: String.raw`\d` }],
    ['labels=a,env=prod', { labels: 'a', env: 'prod' }],
    ['Labels:https://a.test,Env:prod', { Labels: 'https://a.test', Env: 'prod' }],
  ])('%s is read without a word', (written, values) => {
    expect(parse(written)).toEqual({ values, warnings: [] })
  })

  test.each(['Labels=team:core,Env:prod', 'Labels:a,Env=prod', 'Labels=team=core,env=prod', 'Labels:a:b,env:prod'])(
    '%s sets a second parameter, with a warning',
    (written) => {
      const { values, warnings } = parse(written)
      expect(Object.values(values)[1]).toBe('prod')
      expect(warnings).toEqual([expect.stringMatching(/^-m sets Env .* belongs to Labels, write \\,/)])
    },
  )

  test.each(['Labels=team:core,env:prod', 'Labels:a, ENV=prod'])('%s is refused', (written) => {
    expect(() => parse(written)).toThrow('could set Env or be part of Labels')
  })

  test('any value survives each form', () => {
    const text = fc.string({ unit: fc.constantFrom(...',:=\\"\' \n[{é', 'Env', 'Key=', 'Value=', 'ParameterKey=') })
    fc.assert(
      fc.property(text, (value) => {
        const [escaped, quoted] = [value.replaceAll(',', '\\,'), `"${value.replace(/["\\]/g, '\\$&')}"`]
        const forms = [
          `Labels=${escaped}`,
          `ParameterValue=${quoted},ParameterKey=Labels`,
          JSON.stringify([{ ParameterKey: 'Labels', ParameterValue: value }]),
          JSON.stringify([`Labels=${value}`]),
        ]
        for (const written of forms) expect(parse(written)).toEqual({ values: { Labels: value }, warnings: [] })
        for (const written of [`team=${escaped}`, `Key=team,Value=${quoted}`])
          expect(parseTags([written])).toEqual({ team: value })
      }),
    )
  })
})

describe("the AWS CLI's forms", () => {
  test.each([
    [String.raw`ParameterKey=Labels,ParameterValue=a\,b=c`, { Labels: 'a,b=c' }],
    ['ParameterKey=Labels,ParameterValue=a,b', { Labels: 'a,b' }],
    ["ParameterKey = Labels, ParameterValue = 'a,Env=b',UsePreviousValue=false", { Labels: 'a,Env=b' }],
    ['ParameterKey=Labels,ParameterValue=,ParameterKey=Env,ParameterValue=x', { Labels: '', Env: 'x' }],
    ['{"ParameterKey": "Env", "ParameterValue": 5.10}', { Env: '5.10' }],
    ['{"Parameters": {"Env": 0, "Labels": ["a", true]}}', { Env: '0', Labels: 'a,true' }],
    ['[]', {}],
  ])('%s is read', (written, values) => {
    expect(parse(written)).toEqual({ values, warnings: [] })
  })

  test.each([
    ['ParameterKey=Env', 'Env has no ParameterValue'],
    ['ParameterKey=Env,ParameterValue=hunter,hunter=2', 'the only keys are'],
    ['ParameterKey=Env,ParameterValue=hunter,UsePreviousValue=true', 'has both'],
    ['["Env=1", "hunter"]', ':1:11: the item is not a pair'],
    ['["Env=1", "Env=hunter"]', 'Env is given twice'],
    ['{"Env": null}', 'expected text'],
    ['["Env=hunter"', 'invalid JSON'],
  ])('%s is refused, and not quoted', (written, problem) => {
    expect(() => parse(written)).toThrow(new RegExp(`^Value 1 of -m(?!.*hunter).*${problem}`))
  })

  test.each(['Key=team', 'Key=team,'])('--tags %s Value=core is refused', (key) => {
    expect(() => parseTags([key, 'Value=core'])).toThrow('as two arguments')
  })

  test('a parameter that is named ParameterKey can still be set', () => {
    const context = { names: ['ParameterKey'], warn() {} }
    expect(parsePairs('-m', ['ParameterKey=a'], context)).toEqual([['ParameterKey', 'a']])
  })

  test.each([
    ['Key=team,Value=core', { team: 'core' }],
    ['value=a b,key=cost:centre', { 'cost:centre': 'a b' }],
    ['Key=x', { Key: 'x' }],
    ['[{"Key": "a=b", "Value": ""}]', { 'a=b': '' }],
    ['{"team": "core"}', { team: 'core' }],
  ])('--tags %s is read', (written, tags) => {
    expect(parseTags([written])).toEqual(tags)
  })
})

describe('on the command line', () => {
  const text = { Type: 'String', Default: 'unset' }
  const template = templateWith({ Parameters: { Labels: text, Env: text } })
  const projectWith = (files: Files = {}) => new Project({ 'app.json': template, ...files })
  const CREATE = 'create app -f app.json --json'

  test('a value that could set another parameter is exit 2, and nothing is created', async () => {
    const project = projectWith()
    expect((await project.run(`${CREATE} -m Labels=team:core,env:prod`)).code).toBe(2)
    expect((await project.run('describe app')).code).not.toBe(0)
  })

  test('several pairs may follow one flag, and the name of the stack may follow them', async () => {
    const pairs = '--tags Key=a,Value=1 Key=b,Value=2 -m ParameterKey=Env,ParameterValue=prod Labels=x'
    const { json } = await projectWith().ok(`create -f app.json --json ${pairs} app`)
    expect([json.parameters, json.tags]).toEqual([
      { Env: 'prod', Labels: 'x' },
      { a: '1', b: '2' },
    ])
  })

  test.each([
    ['p.json', [{ ParameterKey: 'Labels', ParameterValue: 'True,Env=x' }]],
    ['p.JSON', Buffer.from('\ufeff["Labels=True,Env=x"]\r\n', 'utf16le')],
    ['p.json', { Parameters: [{ ParameterKey: 'Labels', ParameterValue: 'True,Env=x' }] }],
    ['p.yaml', 'Labels: [True, Env=x]'],
  ])('file://%s gives parameters', async (file, content) => {
    const { json, stderr } = await projectWith({ [file]: content }).ok(`${CREATE} --parameters=file://${file}`)
    expect(json.parameters).toEqual({ Labels: 'True,Env=x', Env: 'unset' })
    expect(stderr).not.toContain('Warning')
  })

  test('a later pair beats a file, and what a flag leaves of a file is named', async () => {
    const project = projectWith({ 'p.json': { Parameters: { Env: 'a' }, Tags: { team: 'core' }, StackPolicy: {} } })
    const { json, stderr } = await project.ok(`${CREATE} -m file://p.json -m Env=b --tags file://p.json`)
    expect([json.parameters.Env, json.tags]).toEqual(['b', { team: 'core' }])
    expect(stderr).toMatch(/--parameters takes only Parameters from .*p.json, and not Tags, StackPolicy/)
  })

  test.each([
    [{}, /p.json does not exist/],
    [{ 'p.json': '' }, /p.json is empty/],
    [{ 'p.json': '[\n{"ParameterKey": "Env", "Value": 1}]' }, /p.json:2:25: the only keys are ParameterKey/],
    [{ 'p.json': { sfn_parameters_lock: 'ssl' } }, /p.json is locked/],
  ])('the file %j is refused with its place', async (files, message) => {
    const run = await projectWith(files).run(`${CREATE} -m file://p.json`)
    expect([run.code, run.json.error.message]).toEqual([2, expect.stringMatching(message)])
  })

  test('UsePreviousValue beats the settings, and needs a previous value', async () => {
    const project = projectWith({ '.sfn.json': { stacks: { app: { parameters: { Env: 'settings' } } } } })
    const keep = '-m ParameterKey=Env,UsePreviousValue=true'
    expect((await project.run(`${CREATE} ${keep}`)).json.error.message).toBe('Env has no previous value to use.')
    await project.ok(`${CREATE} -m Env=first`)
    const { json } = await project.ok(`update app --yes --no-plan --json ${keep} Labels=new`)
    expect(json.parameters).toEqual({ Env: 'first', Labels: 'new' })
  })
})

describe('parameter files', () => {
  const template = templateWith({ Parameters: { Env: { Type: 'String' } } })
  const projectWith = (files: Files) =>
    new Project({
      'templates/app.json': template,
      '.sfn.json': {
        callbacks: { default: ['parameters'] },
        stacks: { a: { template: 'app' }, b: { template: 'app' } },
      },
      ...files,
    })

  test('may be a list of Key=Value', async () => {
    const project = projectWith({ 'stacks/a.json': ['Env=x=1,y'], 'stacks/b.json': ['Env=1', 'hunter2'] })
    expect((await project.ok('create a --json')).json.parameters).toEqual({ Env: 'x=1,y' })
    expect((await project.run('create b')).stderr).toMatch(/^(?!.*hunter2).*b.json:3:3: \[1\]: expected Key=Value/s)
  })

  test("one stack's StackPolicy stops that stack alone", async () => {
    const project = projectWith({
      'stacks/a.json': { Parameters: { Env: 'a' }, StackPolicy: { Statement: [] } },
      'stacks/b.json': { Parameters: { Env: 'b' } },
    })
    const run = await project.run('deploy --yes --json')
    expect(run.json.stacks).toMatchObject([
      { name: 'a', result: 'failed' },
      { name: 'b', result: 'created' },
    ])
    expect(run.output).toContain('StackPolicy: is not read')
    await project.ok('deploy b --yes')
    await project.ok('destroy --all --yes')
  })
})
