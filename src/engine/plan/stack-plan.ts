import type { Changes } from '../../changes/change.ts'
import type { StackPlan } from '../../changes/plan.ts'
import { defined } from '../../support/data.ts'
import { targetOf } from '../approve/target.ts'
import type { Context } from '../context/context.ts'
import { isPlanSeen } from '../hooks.ts'
import type { Deployment } from '../values/choose.ts'
import { type Protectable, protectionChange } from './protection.ts'

type Planned = Protectable & Pick<Deployment, 'stackName'> & Partial<Pick<Deployment, 'choices'>>

type Content = Changes &
  Pick<StackPlan, 'action' | 'incomplete'> &
  Partial<Pick<StackPlan, 'source'>> & { readonly mayChange?: StackPlan['mayChange'] | undefined }

interface TargetHints {
  readonly stackId?: string | undefined
  /** Whether the account is worth a request. The accounts that matter to a stack set are those of its instances. */
  readonly looksUp?: boolean
}

export function sourcesOf({ choices }: Partial<Pick<Deployment, 'choices'>>): StackPlan['sources'] {
  return Object.fromEntries([...(choices ?? [])].map(([address, { source }]) => [address, source]))
}

/** Completes a plan with the stack's target, and with the source of each value. */
export async function stackPlan(
  context: Context,
  planned: Planned,
  content: Content,
  { stackId = planned.stackSet?.arn ?? planned.stack?.id, looksUp = !planned.stackSet }: TargetHints = {},
): Promise<StackPlan> {
  const { stackName: name } = planned
  const { action, source = 'predicted', mayChange = [], incomplete, ...changes } = content
  const target = await targetOf(context, stackId, looksUp || isPlanSeen(context, planned))
  const protection = defined({ terminationProtection: protectionChange(planned) })
  return {
    name,
    ...target,
    action,
    source,
    ...changes,
    ...protection,
    mayChange,
    sources: sourcesOf(planned),
    incomplete,
  }
}
