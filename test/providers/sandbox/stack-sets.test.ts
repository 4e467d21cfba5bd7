import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { Sandbox } from '../../../src/providers/sandbox/sandbox.ts'
import type { Rollout, StackInstance } from '../../../src/providers/stack-sets.ts'
import { Project } from '../../support/project.ts'
import { providerOnTheWire, requestFor } from '../../support/provider.ts'
import { echoing, nested, templateWith, topic, withOutputs } from '../../support/templates.ts'

const [A, B, OWN] = ['111111111111', '222222222222', '123456789012']
const UNIT = 'ou-ab12-34cd56ef'
const TEMPLATE = echoing({
  Size: { Default: 's', AllowedValues: ['s', 'm', 'l'] },
  Key: { Default: 'k', NoEcho: true },
})
const DEPLOY = 'stack-set deploy audit -f audit.json --json --yes'
const EVERYWHERE = `--accounts ${A},${B} --regions us-east-1,eu-west-1`
const statuses = (instances: readonly StackInstance[]) =>
  instances.map(({ account, region, status }) => `${account[0]} ${region} ${status}`)

describe('stack-set commands in the sandbox', () => {
  it('create, update, narrow and destroy a stack set', async () => {
    const project = new Project({ 'audit.json': TEMPLATE })
    const sfn = async (line: string) => (await project.ok(line)).json
    const created = await sfn(`${DEPLOY} ${EVERYWHERE}`)
    expect([created.result, created.instances.length]).toEqual(['created', 4])
    expect((await sfn(`${DEPLOY} -m Size=m`)).result).toBe('updated')
    expect(statuses((await sfn(`${DEPLOY} --regions eu-west-1`)).instances)).toEqual([
      '1 eu-west-1 CURRENT',
      '2 eu-west-1 CURRENT',
    ])
    expect((await sfn('stack-set describe audit --json')).parameters).toEqual({ Size: 'm', Key: '****' })
    expect(await sfn('list --json')).toEqual([])
    await project.ok('stack-set destroy audit --yes')
    expect((await project.run('stack-set describe audit --json')).json.error.code).toBe('STACK_SET_NOT_FOUND')
  })

  it('give each organisational unit the same two accounts every time', async () => {
    const project = new Project({ 'audit.json': templateWith() })
    const line = `${DEPLOY} --organizational-units ${UNIT} --regions us-east-1`
    const { instances } = (await project.ok(line)).json
    expect(instances).toMatchObject(
      Array(2).fill({ organizationalUnit: UNIT, account: expect.stringMatching(/^\d{12}$/) }),
    )
    expect((await project.ok(line)).json).toMatchObject({ result: 'unchanged', instances })
    await project.ok('stack-set destroy audit --yes')
  })

  it("evaluate the template in each instance's account and region", async () => {
    const Conditions = { Here: { 'Fn::Equals': [{ 'Fn::Sub': '${AWS::AccountId} ${AWS::Region}' }, `${B} eu-west-1`] } }
    const project = new Project({
      '.sfn.json': { sandbox: { fail: { Extra: 'No quota.' } } },
      'audit.json': { Conditions, Resources: { Topic: topic(), Extra: { ...topic(), Condition: 'Here' } } },
    })
    const { instances } = (await project.ok(`${DEPLOY} ${EVERYWHERE} --failure-tolerance 1`)).json
    expect(instances.filter(({ status }: StackInstance) => status !== 'CURRENT')).toMatchObject([
      { account: B, region: 'eu-west-1', status: 'OUTDATED', reason: expect.stringMatching(/Extra.*No quota/) },
    ])
  })

  it('stop at the failure tolerance, and carry on when run again', async () => {
    const project = new Project({ 'audit.json': TEMPLATE, '.sfn.json': { sandbox: { fail: { [A]: 'No role.' } } } })
    const { code, json } = await project.run(`${DEPLOY} ${EVERYWHERE}`)
    expect([code, json.error.message]).toEqual([1, expect.stringMatching(/No role.*3 other instances did not start/s)])
    const { instances } = (await project.write({ '.sfn.json': {} }).ok(DEPLOY)).json
    expect(instances).toMatchObject(Array(4).fill({ status: 'CURRENT' }))
  })

  it('report a failure that belongs to no resource', async () => {
    const project = new Project({ 'audit.json': withOutputs({ A: { 'Fn::ImportValue': 'absent' } }) })
    expect((await project.run(`${DEPLOY} ${EVERYWHERE}`)).json.error.message).toContain('No export named absent')
  })

  it('leave an instance inoperable when its stack cannot be deleted, until the stack is retained', async () => {
    const project = new Project({ 'audit.json': TEMPLATE })
    await project.ok(`${DEPLOY} --accounts ${OWN} --regions us-east-1`)
    project.write({ '.sfn.json': { sandbox: { fail: { Topic: 'In use.' } } } })
    expect((await project.run('stack-set destroy audit --yes')).code).toBe(1)
    expect((await project.ok('stack-set describe audit --json')).json.instances).toMatchObject([
      { status: 'INOPERABLE' },
    ])
    await project.ok('stack-set destroy audit --yes --retain-stacks')
    expect((await project.ok('list --json')).json).toMatchObject([{ status: 'DELETE_FAILED' }])
  })
})

describe('parameter overrides', () => {
  const rollout: Rollout = {
    concurrency: undefined,
    failureTolerance: undefined,
    parallelRegions: false,
    regionOrder: [],
  }
  const own = { isOrganizational: false, ids: [OWN], regions: ['us-east-1'] }
  const request = (parameters = {}) => ({ ...requestFor('audit', TEMPLATE, { parameters }), isOrganizational: false })

  async function overridden() {
    const { provider } = await providerOnTheWire()
    const sets = (await provider.stackSets({ delegatedAdmin: false })) as Required<
      Awaited<ReturnType<typeof provider.stackSets>>
    >
    await sets.create(request())
    await sets.addInstances('audit', own, rollout, { Size: 'l', Key: 'hunter2' })
    const outputs = async () => (await provider.findStack((await provider.listStacks())[0]?.id ?? ''))?.outputs
    return { sets, outputs }
  }

  it("reach one instance's stack, and outlast an update of the set", async () => {
    const { sets, outputs } = await overridden()
    await sets.addInstances('audit', { ...own, ids: [A] }, rollout)
    await sets.update(request({ Size: 'm' }), rollout)
    expect(await outputs()).toEqual({ SizeOut: 'l', KeyOut: 'hunter2' })
    expect(await sets.overrides('audit', { account: OWN, region: 'us-east-1' })).toEqual({ Size: 'l', Key: '****' })
    expect(await sets.overrides('audit', { account: A, region: 'us-east-1' })).toEqual({})
  })

  it("return to the set's value unless they are given or kept", async () => {
    const { sets, outputs } = await overridden()
    await sets.setOverrides('audit', own, rollout, { parameters: {}, keptParameters: ['Key'] })
    expect(await outputs()).toEqual({ SizeOut: 's', KeyOut: 'hunter2' })
    await sets.setOverrides('audit', own, rollout, { parameters: {}, keptParameters: [] })
    expect(await outputs()).toEqual({ SizeOut: 's', KeyOut: 'k' })
  })

  it('are refused for an unknown parameter or instance, and fail an instance with a value that is not allowed', async () => {
    const { sets } = await overridden()
    const set = (parameters: Record<string, string>, targets = own) =>
      sets.setOverrides('audit', targets, rollout, { parameters, keptParameters: [] })
    await expect(set({ Colour: 'red' })).rejects.toThrow('[Colour] do not exist')
    await expect(set({ Size: 'm' }, { ...own, ids: [B] })).rejects.toThrow(`${B} us-east-1 not found`)
    expect(await sets.progress('audit', await set({ Size: 'xl' }))).toMatchObject({
      status: 'FAILED',
      instances: [{ reason: expect.stringContaining("Parameter 'Size'") }],
    })
  })

  it('can be set for one account of an organisational unit', async () => {
    const { sets } = await overridden()
    const unit = { isOrganizational: true, ids: [UNIT], regions: ['us-east-1'] }
    await sets.create({ ...request(), stack: 'org', isOrganizational: true, autoDeploy: false })
    await sets.addInstances('org', unit, rollout)
    const instances = await sets.instances('org')
    const accounts = instances.slice(1).map(({ account }) => account)
    await sets.setOverrides('org', { ...unit, accounts }, rollout, { parameters: { Size: 'm' }, keptParameters: [] })
    expect(await Promise.all(instances.map((instance) => sets.overrides('org', instance)))).toEqual([{}, { Size: 'm' }])
  })
})

describe('the stack set API of the sandbox', () => {
  const body = (template: object) => ({ TemplateBody: JSON.stringify(template) })
  const target = { Accounts: [A], Regions: ['us-east-1'] }
  const managed = { StackSetName: 'new', PermissionModel: 'SERVICE_MANAGED', AutoDeployment: { Enabled: false } }

  async function withSet(settings = {}) {
    const sandbox = new Sandbox(new Project().path('state'), () => settings)
    const call = (action: string, given: object = {}) =>
      sandbox.answer({
        ...{ service: 'CloudFormation', action, region: 'us-east-1' },
        input: { StackSetName: 'audit', ...body(TEMPLATE), ...given },
      })
    await call('CreateStackSet')
    return call
  }

  it.each<[string, object, string]>([
    ['CreateStackSet', {}, 'already exists'],
    ['CreateStackSet', { StackSetName: 'a_b' }, 'stackSetName'],
    ['CreateStackSet', { ...managed, AutoDeployment: undefined }, 'AutoDeployment is required'],
    ['CreateStackSet', { ...managed, ExecutionRoleName: 'r' }, 'ExecutionRoleName are not supported'],
    ['CreateStackSet', { ...managed, ...body({ Resources: { A: nested('x') } }) }, 'nested stacks are not supported'],
    ['CreateStackSet', { StackSetName: 'new', CallAs: 'DELEGATED_ADMIN' }, 'delegated administrator'],
    ['UpdateStackSet', body({ Resources: { A: { Type: 'AWS::IAM::Role' } } }), 'Requires capabilities'],
    ['UpdateStackSet', body(echoing({ New: {} })), '[New] must have values'],
    ['UpdateStackSet', { ...managed, StackSetName: 'audit' }, 'PermissionModel cannot be modified'],
    ['UpdateStackSet', { OperationId: 'first' }, 'Operation first already exists'],
    ['UpdateStackSet', { OperationPreferences: { MaxConcurrentCount: 1, MaxConcurrentPercentage: 1 } }, 'Exactly one'],
    [
      'CreateStackInstances',
      { Regions: ['us-east-1'], DeploymentTargets: { OrganizationalUnitIds: [UNIT] } },
      'only have accounts',
    ],
    ['CreateStackInstances', { ...target, Accounts: ['1'] }, "at 'accounts'"],
    ['DeleteStackSet', {}, 'StackSet is not empty'],
    ['DescribeStackSet', { StackSetName: 'other' }, 'StackSet other not found'],
    ['DescribeStackSetOperation', { OperationId: 'other' }, 'Operation other not found'],
  ])('refuses %s, case %#', async (action, input, message) => {
    const call = await withSet()
    await call('CreateStackInstances', { ...target, OperationId: 'first' })
    await expect(call(action, input)).rejects.toThrow(message)
  })

  it.each([
    [{}, ['SUCCEEDED', 'RUNNING', 'PENDING', 'PENDING']],
    [{ MaxConcurrentCount: 2 }, ['SUCCEEDED', 'RUNNING', 'PENDING', 'PENDING']],
    [
      { MaxConcurrentCount: 2, ConcurrencyMode: 'SOFT_FAILURE_TOLERANCE' },
      ['SUCCEEDED', 'SUCCEEDED', 'RUNNING', 'RUNNING'],
    ],
    [{ RegionConcurrencyType: 'PARALLEL' }, ['SUCCEEDED', 'RUNNING', 'SUCCEEDED', 'RUNNING']],
  ])('paces an operation by %j, and allows no other meanwhile', async (OperationPreferences, expected) => {
    vi.setSystemTime(0)
    onTestFinished(() => void vi.useRealTimers())
    const call = await withSet({ resourceSeconds: 10 })
    const operation = await call('CreateStackInstances', {
      Accounts: [A, B],
      Regions: ['us-east-1', 'eu-west-1'],
      OperationPreferences,
    })
    vi.setSystemTime(15_000)
    expect(await call('ListStackSetOperationResults', operation)).toMatchObject({
      Summaries: expected.map((Status) => ({ Status })),
    })
    await expect(call('UpdateStackSet')).rejects.toThrow('is in progress')
    vi.setSystemTime(40_000)
    expect(await call('DescribeStackSetOperation', operation)).toMatchObject({
      StackSetOperation: { Status: 'SUCCEEDED' },
    })
  })
})
