import { describe, expect, it } from 'vitest'
import { firstCause } from '../../../src/providers/follow.ts'
import type { StackRequest } from '../../../src/providers/request.ts'
import { refusal } from '../../support/aws-server.ts'
import { DIRECTLY, Project } from '../../support/project.ts'
import { outcomeOf, providerOnTheWire, requestFor } from '../../support/provider.ts'
import { nested, templateWith } from '../../support/templates.ts'
import { onTheWire } from '../../support/wire.ts'

const queue = (Properties: object) => ({ Resources: { Queue: { Type: 'AWS::SQS::Queue', Properties } } })
const MISSPELT = queue({ Delay: 1, queueName: 'jobs' })
const ERRORS = [
  '/Resources/Queue/Properties/Delay: Unsupported property [Delay]',
  '/Resources/Queue/Properties/queueName: Unsupported property [queueName]',
]

describe('a failure of early validation', () => {
  it.each([
    ['rollback', 'ROLLBACK_COMPLETE'],
    ['nothing', 'CREATE_FAILED'],
    ['delete', 'DELETE_COMPLETE'],
  ])('names each property in a create with onFailure %s, which is followed to %s', async (onFailure, status) => {
    const project = new Project({ 'app.json': MISSPELT, '.sfn.json': { options: { onFailure } } })
    const { json, code } = await project.run('create app -f app.json --json')
    expect([code, json.status]).toEqual([1, status])
    expect(json.cause.reason).toBe(['Validation failed with 2 error(s).', ...ERRORS].join('\n  - '))
  })

  it.each([DIRECTLY, '--yes'])(
    'names each property in update %s, and not those of an earlier failure',
    async (flags) => {
      const project = new Project({ 'app.json': queue({}) })
      await project.ok('create app -f app.json')
      await project.write({ 'app.json': queue({ FifoQueu: true }) }).run(`update app -f app.json ${flags}`)
      const { code, stderr } = await project.write({ 'app.json': MISSPELT }).run(`update app -f app.json ${flags}`)
      expect([code, ERRORS.filter((line) => !stderr.includes(line)), stderr.includes('FifoQueu')]).toEqual([
        1,
        [],
        false,
      ])
    },
  )

  it('is explained in a nested stack', async () => {
    const files = { 'app.json': { Resources: { Child: nested('child.json') } }, 'child.json': MISSPELT }
    const { json } = await new Project(files).run('create app -f app.json --nesting-bucket store --json')
    expect(json.cause.reason).toContain(ERRORS[0])
  })

  it("is found when it belongs to another operation than the event's", async () => {
    const { aws, project } = await onTheWire({ 'app.json': MISSPELT })
    aws.on('DescribeEvents', ({ input }, usual) => (input.OperationId ? {} : usual()))
    expect((await project.run('create app -f app.json --json')).json.cause.reason).toContain(ERRORS[0])
  })

  it("keeps the service's reason when DescribeEvents is denied", async () => {
    const { aws, project } = await onTheWire({ 'app.json': MISSPELT })
    aws.on('DescribeEvents', refusal('AccessDenied', 'No.', 403))
    const { json } = await project.run('create app -f app.json --json')
    expect([json.status, json.cause.reason]).toEqual([
      'ROLLBACK_COMPLETE',
      expect.stringContaining('Call DescribeEvents'),
    ])
  })

  it('does not come of a property that may be newer than the specification', async () => {
    const { json } = await new Project({ 'app.json': queue({ QuantumMode: true }) }).run(
      'create app -f app.json --json',
    )
    expect(json.status).toBe('CREATE_COMPLETE')
  })
})

describe('a capability that the service demands late', () => {
  const serverless = (Properties: object = {}) => ({
    Transform: 'AWS::Serverless-2016-10-31',
    Resources: { Worker: { Type: 'AWS::Serverless::Function', Properties } },
  })

  async function planned(template: (childUrl: string) => object, more: Partial<StackRequest> = {}) {
    const { provider } = await providerOnTheWire()
    const child = { Resources: { Role: { Type: 'AWS::IAM::Role', Properties: { RoleName: 'r' } } } }
    const url = await provider.upload(JSON.stringify(child), { bucket: 'store', prefix: '' })
    const request = { ...requestFor('app', template(url), more), name: 'p', note: '', isNewStack: true }
    const { status, requiredCapabilities } = await provider.planner.read(
      (await provider.planner.begin(request))?.id ?? '',
    )
    return [status, requiredCapabilities]
  }

  it('is on the failed plan, for a transform and for a nested template', async () => {
    expect(await planned(() => serverless())).toEqual(['failed', ['CAPABILITY_IAM']])
    expect(await planned((url) => ({ Resources: { Child: nested(url) } }))).toEqual([
      'failed',
      ['CAPABILITY_NAMED_IAM'],
    ])
  })

  it('is absent once it is granted, where it is not needed, and from other failures', async () => {
    expect(await planned(() => serverless(), { capabilities: ['CAPABILITY_IAM'] })).toEqual(['ready', undefined])
    expect(await planned(() => serverless({ Role: 'arn:aws:iam::123456789012:role/r' }))).toEqual(['ready', undefined])
    const importing = templateWith({ Outputs: { A: { Value: { 'Fn::ImportValue': 'CAPABILITY_IAM' } } } })
    expect(await planned(() => importing)).toEqual(['failed', undefined])
  })

  it('has the same form in a refusal that comes at once', async () => {
    const { provider } = await providerOnTheWire()
    await expect(provider.create(requestFor('app', serverless()))).rejects.toMatchObject({
      code: 'CAPABILITIES_REQUIRED',
      details: { requiredCapabilities: ['CAPABILITY_AUTO_EXPAND'] },
    })
  })

  it('is on the event that fails a create', async () => {
    const { provider } = await providerOnTheWire()
    const request = requestFor('app', serverless(), { capabilities: ['CAPABILITY_AUTO_EXPAND'] })
    const { status, events } = await outcomeOf(provider, provider.create(request))
    expect([status, firstCause(events)?.requiredCapabilities]).toEqual(['ROLLBACK_COMPLETE', ['CAPABILITY_IAM']])
  })
})
