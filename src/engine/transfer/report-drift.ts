import { driftReport, hasDrifted } from '../../changes/drift.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { messageOf } from '../../support/errors.ts'
import { driftOfTree } from '../drift.ts'
import type { Execution } from '../execute/execute.ts'
import type { Proposal } from '../plan/proposal.ts'

/** The service does not check that a template describes the resource that it imports, so sfn does that afterwards. */
export async function reportDrift({ context, plan }: Proposal, { stack, settled }: Execution): Promise<void> {
  const { terminal, runtime } = context
  const imported = plan.changes.filter(({ action }) => action === 'import').map(({ logicalId }) => logicalId)
  if (!stack || imported.length === 0) return
  const later = `Compare the imported resources with the template later: \`sfn drift ${plan.name}\`.`
  if (!settled) return terminal.info(later)
  try {
    const { resources: all, failures } = await driftOfTree(context, { ...stack, nested: [] })
    const resources = all.filter(({ logicalId }) => imported.includes(logicalId))
    terminal.info(driftReport(`Imported into ${plan.name}`, { resources, failures }))
    if (resources.some(hasDrifted))
      terminal.warn('The template differs from what was imported. Correct the template before the next update.')
  } catch (error) {
    stopIfAborted(runtime.signal)
    terminal.warn(`The import succeeded, but the check for drift did not. ${messageOf(error)}\n${later}`)
  }
}
