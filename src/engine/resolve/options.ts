import { parseTags } from '../../parameters/pairs.ts'
import { tagsOfEntry } from '../../project/tags.ts'
import type { StackRequest } from '../../providers/request.ts'
import type { RollbackTriggers, Stack } from '../../providers/stack.ts'
import type { RollbackTriggerSettings, Settings, StackOptions } from '../../settings/types.ts'
import { isDamagedCopy, looksDamaged } from '../../support/damaged-text.ts'
import { defined, own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { CAPABILITIES, type Capability } from '../../template/capabilities.ts'
import { STACK_NAME } from '../../template/limits.ts'

export interface OptionFlags {
  readonly capabilities?: readonly Capability[] | undefined
  readonly tags?: readonly string[] | undefined
  readonly notificationTopics?: readonly string[] | undefined
  readonly timeout?: number | undefined
  readonly rollback?: boolean | undefined
  readonly serviceRole?: string | undefined
  readonly terminationProtection?: boolean | undefined
}

export type RequestOptions = Omit<StackRequest, 'stack' | 'template' | 'parameters' | 'keptParameters'> & {
  /** The keys of the tags that `tags` repeats from the stack, although the service seems to have damaged them. */
  readonly damagedTags?: readonly string[]
}

export function checkStackName(name: string): void {
  if (STACK_NAME.test(name)) return
  const fix = 'Start with a letter, and use up to 128 letters, digits and hyphens.'
  throw badInput('STACK_NAME_INVALID', `"${name}" is not a valid stack name.`, fix)
}

/** Flags over the stack's settings over the general ones, all added to what the stack already has. */
export function requestOptions(
  settings: Settings,
  stackName: string,
  flags: OptionFlags,
  stack?: Stack,
): RequestOptions {
  const { notificationTopics, timeout, rollback, serviceRole, terminationProtection } = flags
  const layers: StackOptions[] = [
    settings.options,
    own(settings.stacks, stackName)?.options ?? {},
    defined({
      capabilities: flags.capabilities?.slice(),
      tags: flags.tags && parseTags(flags.tags),
      notificationTopics: notificationTopics?.filter(Boolean),
      timeout,
      rollback,
      serviceRole,
      terminationProtection,
    }),
  ]
  const strongest: StackOptions = Object.assign({}, ...layers.map(defined))
  // A project tag that an existing stack lacks is no reason for an update. `withProjectTags` adds it to a real update.
  const marks = Object.entries(tagsOfEntry(settings, stackName)).filter(
    ([key]) => !stack || own(stack.tags, key) !== undefined,
  )
  const tags = Object.fromEntries([...layers.flatMap((layer) => Object.entries(layer.tags ?? {})), ...marks])
  const granted = [...(stack?.capabilities ?? []), ...layers.flatMap((layer) => layer.capabilities ?? [])]
  return {
    capabilities: CAPABILITIES.filter((capability) => granted.includes(capability)),
    ...tagsToSend(tags, stack?.tags),
    notificationTopics: strongest.notificationTopics,
    onFailure: layers.map(onFailureIn).findLast(Boolean) ?? 'rollback',
    timeoutMinutes: strongest.timeout,
    serviceRole: strongest.serviceRole,
    terminationProtection: strongest.terminationProtection,
    rollbackTriggers: strongest.rollbackTriggers && triggersIn(strongest.rollbackTriggers),
  }
}

/** Sending any tags replaces them all, so the tags that the stack keeps have to be sent again. */
function tagsToSend(given: Stack['tags'], current: Stack['tags'] = {}): Pick<RequestOptions, 'tags' | 'damagedTags'> {
  const keys = Object.keys(given)
  const kept = Object.entries(current).filter(([read]) => !keys.some((key) => key === read || isDamagedCopy(read, key)))
  const damagedTags = kept.filter((tag) => tag.some(looksDamaged)).map(([key]) => key)
  const isNeedless = damagedTags.length > 0 && keys.every((key) => given[key] === own(current, key))
  if (keys.length === 0 || isNeedless) return { tags: undefined }
  return { tags: { ...Object.fromEntries(kept), ...given }, ...(damagedTags.length > 0 && { damagedTags }) }
}

function triggersIn({
  alarms = [],
  compositeAlarms = [],
  monitoringMinutes,
}: RollbackTriggerSettings): RollbackTriggers {
  const all = [...alarms.map((arn) => ({ arn })), ...compositeAlarms.map((arn) => ({ arn, isComposite: true }))]
  return { alarms: all, monitoringMinutes }
}

function onFailureIn({ onFailure, rollback }: StackOptions): StackOptions['onFailure'] {
  if (rollback === false) return 'nothing'
  return onFailure ?? (rollback ? 'rollback' : undefined)
}
