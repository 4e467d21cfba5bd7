import type { TreeDrift } from '../changes/drift.ts'
import { checkFlagsApply } from '../engine/approve/target.ts'
import type { Context } from '../engine/context/context.ts'
import { driftOfTree } from '../engine/drift.ts'
import { runAfter, runGuard } from '../engine/hooks.ts'
import { forEachStack, projectStacks } from '../engine/resolve/project.ts'
import { readStack } from '../engine/resolve/read-stack.ts'
import { checkIsRoot } from '../engine/resolve/states.ts'
import { abilityOf } from '../providers/abilities.ts'
import { requireStack } from '../providers/stack-tree.ts'
import { isInProgress, wayOut } from '../providers/status.ts'
import { badInput, hasCode, messageOf } from '../support/errors.ts'

const UNCHECKABLE: readonly string[] = ['STACK_NOT_FOUND', 'STACK_BUSY', 'PROVIDER_UNSUPPORTED', 'SERVICE_REFUSED']

/** Checks the project's stacks side by side. A stack that is missing or busy is reported, and does not stop the others. */
export async function detectProjectDrift(context: Context): Promise<Map<string, TreeDrift>> {
  const drifts = await forEachStack(context, projectStacks(context), async (own, name) => {
    checkFlagsApply(own)
    const drift = await detectDrift(own, name).catch((error: unknown) => {
      if (!UNCHECKABLE.some((code) => hasCode(error, code))) throw error
      return { resources: [], failures: [{ nestPath: [], reason: messageOf(error) }] }
    })
    return [name, drift] as const
  })
  return new Map(drifts)
}

export async function detectDrift(context: Context, stackName: string): Promise<TreeDrift> {
  const provider = await context.provider()
  abilityOf(provider, 'driftDetector')
  await runGuard(context, 'before', {})
  const found = await requireStack(provider, stackName)
  // Only from the root can we tell which values are secrets that were passed down.
  checkIsRoot(found, 'drift')
  if (isInProgress(found.status))
    throw badInput('STACK_BUSY', `The stack ${found.name} is in ${found.status}.`, wayOut(found))
  const stack = await readStack(context, found)

  context.terminal.info(`Detecting drift in ${found.name}…`)
  const drift = await driftOfTree(context, stack)
  await runAfter(context, { stack })
  return drift
}
