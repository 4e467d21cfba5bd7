import { existsSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { parse } from 'yaml'
import { withStacksAdded } from '../../src/setup/adopt/settings-file.ts'
import { resultsOf } from '../project/support.ts'
import { type Files, Project } from '../support/project.ts'
import { echoing, nested, topic, withOutputs } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

const APP = `# The shop.
Parameters:
  Network: { Type: String }
  Zip: { Type: String }
  Flag: { Type: String, Default: x }
  Password: { Type: String, NoEcho: true }
Resources:
  Child:
    Type: AWS::CloudFormation::Stack
    Properties:
      TemplateURL: child.json
      Parameters: { Size: !Ref Zip }
`
const ROLE = 'arn:aws:iam::123456789012:role/deploy'

/** Stacks that another project has made, and an empty project in the same account. */
async function account(lines: string[], sources: Files, files: Files = {}) {
  const { aws, project: maker } = await onTheWire(sources)
  for (const line of lines) await maker.ok(line)
  const start = aws.actions.length
  const writes = () => aws.actions.slice(start).filter((action) => !/^(?:Describe|List|Get|Head)/.test(action))
  return { project: new Project(files, aws.env), writes }
}

const plain = (files: Files = {}, template: unknown = withOutputs({})) =>
  account(['create app -f app.json'], { 'app.json': template }, files)

describe('adopt', () => {
  it('writes files under which the stacks are current, and suggests their link', async () => {
    const { project, writes } = await account(
      [
        'create shop-net -f net.json',
        `create shop-app -f app.yaml --nesting-bucket kept -m Network=vpc-1,Zip=01234,Flag=no,Password=hunter2 --tags team=web --capabilities CAPABILITY_IAM --service-role ${ROLE} --termination-protection`,
      ],
      {
        'net.json': withOutputs({ VpcId: 'vpc-1' }),
        'app.yaml': APP,
        'child.json': echoing({ Size: {} }, { Resources: { Inner: nested('inner.json') } }),
        'inner.json': withOutputs({}),
      },
    )
    const run = await project.ok('adopt shop-*')
    expect(run.stdout).toContain("applyStacks: ['shop-net'], mappings: { 'shop-net__VpcId': 'Network' }")
    expect(parse(project.read('.sfn.yaml'))).toEqual({
      ...{ project: expect.any(String), reconcile: true, protectData: true, nestingBucket: 'kept' },
      stacks: {
        'shop-net': { template: 'templates/shop-net.json', region: 'us-east-1' },
        'shop-app': {
          template: 'templates/shop-app.yaml',
          region: 'us-east-1',
          parameters: { Network: 'vpc-1', Zip: '01234', Flag: 'no' },
          keep: ['Password'],
          options: {
            capabilities: ['CAPABILITY_IAM'],
            tags: { team: 'web' },
            serviceRole: ROLE,
            terminationProtection: true,
          },
        },
      },
    })
    expect(existsSync(project.path('templates/shop-app/Child/Inner.json'))).toBe(true)
    expect(resultsOf(await project.ok('status --json'))).toEqual({ 'shop-app': 'current', 'shop-net': 'current' })
    project.write({
      '.sfn.yaml': project
        .read('.sfn.yaml')
        .replace(
          /( +)parameters:\n(.*)Network: vpc-1\n/s,
          "$1applyStacks: ['shop-net']\n$1mappings: { 'shop-net__VpcId': 'Network' }\n$1parameters:\n",
        ),
    })
    expect(resultsOf(await project.ok('deploy --json'))).toEqual({ 'shop-app': 'unchanged', 'shop-net': 'unchanged' })
    expect((await project.ok('adopt shop-app')).stdout).toContain('Nothing to adopt.')
    expect(writes()).toEqual([])
  })

  it('points out damaged text by file and line, and keeps a damaged value', async () => {
    const text =
      'Parameters:\n  City: { Type: String }\nDescription: Grüße\nResources:\n  Alerts: { Type: AWS::SNS::Topic }\n'
    const { project } = await account(['create app -f app.yaml -m City=Köln --tags site=Köln'], { 'app.yaml': text })
    expect((await project.ok('adopt app')).stderr).toContain('templates/app.yaml:3 has a ?')
    expect(parse(project.read('.sfn.yaml')).stacks.app).toEqual({
      template: 'templates/app.yaml',
      region: 'us-east-1',
      keep: ['City', 'site'],
    })
    expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'current' })
  })

  it('writes nothing when a file is in the way', async () => {
    const { project } = await plain({ 'templates/app.json': 'mine' })
    const run = await project.run('adopt app')
    expect([run.code, project.read('templates/app.json'), existsSync(project.path('.sfn.yaml'))]).toEqual([
      2,
      'mine',
      false,
    ])
  })

  it.each([
    ['.sfn.yaml', '# Ours.\nstacks:\n    # The first.\n    old: { template: old }\npoll: true\n'],
    ['.sfn.yml', 'poll: true'],
    ['.sfn.json', '{ "poll": true }'],
  ])('adds to %s', async (file, text) => {
    const { project } = await plain({ [file]: text })
    expect((await project.ok('adopt app --json')).json.edited).toEqual([file])
    expect(resultsOf(await project.ok('status app --json'))).toEqual({ app: 'current' })
    if (file !== '.sfn.json') for (const line of text.split('\n')) expect(project.read(file)).toContain(line)
  })

  it('prints what to add to settings that it cannot safely edit', async () => {
    const { project } = await plain({ '.sfn.ts': 'export default {}' })
    expect((await project.ok('adopt app')).stdout).toMatch(/Add this to .sfn.ts:.*"template": "templates\/app.json"/s)
    expect(project.read('.sfn.ts')).toBe('export default {}')
    expect(withStacksAdded('{ "options": { "tags": { "v": 5.10 } } }', '.sfn.json', { app: {} })).toBeUndefined()
    expect(withStacksAdded('stacks: { old: {} }\n', '.sfn.yaml', { app: {} })).toBeUndefined()
  })

  it.each([
    ['the CDK', 'app', { Resources: { Alerts: { ...topic(), Metadata: { 'aws:cdk:path': 'App/Alerts' } } } }],
    ['SAM', 'app', { Transform: 'AWS::Serverless-2016-10-31', Resources: { Alerts: topic() } }],
    ['a stack set', 'StackSet-audit-0a1b2c3d-0a1b-0a1b-0a1b-0a1b2c3d4e5f', withOutputs({})],
  ])('says that a stack seems to belong to %s', async (owner, name, template) => {
    const { project } = await account(
      [`create ${name} -f app.json --capabilities CAPABILITY_AUTO_EXPAND,CAPABILITY_IAM`],
      { 'app.json': template },
    )
    expect((await project.ok(`adopt ${name}`)).stderr).toContain(`seems to belong to ${owner}.`)
  })

  it.each(['apq', 'x*'])('refuses %s, which names no stack', async (pattern) => {
    const run = await (await plain()).project.run(`adopt ${pattern} --json`)
    expect([run.code, run.json.error.code]).toEqual([2, 'STACK_NOT_FOUND'])
  })
})
