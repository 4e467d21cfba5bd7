import { differences } from '../../changes/values.ts'
import type { ValueChange } from '../../providers/resource-change.ts'
import type { RollbackTriggers, Stack } from '../../providers/stack.ts'
import type { RequestOptions } from '../resolve/options.ts'

/** How a request changes a stack's role, topics and triggers. The stack keeps whatever the request leaves out. */
export function optionChanges(options: RequestOptions, stack: Stack): ValueChange[] {
  const {
    serviceRole = stack.serviceRole,
    notificationTopics = stack.notificationTopics,
    rollbackTriggers = stack.rollbackTriggers,
  } = options
  const describe = (
    of: Pick<Stack, 'serviceRole' | 'notificationTopics' | 'rollbackTriggers'>,
  ): Record<string, string | undefined> => ({
    'Notification topics': of.notificationTopics?.toSorted().join(', ') || undefined,
    'Service role': of.serviceRole,
    'Rollback triggers': of.rollbackTriggers && describeTriggers(of.rollbackTriggers),
  })
  const [before, after] = [describe(stack), describe({ serviceRole, notificationTopics, rollbackTriggers })]
  return Object.keys(before).flatMap((path) =>
    differences(before[path], after[path]).map((change) => ({ ...change, path })),
  )
}

function describeTriggers({ alarms, monitoringMinutes }: RollbackTriggers): string | undefined {
  const watched = alarms.map(({ arn, isComposite }) => (isComposite ? `${arn} (composite)` : arn)).sort()
  return [...watched, ...(monitoringMinutes ? [`${monitoringMinutes} minutes`] : [])].join(', ') || undefined
}
