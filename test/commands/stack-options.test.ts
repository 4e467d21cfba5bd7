import { describe, expect, it } from 'vitest'
import { deployed, greeter, table } from '../changes/scenes.ts'
import { Project } from '../support/project.ts'
import { topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

const ALARM = 'arn:aws:cloudwatch:us-east-1:123456789012:alarm:errors'
const ROLE = 'arn:aws:iam::123456789012:role/deployer'
const withOptions = (options: object, more: object = {}) => ({
  '.sfn.json': { stacks: { app: { template: 'app.json', options } }, ...more },
})
const isProtected = async (project: Project) => (await project.ok('inspect app --json')).json.terminationProtection

describe('termination protection', () => {
  it.each(['', '--no-plan'])('goes on and off by flag when nothing else changes %s', async (flag) => {
    const project = await deployed(greeter('a'))
    const update = async (protection: string) =>
      (await project.ok(`update app ${protection} --yes --json ${flag}`)).json.changed
    expect([await update('--termination-protection'), await isProtected(project)]).toEqual([true, true])
    expect([await update('--termination-protection'), await update(''), await isProtected(project)]).toEqual([
      false,
      false,
      true,
    ])
    expect([await update('--no-termination-protection'), await isProtected(project)]).toEqual([true, false])
  })

  it('follows the settings in a deploy under reconcile, beside other changes', async () => {
    const project = await deployed({ ...greeter('a'), ...withOptions({ terminationProtection: true }) })
    project.write(withOptions({ terminationProtection: false }))
    expect((await project.ok('status')).stdout).toContain('terminationProtection: false is not applied to app')
    project.write({ '.sfn.json': { ...withOptions({ terminationProtection: false })['.sfn.json'], reconcile: true } })
    expect((await project.ok('status')).stdout).toContain('the termination protection changed')
    const { stderr } = await project.write(greeter('b')).ok('deploy --yes')
    expect(stderr).toContain('Termination protection: on → off')
    expect(await isProtected(project)).toBe(false)
  })

  it('is carried by a saved plan, and is not saved alone', async () => {
    const project = await deployed(greeter('a'))
    expect((await project.ok('plan app --plan-only --termination-protection')).stderr).toContain('cannot be saved')
    await project.write(greeter('b')).ok('plan app -f app.json --plan-only --termination-protection')
    expect(await isProtected(project)).toBe(false)
    await project.ok('realize app --yes')
    expect(await isProtected(project)).toBe(true)
  })

  it('is lifted from a failed stack by the command that the refusal names', async () => {
    const project = new Project({ ...greeter('a'), '.sfn.json': { sandbox: { fail: { Topic: 'quota' } } } })
    await project.run('create app -f app.json --termination-protection')
    const { json } = await project.write({ '.sfn.json': {} }).run('destroy app --yes --json')
    await project.ok(`${json.error.fix.replace('To lift it: sfn ', '')} --yes`)
    await project.ok('destroy app --yes')
  })
})

describe('rollback triggers', () => {
  it('are sent, compared and removed', async () => {
    const rollbackTriggers = { alarms: [ALARM], compositeAlarms: `${ALARM}-all`, monitoringMinutes: 5 }
    const { aws, project } = await onTheWire({ ...greeter('a'), ...withOptions({ rollbackTriggers }) })
    const deploy = async () => (await project.ok('deploy --yes --json')).json.stacks[0].result
    expect([await deploy(), await deploy()]).toEqual(['created', 'unchanged'])
    expect(aws.inputsOf('CreateStack')[0]?.RollbackConfiguration).toEqual({
      RollbackTriggers: [
        { Arn: ALARM, Type: 'AWS::CloudWatch::Alarm' },
        { Arn: `${ALARM}-all`, Type: 'AWS::CloudWatch::CompositeAlarm' },
      ],
      MonitoringTimeInMinutes: '5',
    })
    project.write(withOptions({ rollbackTriggers: {} }))
    expect([await deploy(), await deploy()]).toEqual(['updated', 'unchanged'])
  })

  it.each([
    [{ alarms: ['errors'] }, 'ARN of a CloudWatch alarm'],
    [{ alarms: Array(6).fill(ALARM) }, 'at most 5 alarms'],
    [{ monitoringMinutes: 181 }, 'monitoringMinutes'],
  ])('refuse %j', async (rollbackTriggers, problem) => {
    const { code, stderr } = await new Project(withOptions({ rollbackTriggers })).run('conf')
    expect([code, stderr]).toEqual([2, expect.stringContaining(problem)])
  })
})

it('--service-role beats the settings', async () => {
  const { aws, project } = await onTheWire({ ...greeter('a'), ...withOptions({ serviceRole: `${ROLE}-old` }) })
  await project.ok(`create app --service-role ${ROLE}`)
  expect(aws.inputsOf('CreateStack')[0]?.RoleARN).toBe(ROLE)
})

it.each(['', '--no-plan'])('warns of a replacement under --no-rollback before the update begins %s', async (flag) => {
  const named = (TopicName: string) => ({ 'app.json': { Resources: { Topic: topic({ TopicName }) } } })
  const project = await deployed(named('a'))
  expect((await project.write(named('b')).ok(`update app -f app.json --yes ${flag}`)).stderr).not.toContain(
    'Rollback is off',
  )
  const { stderr } = await project.write(named('c')).run(`update app -f app.json --yes --no-rollback ${flag}`)
  expect(stderr).toMatch(/Rollback is off.*Topic.*UPDATE_IN_PROGRESS/s)
})

describe('a capability that the service demands late', () => {
  const reason = 'Requires capabilities : [CAPABILITY_IAM]'
  const demanding = async () => {
    const { aws, project } = await onTheWire(greeter('a'))
    await project.ok('create app -f app.json')
    aws.on('DescribeChangeSet', async (_, usual) => ({ ...(await usual()), Status: 'FAILED', StatusReason: reason }), 1)
    return { aws, project: project.write(greeter('b')) }
  }

  it('gets the hint where nobody can be asked, and leaves no change set', async () => {
    const { aws, project } = await demanding()
    const { code, json } = await project.run('update app -f app.json --yes --json')
    expect([code, json.error.fix]).toEqual([2, 'Add --capabilities CAPABILITY_IAM'])
    expect(aws.actions).toContain('DeleteChangeSet')
  })

  it('gets the question on a terminal, and a new plan', async () => {
    const { aws, project } = await demanding()
    expect((await project.ok('update app -f app.json', { answer: 'y' })).stderr).toContain('Grant CAPABILITY_IAM?')
    expect(aws.inputsOf('CreateChangeSet').map(({ Capabilities }) => Capabilities)).toEqual([[], ['CAPABILITY_IAM']])
  })

  it('gets the hint when an operation fails for it', async () => {
    const project = new Project({ ...greeter('a'), '.sfn.json': { sandbox: { fail: { Topic: reason } } } })
    expect((await project.run('create app -f app.json')).stderr).toContain('Add --capabilities CAPABILITY_IAM')
  })
})

describe("a stack set's overrides", () => {
  const [A, B] = ['111111111111', '222222222222']
  const template = {
    Parameters: {
      Name: { Type: 'String', Default: 'one' },
      Size: { Type: 'String', Default: 's', AllowedValues: ['s', 'm', 'l'] },
    },
    Resources: { Table: table({ Ref: 'Name' }), Topic: topic({ DisplayName: { Ref: 'Size' } }) },
  }
  const settings = (overrides?: object[]) => ({
    '.sfn.json': {
      stackSets: { audit: { template: 'app.json', accounts: [A, B], regions: ['us-east-1', 'eu-west-1'], overrides } },
    },
  })
  const scene = async (overrides?: object[]) => {
    const { aws, project } = await onTheWire({ 'app.json': template, ...settings(overrides) })
    const deploy = (flags = '') => project.run(`stack-set deploy audit --yes --json ${flags}`)
    const sent = (action: string) =>
      aws
        .inputsOf(action)
        .map(({ Accounts, Regions, ParameterOverrides }) =>
          [...Accounts, ...Regions, ...(ParameterOverrides || []).flatMap(Object.values)].join(' '),
        )
    return { project, deploy, sent }
  }

  it('go by account and region, and a later entry wins', async () => {
    const { project, deploy, sent } = await scene([
      { accounts: [A], parameters: { size: 'm' } },
      { regions: ['eu-west-1'], parameters: { Size: 'l' } },
    ])
    await deploy()
    expect(sent('CreateStackInstances')).toEqual([
      `${A} us-east-1 Size m`,
      `${B} us-east-1`,
      `${A} ${B} eu-west-1 Size l`,
    ])
    expect((await deploy()).json.result).toBe('unchanged')
    project.write(settings(undefined))
    expect((await deploy()).json.result).toBe('unchanged')
    project.write(settings([{ regions: ['eu-west-1'], parameters: { Size: 'l' } }]))
    expect([(await deploy()).json.result, (await deploy()).json.result]).toEqual(['updated', 'unchanged'])
    expect(sent('UpdateStackInstances')).toEqual([`${A} us-east-1`])
  })

  it('are guarded when they come and when they go', async () => {
    const { project, deploy } = await scene([])
    await deploy()
    project.write(settings([{ accounts: [B], parameters: { Name: 'two' } }]))
    expect((await deploy()).json.error.code).toBe('DATA_LOSS')
    expect((await deploy('--allow-data-loss')).json.result).toBe('updated')
    project.write(settings([]))
    expect((await deploy()).json.error.code).toBe('DATA_LOSS')
  })

  it("shield an instance from a change to the stack set's value, but only once they are in place", async () => {
    const { project, deploy } = await scene([])
    await deploy()
    project.write(settings([{ parameters: { Name: 'one' } }]))
    expect((await deploy('-m Name=two')).json.error.code).toBe('DATA_LOSS')
    await deploy()
    project.write(settings(undefined))
    expect((await deploy('-m Name=two')).json.result).toBe('updated')
  })

  it.each([
    [{ parameters: { Sise: 'm' } }, 'Sise'],
    [{ parameters: { Size: 'xl' } }, 'overrides[0] of audit'],
    [{ organizationalUnits: ['ou-ab12-34cd56ef'] }, 'the stack set goes to accounts'],
  ])('refuse %j', async (entry, problem) => {
    const { code, stdout } = await (await scene([entry])).deploy()
    expect([code, stdout]).toEqual([2, expect.stringContaining(problem)])
  })
})
