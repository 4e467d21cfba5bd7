import type { Context } from '../engine/context/context.ts'
import { betweenHooks } from '../engine/hooks.ts'
import { readStack } from '../engine/resolve/read-stack.ts'
import type { StackSummary, StackTree } from '../providers/stack.ts'
import { requireStack } from '../providers/stack-tree.ts'
import { STACK_STATUSES } from '../providers/status.ts'
import { badInput } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'

export async function listStacks(context: Context, statuses: readonly string[] | undefined): Promise<StackSummary[]> {
  const wanted = statuses?.map((written) => {
    const status = written.toUpperCase().replaceAll('-', '_')
    if (STACK_STATUSES.includes(status)) return status
    const fix = didYouMean(status, STACK_STATUSES) ?? `Use one of ${STACK_STATUSES.join(', ')}.`
    throw badInput('USAGE', `${written} is not a stack status.`, fix)
  })
  const stacks = await betweenHooks(context, async () => (await context.provider()).listStacks(wanted))
  return stacks.sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)))
}

export function describeStack(context: Context, stackName: string): Promise<StackTree> {
  const read = async (): Promise<StackTree> =>
    readStack(context, await requireStack(await context.provider(), stackName), { isShown: true })
  return betweenHooks(context, read, (stack) => ({ stack }))
}
