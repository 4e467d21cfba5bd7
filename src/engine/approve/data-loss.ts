import { nameOf } from '../../changes/change.ts'
import type { StackPlan } from '../../changes/plan.ts'
import type { ResourceChange } from '../../providers/resource-change.ts'
import { accountFor } from '../../settings/accounts.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import type { Context } from '../context/context.ts'

export function lossesIn({ changes }: StackPlan): ResourceChange[] {
  return changes.filter(({ losesData }) => losesData)
}

/**
 * Under `protectData`, every loss of data needs `--allow-data-loss`. Without that setting the flag is needed only
 * where `--yes` or `--from-plan` would otherwise agree to the loss unasked: `isReviewed` marks those routes.
 */
export function checkDataLoss(
  context: Context,
  plan: StackPlan,
  { isReviewed }: { readonly isReviewed: boolean },
): void {
  const { settings, flags, terminal, reviewed } = context
  if (flags.allowDataLoss) return
  const entry = own(settings.stacks, plan.name)?.protectData ?? own(settings.stackSets, plan.name)?.protectData
  const isProtected = entry ?? settings.protectData ?? false
  const lost = lossesIn(plan)
  if (lost.length > 0 && (isProtected || (isReviewed && (terminal.mode.yes || reviewed)))) {
    const isAws = (accountFor(settings).provider ?? CLOUDFORMATION.provider) === CLOUDFORMATION.provider
    const policy = isAws ? 'a DeletionPolicy or UpdateReplacePolicy of Retain or Snapshot' : 'a deletion policy'
    const where = plan.action === 'delete' ? ` of ${plan.name}` : ''
    const message = `This would lose the data in ${lost.map(nameOf).join(', ')}${where}. Nothing was changed.`
    throw badInput('DATA_LOSS', message, `Keep it with ${policy}, or add --allow-data-loss.`)
  }
  if (isProtected && plan.incomplete) {
    const message = `${plan.name} has protectData, and this may lose data. ${plan.incomplete} Nothing was changed.`
    throw badInput('DATA_LOSS', message, 'Use a route that makes a plan, or add --allow-data-loss.')
  }
}
