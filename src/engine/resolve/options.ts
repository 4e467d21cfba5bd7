import { parseTags } from '../../parameters/pairs.ts'
import type { StackRequest } from '../../providers/request.ts'
import type { Stack } from '../../providers/stack.ts'
import type { Settings, StackOptions } from '../../settings/types.ts'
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
}

export type RequestOptions = Omit<StackRequest, 'stack' | 'template' | 'parameters' | 'keptParameters'>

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
  const { notificationTopics, timeout, rollback } = flags
  const layers: StackOptions[] = [
    settings.options,
    own(settings.stacks, stackName)?.options ?? {},
    defined({
      capabilities: flags.capabilities?.slice(),
      tags: flags.tags && parseTags(flags.tags),
      notificationTopics: notificationTopics?.filter(Boolean),
      timeout,
      rollback,
    }),
  ]
  const strongest: StackOptions = Object.assign({}, ...layers.map(defined))
  const tags = Object.fromEntries(layers.flatMap((layer) => Object.entries(layer.tags ?? {})))
  const granted = [...(stack?.capabilities ?? []), ...layers.flatMap((layer) => layer.capabilities ?? [])]
  return {
    capabilities: CAPABILITIES.filter((capability) => granted.includes(capability)),
    // Sending any tags replaces them all, so the stack's own have to be sent again.
    tags: Object.keys(tags).length > 0 ? { ...stack?.tags, ...tags } : undefined,
    notificationTopics: strongest.notificationTopics,
    onFailure: layers.map(onFailureIn).findLast(Boolean) ?? 'rollback',
    timeoutMinutes: strongest.timeout,
    serviceRole: strongest.serviceRole,
    terminationProtection: strongest.terminationProtection,
  }
}

function onFailureIn({ onFailure, rollback }: StackOptions): StackOptions['onFailure'] {
  if (rollback === false) return 'nothing'
  return onFailure ?? (rollback ? 'rollback' : undefined)
}
