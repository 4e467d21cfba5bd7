import type * as Sdk from '@aws-sdk/client-cloudformation'
import { invalid } from './errors.ts'
import type { Timeline } from './timeline.ts'

const MOST_TRIGGERS = 5
const MOST_MINUTES = 180
const ALARM_TYPES: readonly string[] = ['AWS::CloudWatch::Alarm', 'AWS::CloudWatch::CompositeAlarm']

/** A request keeps the stack's triggers unless it lists triggers. An empty list removes them. */
export function resolveRollbackConfiguration(
  given: Sdk.RollbackConfiguration | undefined,
  previous: Sdk.RollbackConfiguration | undefined,
): Sdk.RollbackConfiguration | undefined {
  if (!given) return previous
  const RollbackTriggers = given.RollbackTriggers ?? previous?.RollbackTriggers ?? []
  const MonitoringTimeInMinutes = given.MonitoringTimeInMinutes ?? 0
  const refuse = (field: string, constraint: string): Error =>
    invalid(`Value at 'rollbackConfiguration.${field}' failed to satisfy constraint: Member must ${constraint}`)
  if (RollbackTriggers.length > MOST_TRIGGERS) {
    throw refuse('rollbackTriggers', `have length less than or equal to ${MOST_TRIGGERS}`)
  }
  if (MonitoringTimeInMinutes < 0 || MonitoringTimeInMinutes > MOST_MINUTES) {
    throw refuse('monitoringTimeInMinutes', `have value between 0 and ${MOST_MINUTES}`)
  }
  for (const { Arn = '', Type = '' } of RollbackTriggers) {
    if (!ALARM_TYPES.includes(Type)) throw refuse('rollbackTriggers.type', `be one of ${ALARM_TYPES.join(', ')}`)
    if (!/^arn:[\w-]+:cloudwatch:[\w-]+:\d{12}:alarm:./.test(Arn))
      throw refuse('rollbackTriggers.arn', 'be an alarm ARN')
  }
  const isEmpty = RollbackTriggers.length === 0 && MonitoringTimeInMinutes === 0
  return isEmpty ? undefined : { RollbackTriggers, MonitoringTimeInMinutes }
}

/** An alarm fires when `sandbox.fail` lists its ARN. */
export function alarmFailure(
  timeline: Timeline,
  configuration: Sdk.RollbackConfiguration | undefined,
): string | undefined {
  const alarms = (configuration?.RollbackTriggers ?? []).map(({ Arn = '' }) => Arn)
  const firing = alarms.filter((arn) => timeline.configuredFailure(arn) !== undefined)
  if (firing.length === 0) return undefined
  return `The following CloudWatch Alarm(s) were in ALARM state: [${firing.join(', ')}].`
}
