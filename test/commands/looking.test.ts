import { describe, expect, it } from 'vitest'
import { DIRECTLY, Project } from '../support/project.ts'
import { echoing, nested, templateWith, topic, withOutputs } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

const TREE = {
  'app.json': echoing(
    { Size: { Default: 's' } },
    { Resources: { Child: nested('child.json', { Name: { Ref: 'Size' } }) } },
  ),
  'child.json': echoing({ Name: {} }, { Resources: { Topic: topic({ DisplayName: { Ref: 'Name' } }) } }),
}

async function withTree() {
  const project = new Project(TREE)
  await project.ok('create app -f app.json --tags team=web')
  return project
}

describe('sfn list', () => {
  it('shows live stacks by name, or those in the given states', async () => {
    const project = new Project({ 'a.json': templateWith({ Description: 'Two\nlines' }) })
    expect(await project.ok('list')).toMatchObject({ stdout: '', stderr: expect.stringContaining('No stacks.') })
    for (const line of ['create b -f a.json', 'create gone -f a.json', 'create a -f a.json', 'destroy gone -y'])
      await project.ok(line)
    expect((await project.ok('list')).stdout).toMatch(/^NAME .*\na +CREATE_COMPLETE .* Two lines\nb .*\n$/)
    expect((await project.ok('list --status delete_complete,UPDATE_FAILED --json')).json).toMatchObject([
      { name: 'gone', status: 'DELETE_COMPLETE' },
    ])
  })

  it('reads on past an empty page', async () => {
    const { aws, project } = await onTheWire()
    const pages = [[{ StackName: 'a' }], [], [{ StackName: 'b' }]]
    aws.on('ListStacks', ({ input: { NextToken = 0 } }) => ({
      StackSummaries: pages[NextToken],
      NextToken: NextToken < 2 ? Number(NextToken) + 1 : undefined,
    }))
    expect((await project.ok('list --json')).json).toMatchObject([{ name: 'a' }, { name: 'b' }])
  })
})

describe('sfn describe', () => {
  it('shows every part of each stack in the tree, or the parts asked for', async () => {
    const project = await withTree()
    const titles = async (flags: string) =>
      (await project.ok(`describe app ${flags}`)).stdout.match(/^app\S*|(?<=^ {2})\w+$/gm)
    const all = ['Parameters', 'Resources', 'Outputs', 'Tags']
    expect(await titles('')).toEqual(['app', ...all, 'app/Child', ...all])
    for (const part of all) expect(await titles(`--${part.toLowerCase()}`)).toEqual(['app', part, 'app/Child', part])
  })

  it('shows more than 100 resources', async () => {
    const Resources = Object.fromEntries(Array.from({ length: 250 }, (_, n) => [`T${n}`, topic()]))
    const project = new Project({ 'app.json': { Resources } })
    expect((await project.ok('create app -f app.json')).stderr.match(/CREATE_COMPLETE/g)).toHaveLength(251)
    expect((await project.ok('describe app --json')).json.resources).toHaveLength(250)
  })

  it('suggests a name that is near', async () => {
    const { code, stderr } = await (await withTree()).run('describe apq')
    expect([code, stderr]).toEqual([2, expect.stringContaining('no stack named apq in us-east-1.\nDid you mean app?')])
  })

  it("does not let a stack's text drive the terminal", async () => {
    const { aws, project } = await onTheWire({ 'app.json': withOutputs({ A: 'a' }) })
    const Outputs = [{ OutputKey: 'A', OutputValue: '\x1b[2J\u009b\u202e' }]
    aws.on('DescribeStacks', async (_, usual) => ({ Stacks: [{ ...(await usual()).Stacks[0], Outputs }] }))
    expect((await project.ok('create app -f app.json')).stdout).toContain('\\u001b[2J\\u009b\\u202e')
    expect((await project.ok('describe app --json')).json.outputs.A).toBe('\x1b[2J\u009b\u202e')
  })
})

describe('sfn events', () => {
  it('shows the latest operation with its nested stacks, or with --all every one', async () => {
    const project = await withTree()
    await project.ok(`update app -m Size=m ${DIRECTLY}`)
    const { stdout } = await project.ok('events app')
    expect(stdout).toMatch(/UPDATE_COMPLETE +app\/Child\/Topic/)
    expect(stdout).not.toContain('CREATE')
    expect((await project.ok('events app --all --json')).json.events).toContainEqual(
      expect.objectContaining({ nestPath: ['Child'], logicalId: 'Topic', status: 'CREATE_COMPLETE' }),
    )
  })

  it('starts where the operation did, although the stack says twice that it is in progress', async () => {
    const { aws, project } = await onTheWire({ 'app.json': templateWith() })
    await project.ok('create app -f app.json')
    aws.on('DescribeStackEvents', async (_, usual) => {
      const [last, ...rest] = (await usual()).StackEvents
      return { StackEvents: [last, { ...last, EventId: 'again', ResourceStatus: 'CREATE_IN_PROGRESS' }, ...rest] }
    })
    expect((await project.ok('events app')).stdout).toContain('app/Topic')
  })

  it('goes on under --poll until the stack settles, and ends at once if it has', async () => {
    const project = new Project({ 'app.json': templateWith(), '.sfn.json': { sandbox: { resourceSeconds: 1 } } })
    await project.ok('create app -f app.json --no-poll')
    const followed = await project.ok('events app --poll')
    expect(followed.stdout).toMatch(/CREATE_COMPLETE +app {2}AWS::CloudFormation::Stack\n$/)
    expect((await project.ok('events app --poll')).stdout).toBe(followed.stdout)
  })

  it('follows the latest operation under --all --poll, after the earlier ones', async () => {
    const project = new Project({ 'app.json': templateWith(), '.sfn.json': { sandbox: { resourceSeconds: 1 } } })
    await project.ok('create app -f app.json')
    const { id } = (await project.ok('describe app --json')).json
    await project.ok('destroy app --yes --no-poll')
    const followed = await project.ok(`events ${id} --all --poll`)
    expect(followed.stdout).toMatch(/CREATE_COMPLETE.*DELETE_COMPLETE +app {2}AWS::CloudFormation::Stack\n$/s)
    expect((await project.ok(`events ${id} --all`)).stdout).toBe(followed.stdout)
  })
})

describe('sfn init', () => {
  it('writes a project that runs, and overwrites nothing', async () => {
    const project = new Project({ '.gitignore': 'mine' })
    expect((await project.ok('init --json')).json).toMatchObject({
      kept: ['.gitignore'],
      created: expect.arrayContaining(['.sfn.ts']),
    })
    await project.ok('create network')
    expect([(await project.ok('init --json')).json.created, project.read('.gitignore')]).toEqual([[], 'mine'])
  })

  it('adds no second settings file', async () => {
    const { json } = await new Project({ 'new/.sfn.yaml': '' }).ok('init new --json')
    expect([json.kept, json.created.includes('.sfn.ts')]).toEqual([['.sfn.yaml'], false])
  })
})

describe('sfn print', () => {
  const files = { 'app.yaml': 'Resources:\n  A:\n    Type: X\n    Properties:\n      B: !Ref AWS::Region\n' }

  it('prints JSON or YAML, with no account', async () => {
    const project = new Project(files, { SFN_SANDBOX: '', AWS_REGION: undefined })
    expect((await project.ok('print -f app.yaml')).json.Resources.A.Properties).toEqual({ B: { Ref: 'AWS::Region' } })
    expect((await project.ok('print -f app.yaml --yaml')).stdout).toBe(files['app.yaml'])
  })

  it('writes to a file, but never over the template', async () => {
    const project = new Project(files)
    await project.ok('print -f app.yaml --write-to-file out/app.yml')
    expect(project.read('out/app.yml')).toBe(files['app.yaml'])
    expect((await project.run('print -f app.yaml --write-to-file app.yaml')).code).toBe(2)
  })
})

describe('sfn validate', () => {
  it('has the service check each template, and uploads none that fits', async () => {
    const { aws, project } = await onTheWire(TREE)
    expect((await project.ok('validate -f app.json --json')).json.valid).toBe(true)
    expect(aws.actions).toEqual(['ValidateTemplate', 'ValidateTemplate'])
  })

  it('names the file that the service refuses', async () => {
    const child = echoing({ Name: {} }, { Resources: { A: { ...topic(), DependsOn: 'A' } } })
    const { code, stderr } = await new Project({ ...TREE, 'child.json': child }).run('validate -f app.json')
    expect([code, stderr]).toEqual([1, expect.stringMatching(/child\.json: .*Circular dependency/)])
  })
})
