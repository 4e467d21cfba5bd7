import { describe, expect, it } from 'vitest'
import { HANG_UP, refusal } from '../support/aws-server.ts'
import { echoing, topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'
import { hooksIn, SPY } from './support.ts'

const [A, B, C] = ['111111111111', '222222222222', '333333333333']
const UNIT = 'ou-ab12-34cd56ef'
const TEMPLATE = echoing({ Size: { Default: 's' } })
const DEPLOY = 'stack-set deploy audit -f audit.json --json'
const at = (Account: string, Region = 'us-east-1', Status = 'CURRENT', more = {}) => ({
  Account,
  Region,
  Status,
  ...more,
})

/** Two items to a page, after an empty page that still has a token. */
const paged = (items: object[], token?: string) => {
  if (token === undefined) return { Summaries: [], NextToken: '0' }
  const end = Number(token) + 2
  return { Summaries: items.slice(Number(token), end), NextToken: end < items.length ? end : undefined }
}

/** A service that has `set`, if one is given, and ends each operation with `statuses` and `results`. */
async function service({ set, instances = [], statuses = ['SUCCEEDED'], results = [], files = {} }: Options = {}) {
  const { aws, project } = await onTheWire({ 'audit.json': TEMPLATE, ...files })
  const StackSet = {
    StackSetName: 'audit',
    TemplateBody: JSON.stringify(TEMPLATE),
    Parameters: [{ ParameterKey: 'Size', ParameterValue: 's' }],
    ...set,
  }
  const exists = () => set || aws.actions.includes('CreateStackSet')
  const started = ['UpdateStackSet', 'CreateStackInstances', 'DeleteStackInstances']
  const answer = () => {
    aws.on('DescribeStackSet', () => (exists() ? { StackSet } : refusal('StackSetNotFoundException', 'not found', 404)))
    aws.on('ListStackInstances', ({ input }) => paged(instances, input.NextToken))
    aws.on('ListStackSetOperationResults', ({ input }) => paged(results, input.NextToken))
    aws.on('DescribeStackSetOperation', () => ({
      StackSetOperation: { Status: statuses.length > 1 ? statuses.shift() : statuses[0] },
    }))
    for (const action of started) aws.on(action, ({ input }) => ({ OperationId: input.OperationId }))
    for (const action of ['CreateStackSet', 'DeleteStackSet']) aws.on(action, () => ({}))
  }
  const run = (line: string) => {
    answer()
    return project.run(line)
  }
  return { aws, run, writes: () => aws.actions.filter((action) => !/^(?:Describe|List)/.test(action)) }
}

interface Options {
  set?: object
  instances?: object[]
  statuses?: string[]
  results?: object[]
  files?: object
}

describe('stack-set deploy', () => {
  it('creates the set, and then its instances in one operation that it follows to the end', async () => {
    const { aws, run, writes } = await service({
      statuses: ['QUEUED', 'RUNNING', 'SUCCEEDED'],
      results: [at(A, 'eu-west-1', 'SUCCEEDED')],
    })
    const { json, stderr } = await run(
      `${DEPLOY} --accounts ${A},${B} --regions eu-west-1,us-east-1 -m Size=m --concurrency 50% --failure-tolerance 1`,
    )
    expect([json.result, writes()]).toEqual(['created', ['CreateStackSet', 'CreateStackInstances']])
    expect(aws.inputsOf('CreateStackSet')).toMatchObject([
      { PermissionModel: 'SELF_MANAGED', Parameters: [{ ParameterValue: 'm' }] },
    ])
    const [{ Accounts, Regions, OperationPreferences } = {}] = aws.inputsOf('CreateStackInstances')
    expect([Accounts, Regions]).toEqual([
      [A, B],
      ['eu-west-1', 'us-east-1'],
    ])
    expect(OperationPreferences).toEqual({
      ...{ MaxConcurrentPercentage: '50', FailureToleranceCount: '1', ConcurrencyMode: 'SOFT_FAILURE_TOLERANCE' },
      ...{ RegionConcurrencyType: 'SEQUENTIAL', RegionOrder: ['eu-west-1', 'us-east-1'] },
    })
    expect(aws.inputsOf('DescribeStackSetOperation')).toHaveLength(3)
    expect(stderr.match(/eu-west-1 +SUCCEEDED/g)).toHaveLength(1)
  })

  it('goes to organisational units from the settings, as a delegated administrator', async () => {
    const audit = {
      template: 'audit.json',
      organizationalUnits: [UNIT],
      regions: ['us-east-1'],
      autoDeploy: true,
      delegatedAdmin: true,
    }
    const { aws, run } = await service({
      files: { '.sfn.json': { stackSets: { audit } }, 'environments/dev.json': { stackNamePrefix: 'dev-' } },
    })
    expect((await run('stack-set deploy audit --env dev')).code).toBe(0)
    expect(aws.inputsOf('CreateStackSet')).toMatchObject([
      { StackSetName: 'dev-audit', PermissionModel: 'SERVICE_MANAGED', AutoDeployment: { Enabled: true } },
    ])
    expect(aws.inputsOf('CreateStackInstances')).toMatchObject([
      { DeploymentTargets: { OrganizationalUnitIds: [UNIT] } },
    ])
    expect(new Set(aws.calls.map(({ input }) => input.CallAs))).toEqual(new Set(['DELEGATED_ADMIN']))
  })

  it('sends nothing when all is current, having read every page', async () => {
    const { run, writes } = await service({ set: {}, instances: [at(A), at(B), at(C)] })
    const { json } = await run(`${DEPLOY} --accounts ${A},${B},${C} --regions us-east-1`)
    expect([json.result, json.instances.length, writes()]).toEqual(['unchanged', 3, []])
  })

  it('tries an outdated instance again', async () => {
    const { run, writes } = await service({ set: {}, instances: [at(A, 'us-east-1', 'OUTDATED')] })
    expect([(await run(DEPLOY)).json.result, writes()]).toEqual(['updated', ['UpdateStackSet']])
  })

  it('keeps what auto-deploy does when an account leaves', async () => {
    const AutoDeployment = { Enabled: true, RetainStacksOnAccountRemoval: true }
    const { aws, run } = await service({
      set: { PermissionModel: 'SERVICE_MANAGED', AutoDeployment },
      instances: [{ ...at(A, 'us-east-1', 'OUTDATED'), OrganizationalUnitId: UNIT }],
    })
    await run(DEPLOY)
    expect(aws.inputsOf('UpdateStackSet')).toMatchObject([{ AutoDeployment: { RetainStacksOnAccountRemoval: 'true' } }])
  })

  it('warns of an instance that updates pass over', async () => {
    const { run } = await service({ set: {}, instances: [at(A, 'us-east-1', 'INOPERABLE')] })
    expect((await run(DEPLOY)).stderr).toContain(`${A} us-east-1 is INOPERABLE`)
  })

  it('keeps the template, secrets, tags and roles that are not mentioned', async () => {
    const TemplateBody = JSON.stringify(echoing({ Size: {}, Key: { NoEcho: true } }))
    const Parameters = [
      { ParameterKey: 'Size', ParameterValue: 's' },
      { ParameterKey: 'Key', ParameterValue: '****' },
    ]
    const AdministrationRoleARN = `arn:aws:iam::${A}:role/admin`
    const { aws, run } = await service({
      set: { TemplateBody, Parameters, AdministrationRoleARN, Tags: [{ Key: 'a', Value: '1' }] },
      instances: [at(A)],
    })
    expect((await run('stack-set deploy audit -m Size=m --tags b=2')).stderr).toContain('Size: s → m')
    expect(aws.inputsOf('UpdateStackSet')).toMatchObject([
      {
        UsePreviousTemplate: true,
        AdministrationRoleARN,
        Parameters: [{ ParameterValue: 'm' }, { UsePreviousValue: true }],
        Tags: [{ Key: 'a' }, { Key: 'b' }],
      },
    ])
  })

  it('gives the reason for each failed instance, from any page', async () => {
    const results = [
      at(A, 'us-east-1', 'SUCCEEDED'),
      at(B, 'us-east-1', 'FAILED', { StatusReason: 'No execution role' }),
      at(C, 'us-east-1', 'FAILED', { AccountGateResult: { Status: 'FAILED', StatusReason: 'Frozen' } }),
      at(A, 'eu-west-1', 'CANCELLED'),
    ]
    const { run } = await service({ statuses: ['FAILED'], results })
    const { code, json } = await run(`${DEPLOY} --accounts ${A},${B},${C} --regions us-east-1,eu-west-1`)
    expect(json.error.message).toMatch(
      /222222222222 .*No execution role\n.*333333333333 .*Frozen\n1 other instance did not start/,
    )
    expect([code, json.instances.length]).toEqual([1, 4])
  })

  it('warns of failures within the tolerance', async () => {
    const { run } = await service({ results: [at(A, 'us-east-1', 'FAILED', { StatusReason: 'No execution role' })] })
    const { code, stderr } = await run(`${DEPLOY} --accounts ${A},${B} --regions us-east-1 --failure-tolerance 1`)
    expect(stderr).toMatch(/within the tolerance:\n.*No execution role/)
    expect(code).toBe(0)
  })

  it('follows an operation whose first reply was lost', async () => {
    const { aws, run } = await service()
    aws
      .on('CreateStackInstances', HANG_UP, 1)
      .on('CreateStackInstances', refusal('OperationIdAlreadyExistsException', 'exists', 409), 1)
    expect((await run(`${DEPLOY} --accounts ${A} --regions us-east-1`)).code).toBe(0)
    expect(new Set(aws.calls.flatMap(({ input }) => input.OperationId ?? [])).size).toBe(1)
  })

  it('removes an instance only when that is confirmed', async () => {
    const { aws, run, writes } = await service({ set: {}, instances: [at(A), at(B)] })
    const line = `${DEPLOY} --accounts ${A},${C}`
    expect([(await run(line)).json.error.code, writes()]).toEqual(['CONFIRMATION_REQUIRED', []])
    await run(`${line} --yes`)
    expect(aws.inputsOf('DeleteStackInstances')).toMatchObject([
      { Accounts: [B], Regions: ['us-east-1'], RetainStacks: 'false' },
    ])
    expect(aws.inputsOf('CreateStackInstances')).toMatchObject([{ Accounts: [C] }])
  })

  it('keeps --yes from losing data', async () => {
    const TemplateBody = JSON.stringify({
      ...TEMPLATE,
      Resources: { Topic: topic(), Files: { Type: 'AWS::S3::Bucket' } },
    })
    const { run, writes } = await service({ set: { TemplateBody }, instances: [at(A)] })
    expect([(await run(`${DEPLOY} --yes`)).json.error.code, writes()]).toEqual(['DATA_LOSS', []])
    expect((await run(`${DEPLOY} --yes --allow-data-loss`)).json.result).toBe('updated')
  })

  it('runs the hooks, and writes nothing if one objects', async () => {
    const guard =
      "export default { name: 'guard', beforeStackSetDeploy({ parameters }) { throw new Error('Not ' + parameters.Size) } }"
    const { run, writes } = await service({
      files: { 'spy.js': SPY, 'guard.js': guard, '.sfn.json': { callbacks: { default: ['./spy.js', './guard.js'] } } },
    })
    const result = await run(`${DEPLOY} --accounts ${A} --regions us-east-1`)
    expect(hooksIn(result)).toEqual(
      ['afterConfig', 'template', 'before', 'failed'].map((hook) => `${hook} stack-set deploy audit`),
    )
    expect([result.json.error.message, writes()]).toEqual([expect.stringContaining('Not s'), []])
  })

  it.each([
    ['beforeCreate', undefined],
    ['beforeUpdate', {}],
  ])('does not go round a %s guard', async (hook, set) => {
    const guard = `export default { name: 'guard', ${hook}() { throw new Error('Stopped.') } }`
    const files = { 'guard.js': guard, '.sfn.json': { callbacks: { [hook]: ['./guard.js'] } } }
    const { run, writes } = await service({ files, ...(set && { set }) })
    const { stderr } = await run(`${DEPLOY} --accounts ${A} --regions us-east-1`)
    expect([stderr, writes()]).toEqual([expect.stringContaining('Stopped.'), []])
  })

  it('warns that a stack policy has no effect, and sets none', async () => {
    const settings = {
      callbacks: { default: ['stack-policy'] },
      plugins: { 'stack-policy': { update: 'defenseless' } },
    }
    const files = {
      'audit.json': { Resources: { Topic: { ...topic(), Policy: { Deny: '*' } } } },
      '.sfn.json': settings,
    }
    const { run, writes } = await service({ files, set: {}, instances: [at(A)] })
    const { code, stderr } = await run(DEPLOY)
    expect([code, stderr, writes()]).toEqual([
      0,
      expect.stringContaining('no effect: Topic.Policy'),
      ['UpdateStackSet'],
    ])
  })

  it.each([
    ['--regions us-east-1', 'Add --accounts'],
    [`--accounts ${A}`, 'Add --regions'],
    ['--accounts 123 --regions us-east-1', '"123" is not a valid account'],
    [`--accounts ${A} --regions useast1`, 'not a valid region'],
    [`--accounts ${A} --organizational-units ${UNIT} --regions us-east-1`, 'not to both'],
    [`--accounts ${A} --regions us-east-1 --auto-deploy`, 'is for organisational units'],
    [`--accounts ${A} --regions us-east-1 --concurrency 0`, 'not a valid concurrency'],
    [`--accounts ${A} --regions us-east-1 -m Sise=m`, 'Did you mean Size?'],
  ])('refuses %s', async (flags, expected) => {
    const { run, writes } = await service()
    const { code, stderr } = await run(`${DEPLOY} ${flags}`)
    expect(stderr).toContain(expected)
    expect([code, writes()]).toEqual([2, []])
  })
})

describe('stack-set describe', () => {
  it('shows why an instance is behind', async () => {
    const { run } = await service({
      set: {},
      instances: [at(A), at(B), at(C, 'us-east-1', 'OUTDATED', { StatusReason: 'No execution role' })],
    })
    expect((await run('stack-set describe audit')).stdout).toMatch(
      /333333333333 +us-east-1 +OUTDATED +No execution role/,
    )
  })

  it('does not take a refusal for a missing set', async () => {
    const { aws, run } = await service()
    aws.on('DescribeStackSet', refusal('AccessDenied', 'not authorized', 403), 1)
    expect((await run('stack-set describe audit')).stderr).toContain('not authorized')
    expect((await run('stack-set describe audit')).stderr).toContain('There is no stack set named audit')
  })
})

describe('stack-set destroy', () => {
  it('asks, removes the instances of each unit, and deletes the set', async () => {
    const instances = [A, B].map((account) => at(account, 'us-east-1', 'CURRENT', { OrganizationalUnitId: UNIT }))
    const { aws, run, writes } = await service({ set: { PermissionModel: 'SERVICE_MANAGED' }, instances })
    expect([(await run('stack-set destroy audit')).code, writes()]).toEqual([2, []])
    await run('stack-set destroy audit --yes --retain-stacks')
    expect(writes()).toEqual(['DeleteStackInstances', 'DeleteStackSet'])
    expect(aws.inputsOf('DeleteStackInstances')).toMatchObject([
      { DeploymentTargets: { OrganizationalUnitIds: [UNIT] }, RetainStacks: 'true' },
    ])
  })

  it('keeps the set when an instance cannot be removed', async () => {
    const { run, writes } = await service({ set: {}, instances: [at(A)], statuses: ['FAILED'] })
    expect([(await run('stack-set destroy audit --yes')).code, writes()]).toEqual([1, ['DeleteStackInstances']])
  })
})
