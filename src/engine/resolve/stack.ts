import type { Stack, StackTree } from '../../providers/stack.ts'
import type { StackSet } from '../../providers/stack-sets.ts'
import { noSuchStack } from '../../providers/stack-tree.ts'
import { own } from '../../support/data.ts'
import { checkTarget } from '../approve/target.ts'
import type { Context } from '../context/context.ts'
import type { Subject } from '../subject.ts'
import { checkFormerTarget } from './former-target.ts'
import { checkStackName, type OptionFlags, type RequestOptions, requestOptions } from './options.ts'
import { readStack } from './read-stack.ts'
import { type FromFiles, fromFiles } from './reconcile.ts'
import { checkUpdatable } from './states.ts'

/** A stack that is about to be created or updated, or compared with its files. */
export interface ResolvedStack extends Subject, Partial<FromFiles> {
  readonly action: 'create' | 'update'
  readonly stackName: string
  /** The stack as it is now. Absent for a new stack. */
  readonly stack?: StackTree | undefined
  readonly options: RequestOptions
  /** Nothing will be sent, so the stack needs no bucket and no capabilities. */
  readonly isOnlyCompared?: boolean
  /** Present when the target is a stack set. `stack` then stands for any one of its instances. */
  readonly stackSet?: Partial<Pick<StackSet, 'templateBody' | 'arn'>>
}

/** The resolve step. `found` is the stack to update, and without it the stack is new. */
export async function resolveStack(
  context: Context,
  name: string,
  found: Stack | undefined,
  flags: OptionFlags,
): Promise<ResolvedStack> {
  await checkTarget(context)
  if (!found) checkStackName(name)
  const stackName = found?.name ?? name
  const options = requestOptions(context.settings, stackName, flags, found)
  if (!found) return { action: 'create', stackName, options }
  checkUpdatable(context, found, options)
  return { action: 'update', stackName, options, stack: await readStack(context, found) }
}

/** For `diff` and `status`, which take a stack in any state, and in any account. */
export async function resolveForComparison(
  context: Context,
  found: Stack,
  flags: OptionFlags,
): Promise<ResolvedStack & { readonly stack: StackTree }> {
  const hasEntry = own(context.settings.stacks, found.name) !== undefined
  return {
    action: 'update',
    stackName: found.name,
    ...(hasEntry
      ? fromFiles(context, found.name, flags, found)
      : { options: requestOptions(context.settings, found.name, flags, found) }),
    stack: await readStack(context, found),
    isOnlyCompared: true,
  }
}

/** The account is checked before the stack is looked for, so that wrong credentials do not read as "no such stack". */
export async function findStackToChange(context: Context, nameOrId: string): Promise<Stack | undefined> {
  await checkTarget(context)
  const found = await (await context.provider()).findStack(nameOrId)
  if (!found) await checkFormerTarget(context, nameOrId)
  return found
}

export async function requireStackToChange(context: Context, nameOrId: string): Promise<Stack> {
  return (
    (await findStackToChange(context, nameOrId)) ??
    Promise.reject(await noSuchStack(await context.provider(), nameOrId))
  )
}
