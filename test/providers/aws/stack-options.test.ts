import { describe, expect, it } from 'vitest'
import { firstCause } from '../../../src/providers/follow.ts'
import type { StackRequest } from '../../../src/providers/request.ts'
import { outcomeOf, providerOnTheWire, requestFor } from '../../support/provider.ts'
import { templateWith, topic } from '../../support/templates.ts'

const alarm = (name: string) => `arn:aws:cloudwatch:us-east-1:123456789012:alarm:${name}`
const labelled = (DisplayName: string) => ({ Resources: { Topic: topic({ DisplayName }) } })

async function deployed(options: Partial<StackRequest> = {}) {
  const { aws, provider } = await providerOnTheWire()
  const { stackId } = await provider.create(requestFor('app', labelled('first'), options))
  const update = (template: object, more?: Partial<StackRequest>) =>
    outcomeOf(provider, provider.update(requestFor(stackId, template, more)))
  return { aws, provider, stackId, update, stack: () => provider.findStack(stackId) }
}

describe('rollback triggers', () => {
  const alarms = [
    { arn: alarm('errors'), isComposite: false },
    { arn: alarm('health'), isComposite: true },
  ]
  const rollbackTriggers = { alarms, monitoringMinutes: 5 }

  it('are sent with their types, kept by an update that names none, and removed by an empty list', async () => {
    const { aws, update, stack } = await deployed({ rollbackTriggers })
    expect(aws.inputsOf('CreateStack')[0]?.RollbackConfiguration).toEqual({
      MonitoringTimeInMinutes: '5',
      RollbackTriggers: [
        { Arn: alarm('errors'), Type: 'AWS::CloudWatch::Alarm' },
        { Arn: alarm('health'), Type: 'AWS::CloudWatch::CompositeAlarm' },
      ],
    })
    await update(labelled('second'))
    expect((await stack())?.rollbackTriggers).toEqual(rollbackTriggers)
    await update(labelled('second'), { rollbackTriggers: { alarms: [] } })
    expect(await stack()).not.toHaveProperty('rollbackTriggers')
  })

  it('travel in a plan, as the service role does', async () => {
    const { provider, stackId, stack } = await deployed()
    const options = { rollbackTriggers, serviceRole: 'arn:aws:iam::123456789012:role/deploy' }
    const request = { ...requestFor(stackId, labelled('second'), options), name: 'p', note: '', isNewStack: false }
    const plan = await provider.planner.read((await provider.planner.begin(request))?.id ?? '')
    await provider.planner.apply(plan, request)
    expect(await stack()).toMatchObject(options)
  })

  it('roll an update back when an alarm fires', async () => {
    const { aws, update } = await deployed({ rollbackTriggers })
    aws.settings.fail = { [alarm('health')]: 'ALARM' }
    const { status, events } = await update(labelled('second'))
    expect([status, firstCause(events)?.reason]).toEqual([
      'UPDATE_ROLLBACK_COMPLETE',
      expect.stringContaining(alarm('health')),
    ])
  })

  it.each([
    [{ alarms: [...'abcdef'].map((name) => ({ arn: alarm(name) })) }, 'less than or equal to 5'],
    [{ alarms: [], monitoringMinutes: 181 }, 'between 0 and 180'],
    [{ alarms: [{ arn: 'errors' }] }, 'be an alarm ARN'],
  ])('are refused outside the limits, case %#', async (triggers, message) => {
    await expect(deployed({ rollbackTriggers: triggers })).rejects.toThrow(message)
  })
})

describe('termination protection', () => {
  it('is turned on and off by a call of its own, and not by an update', async () => {
    const { provider, stackId, update, stack } = await deployed()
    await provider.setTerminationProtection(stackId, true)
    await update(templateWith(), { terminationProtection: false })
    expect((await stack())?.terminationProtection).toBe(true)
    await expect(provider.destroy(stackId)).rejects.toThrow('TerminationProtection is enabled')

    await provider.setTerminationProtection(stackId, false)
    expect((await outcomeOf(provider, provider.destroy(stackId))).status).toBe('DELETE_COMPLETE')
    await expect(provider.setTerminationProtection(stackId, true)).rejects.toThrow('Cannot protect app')
  })
})

describe('with rollback off', () => {
  it('a replacement fails and keeps the resource, while a change in place succeeds', async () => {
    const { provider, stackId, update } = await deployed()
    const [before] = await provider.listResources(stackId)
    const { status, events } = await update(
      { Resources: { Topic: topic({ TopicName: 'b' }) } },
      { onFailure: 'nothing' },
    )
    expect([provider.replacementNeedsRollback, status, firstCause(events)?.reason]).toEqual([
      true,
      'UPDATE_FAILED',
      'Replacement type updates not supported on stack with disable-rollback.',
    ])
    expect((await update(labelled('second'), { onFailure: 'nothing' })).status).toBe('UPDATE_COMPLETE')
    expect(await provider.listResources(stackId)).toMatchObject([{ physicalId: before?.physicalId }])
  })
})
