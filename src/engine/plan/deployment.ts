import type { Context } from '../context/context.ts'
import { withProjectTags } from '../predict/assess.ts'
import { predictStack } from '../predict/stack.ts'
import { hasTransfers } from '../transfer/transfers.ts'
import { upload } from '../upload/request.ts'
import type { Deployment } from '../values/choose.ts'
import { planByChangeSet } from './change-set.ts'
import type { Proposal } from './proposal.ts'
import { stackPlan } from './stack-plan.ts'
import { planTransfers } from './transfer.ts'

export interface PlanFlags {
  /** `false` under `--no-plan`, which sends an update without a change set. */
  readonly plan?: boolean | undefined
  readonly planName?: string | undefined
}

/** The upload and plan steps of a create or an update. The plan is a change set where the route has one. */
export async function planDeployment(context: Context, chosen: Deployment, flags: PlanFlags): Promise<Proposal> {
  const deployment = await withProjectTags(context, chosen)
  const { action } = deployment
  if (hasTransfers(deployment)) return planTransfers(context, deployment)
  if (action === 'update' && flags.plan !== false && (await context.provider()).planner)
    return planByChangeSet(context, deployment, { name: flags.planName, note: 'Made by sfn update.' })
  const request = await upload(context, deployment)
  const { changes, incomplete } = await predictStack(context, deployment, action === 'update' ? [] : undefined)
  // Nobody is asked about a plain create, and the new stack's ARN is about to tell the account.
  const plan = await stackPlan(
    context,
    deployment,
    { ...changes, action, incomplete },
    { looksUp: action !== 'create' },
  )
  return { context, subject: deployment, plan, request: { kind: action, request } }
}
