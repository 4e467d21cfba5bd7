import { matching } from '../../parameters/addresses.ts'
import { isProjectTag } from '../../project/tags.ts'
import type { Stack } from '../../providers/stack.ts'
import { own } from '../../support/data.ts'
import type { Context } from '../context/context.ts'
import { type OptionFlags, type RequestOptions, requestOptions } from './options.ts'

/** Something that a stack has, and that no file gives. */
export interface Kept {
  readonly kind: 'parameter' | 'tag' | 'option'
  readonly name: string
}

/** How `deploy`, `diff` and `status` read the files for one stack. */
export interface FromFiles {
  readonly options: RequestOptions
  /** What the files and the flags say by themselves, whatever the stack has. */
  readonly given: object
  /** Present under `reconcile`, with the names of the parameters and tags that stay although no file gives them. */
  readonly reconcile?: { readonly keep: readonly string[] } | undefined
  /** The tags and options that stay although no file gives them. */
  readonly keptOptions: readonly Kept[]
  /** The settings that the stack does not follow. */
  readonly unapplied: readonly string[]
}

/** Whether a parameter keeps its deployed value when no file gives it a value. */
export function isKept(reconcile: FromFiles['reconcile'], address: string): boolean {
  return !reconcile || reconcile.keep.some((name) => matching(name, [address]).length > 0)
}

export function fromFiles(
  { settings }: Context,
  stackName: string,
  flags: OptionFlags,
  stack: Stack | undefined,
): FromFiles {
  const { reconcile: reconciles = settings.reconcile, keep = [] } = own(settings.stacks, stackName) ?? {}
  const wanted = requestOptions(settings, stackName, flags)
  const { capabilities: _, onFailure: __, ...compared } = wanted
  const reconcile = reconciles ? { keep } : undefined
  const given = { ...compared, reconcile }
  if (!stack) return { options: wanted, given, reconcile, keptOptions: [], unapplied: [] }

  // The service owns the tags that start with `aws:`, and the project's own tags outlast the `project` setting.
  const isOwned = (key: string): boolean => key.startsWith('aws:') || isProjectTag(key)
  const stays = (key: string): boolean =>
    !reconciles || isOwned(key) || keep.includes(key) || own(wanted.tags, key) !== undefined
  const tags = Object.fromEntries(Object.entries(stack.tags).filter(([key]) => stays(key)))
  const merged = requestOptions(settings, stackName, flags, { ...stack, tags })
  const options: RequestOptions = reconciles
    ? {
        ...merged,
        tags: merged.tags ?? (Object.keys(stack.tags).every(stays) ? undefined : tags),
        notificationTopics: merged.notificationTopics ?? (stack.notificationTopics?.length ? [] : undefined),
        rollbackTriggers: merged.rollbackTriggers ?? (stack.rollbackTriggers && { alarms: [] }),
      }
    : // Without `reconcile` the setting is for new stacks, so protection that someone has turned on by hand stays on.
      { ...merged, terminationProtection: flags.terminationProtection }

  const has = {
    notificationTopics: stack.notificationTopics?.length && !options.notificationTopics,
    rollbackTriggers: stack.rollbackTriggers && !options.rollbackTriggers,
    serviceRole: stack.serviceRole && !wanted.serviceRole,
    terminationProtection: stack.terminationProtection && wanted.terminationProtection === undefined,
  }
  const keptOptions = [
    ...Object.keys(tags)
      .filter((key) => !isOwned(key) && own(wanted.tags, key) === undefined)
      .map((name): Kept => ({ kind: 'tag', name })),
    ...Object.entries(has).flatMap(([name, isKept]): Kept[] => (isKept ? [{ kind: 'option', name }] : [])),
  ]
  const isUnapplied =
    options.terminationProtection === undefined &&
    (wanted.terminationProtection ?? stack.terminationProtection) !== stack.terminationProtection
  return {
    options,
    given,
    reconcile,
    keptOptions,
    unapplied: isUnapplied ? [`terminationProtection: ${wanted.terminationProtection}`] : [],
  }
}
