import { describe, expect, it } from 'vitest'
import { echoing, nested, templateWith, topic, withOutputs } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'
import { greeter, summary, table, text } from './scenes.ts'

const PROJECT = { '.sfn.json': { stacks: { app: { template: 'app.json' } }, nestingBucket: 'templates' } }
const SET = 'stack-set deploy audit --accounts 111111111111 --regions us-east-1 --yes --json'
const CITY = echoing({ City: { AllowedValues: ['Köln', 'Bonn'] }, Street: { AllowedPattern: '[a-zß]+' }, Days: {} })
const VALUES = '-m City=Köln,Street=straße,Days=1'

async function created(files: object, flags = '') {
  const { aws, project } = await onTheWire({ ...PROJECT, ...files })
  await project.ok(`create app ${flags}`)
  const lastPlan = () => aws.inputsOf('CreateChangeSet').at(-1)
  return { aws, project, lastPlan }
}

describe('a value that the service damages', () => {
  it.each(['', '--keep-template'])('is kept by the service when it is not mentioned %s', async (flag) => {
    const { project, lastPlan } = await created({ 'app.json': CITY }, VALUES)
    const { json } = await project.ok(`update app -m Days=2 --yes --json ${flag}`)
    expect(json.parameters).toEqual({ City: 'K?ln', Street: 'stra?e', Days: '2' })
    expect(lastPlan()?.Parameters).toEqual([
      { ParameterKey: 'Days', ParameterValue: '2' },
      { ParameterKey: 'City', UsePreviousValue: true },
      { ParameterKey: 'Street', UsePreviousValue: true },
    ])
  })

  it('is not held to the damaged constraints and rules of a kept template', async () => {
    const Rules = { Known: { Assertions: [{ Assert: { 'Fn::Contains': [['Köln', 'Bonn'], { Ref: 'City' }] } }] } }
    const { project, lastPlan } = await created({ 'app.json': { ...CITY, Rules } }, '-m City=Bonn,Street=a,Days=1')
    await project.ok('update app --keep-template -m City=Köln,Street=straße --yes')
    expect(lastPlan()?.Parameters).toContainEqual({ ParameterKey: 'City', ParameterValue: 'Köln' })
  })

  it("stays a nested template's default, and is refused once that default is gone", async () => {
    const child = (Default: string) => ({ 'child.json': echoing({ City: { Default } }) })
    const { project } = await created({ 'app.json': { Resources: { Child: nested('child.json') } }, ...child('Köln') })
    expect((await project.ok('update app --yes --json')).json.changed).toBe(false)
    const { json } = await project.write(child('Bonn')).run('update app --yes --json')
    expect(json.error).toMatchObject({ code: 'TEXT_DAMAGED', fix: 'Pass --parameters Child__City=…' })
  })

  it('is kept by a stack set', async () => {
    const { aws, project } = await onTheWire({ 'app.json': CITY })
    await project.ok(`${SET} -f app.json ${VALUES}`)
    await project.ok(`${SET} -m Days=2`)
    const [sent] = aws.inputsOf('UpdateStackSet')
    expect(sent?.UsePreviousTemplate).toBe(true)
    expect(sent?.Parameters).toContainEqual({ ParameterKey: 'City', UsePreviousValue: true })
  })

  it('stays hidden if it is a secret', async () => {
    const stacks = { app: { template: 'app.json', parameters: { Word: { env: 'WORD', secret: true } } } }
    const settings = { stacks, callbacks: { default: ['parameters'] } }
    const { project } = await onTheWire({ '.sfn.json': settings, 'app.json': echoing({ Word: {} }) })
    const { json } = await project.ok('create app --json', { env: { WORD: 'pässword' } })
    expect(json.outputs).toEqual({ WordOut: '****' })
  })
})

describe('a deployed template that has to be sent again', () => {
  const extended = (DisplayName: string) => ({
    'app.json': echoing(
      { Days: {} },
      { Transform: 'AWS::LanguageExtensions', Resources: { Topic: topic({ DisplayName }) } },
    ),
  })
  const flags = '-m Days=1 --capabilities CAPABILITY_AUTO_EXPAND'

  it('is refused if it is damaged, and the file is the way out', async () => {
    const { project, lastPlan } = await created(extended('Grüße'), flags)
    const { code, stderr } = await project.run('update app --keep-template -m Days=2 --yes')
    expect([code, lastPlan()]).toEqual([2, undefined])
    expect(stderr).toMatch(/Resources.Topic.Properties.DisplayName in the deployed template.*--file/s)
    await project.ok('update app -f app.json -m Days=2 --yes')
    expect(lastPlan()?.TemplateBody).toContain('Grüße')
  })

  it('is sent with the question mark of a URL', async () => {
    const { project, lastPlan } = await created(extended('https://example.com/?a=b'), flags)
    await project.ok('update app --keep-template -m Days=2 --yes')
    expect(lastPlan()?.TemplateBody).toContain('https://example.com/?a=b')
  })

  it('is refused if a nested value needs a new parameter in it', async () => {
    const parent = { Description: 'Grüße', Resources: { Child: nested('child.json') } }
    const { project } = await created({ 'app.json': parent, 'child.json': echoing({ Days: { Default: '1' } }) })
    const { json } = await project.run('update app --keep-template -m Child__Days=2 --yes --json')
    expect(json.error.code).toBe('TEXT_DAMAGED')
  })
})

describe('a damaged tag', () => {
  it('is left to the service while no tag changes, and has to be given again when one does', async () => {
    const { project, lastPlan } = await created(greeter('a'), '--tags Büro=Köln,team=core')
    await project.write(greeter('b')).ok('update app --tags team=core --yes')
    expect(lastPlan()?.Tags).toBeUndefined()
    expect((await project.run('update app --tags team=web --yes')).stderr).toContain('The tag B?ro of app')
    await project.ok('update app --tags team=web,Büro=Köln --yes')
    expect(lastPlan()?.Tags).toEqual([
      { Key: 'team', Value: 'web' },
      { Key: 'Büro', Value: 'Köln' },
    ])
  })

  it('is not sent back because a hook adds another tag', async () => {
    const { project } = await created(greeter('a'), '--tags Büro=Köln')
    project.write({
      '.sfn.json': { ...PROJECT['.sfn.json'], callbacks: { default: ['./ticket.mjs'] } },
      'ticket.mjs': "export default { before({ tags }) { tags.ticket = 'T-1' } }",
    })
    expect((await project.run('update app --yes')).stderr).toContain('The tag B?ro of app')
    await project.ok('update app --tags Büro=Köln --yes')
  })
})

describe.each([
  ['an applied stack', { applyStacks: ['source'] }],
  ['stackOutput', { parameters: { City: { stackOutput: 'source.City' } } }],
])('a damaged output from %s', (_, link) => {
  const files = (City: string) => ({
    '.sfn.json': {
      callbacks: { default: ['parameters'] },
      stacks: { source: { template: 'source.json' }, app: { template: 'app.json', ...link } },
    },
    'source.json': withOutputs({ City }),
    'app.json': echoing({ City: {}, Days: { Default: '1' } }),
  })

  it('is refused', async () => {
    const { project } = await onTheWire(files('Köln'))
    await project.ok('create source')
    expect((await project.run('create app --json')).json.error.code).toBe('TEXT_DAMAGED')
  })

  it("is taken from its template by a project's deploy, and kept from then on", async () => {
    const { aws, project } = await onTheWire(files('Köln'))
    await project.ok('deploy --yes')
    expect(aws.inputsOf('CreateStack')[1]?.Parameters).toContainEqual({ ParameterKey: 'City', ParameterValue: 'Köln' })
    await project.ok('deploy --yes')
    expect((await project.ok('update app -m Days=2 --yes')).stderr).toContain('City keeps its value')
    expect(aws.inputsOf('CreateChangeSet').at(-1)?.Parameters).toContainEqual({
      ParameterKey: 'City',
      UsePreviousValue: true,
    })
  })

  it('is not mistaken for a URL with a query', async () => {
    const { project } = await onTheWire(files('https://example.com/?a=b'))
    await project.ok('create source')
    expect((await project.ok('create app --json')).json.parameters.City).toBe('https://example.com/?a=b')
  })
})

describe('a file with text outside ASCII', () => {
  const shop = (name: string) => ({
    'app.json': {
      Parameters: { City: text() },
      Resources: { Table: table(name), Topic: topic({ DisplayName: { Ref: 'City' } }) },
    },
    '.sfn.json': {
      stacks: { app: { template: 'app.json', parameters: { City: 'Köln' }, options: { tags: { Büro: 'Süd' } } } },
    },
  })

  it('shows no differences and no loss of data while it is unchanged', async () => {
    const { project } = await created(shop('número'))
    expect((await project.ok('diff app --exit-code')).stdout).toMatch(/^No differences in app.\nNote: .*outside ASCII/)
    expect((await project.ok('diff app --raw-diff --exit-code')).stdout).toContain('No differences')
    expect((await project.ok('status --json')).json.stacks).toMatchObject([{ result: 'current' }])
    expect((await project.ok('deploy --yes --json')).json.stacks).toMatchObject([{ result: 'unchanged' }])
    expect((await project.ok('update app --no-plan --yes')).output).not.toContain('DATA LOSS')
  })

  it('is deployed when only such text changes', async () => {
    const { project } = await created(greeter('Köln'))
    expect((await project.write(greeter('Käln')).ok('deploy --yes --json')).json.stacks).toMatchObject([
      { result: 'updated' },
    ])
  })

  it('is guarded when such a change loses data, also without a plan under protectData', async () => {
    const { project } = await created(shop('número'))
    expect((await project.write(shop('nómero')).run('deploy --yes')).stderr).toContain('lose the data in Table')
    project.write({ '.sfn.json': { ...shop('')['.sfn.json'], protectData: true } })
    expect((await project.run('update app --no-plan --yes --json')).json.error.code).toBe('DATA_LOSS')
  })

  it('reaches a stack set when only such text changes, with no false loss of data', async () => {
    const files = (city: string) => ({
      'app.json': { Resources: { Table: table('número'), Topic: topic({ DisplayName: city }) } },
    })
    const { aws, project } = await onTheWire(files('Köln'))
    await project.ok(`${SET} -f app.json`)
    await project.write(files('Käln')).ok(`${SET} -f app.json`)
    expect(aws.inputsOf('UpdateStackSet')[0]?.TemplateBody).toContain('Käln')
  })
})

describe('a deployed template that does not parse', () => {
  const shop = (name: string) => ({
    'app.json': { Parameters: { Days: text('1') }, Resources: { Table: table(name) } },
  })
  const broken = async () => {
    const scene = await created(shop('one'))
    scene.aws.on('GetTemplate', () => ({ TemplateBody: '{ "Resources": [ ' }))
    return scene
  }

  it('does not block an update that keeps it', async () => {
    const { project, lastPlan } = await broken()
    await project.ok('update app --keep-template -m Days=2 --yes')
    expect(lastPlan()).toMatchObject({ UsePreviousTemplate: true, Parameters: [{ ParameterValue: '2' }] })
  })

  it.each(['update app', 'deploy'])('leaves the guard of %s to the change set', async (command) => {
    const { project } = await broken()
    expect((await project.write(shop('two')).run(`${command} --yes`)).stderr).toContain('lose the data in Table')
    await project.ok(`${command} --yes --allow-data-loss`)
    expect(summary((await project.write(shop('three')).ok('plan app --plan-only --json')).json)).toEqual([
      'modify Table yes',
    ])
  })

  it('makes diff say that it cannot tell', async () => {
    const { project } = await broken()
    const { code, stdout } = await project.run('diff app --exit-code')
    expect([code, stdout]).toEqual([3, expect.stringMatching(/^Cannot tell whether app differs/)])
  })

  it('does not block status or destroy --all', async () => {
    const { project } = await broken()
    expect((await project.ok('status --json')).json.stacks).toMatchObject([{ result: 'changed' }])
    await project.ok('destroy --all --yes')
  })

  it('does not block a stack set', async () => {
    const { aws, project } = await onTheWire({ 'app.json': templateWith({ Parameters: { Days: text('1') } }) })
    await project.ok(`${SET} -f app.json`)
    aws.on('DescribeStackSet', async (_, usual) => ({ StackSet: { ...(await usual()).StackSet, TemplateBody: '{ [' } }))
    expect((await project.ok(`${SET} -m Days=2`)).json.parameters).toEqual({ Days: '2' })
    expect((await project.ok(`${SET} -f app.json`)).stderr).toContain('cannot be compared')
    await project.ok('stack-set destroy audit --yes')
  })
})
