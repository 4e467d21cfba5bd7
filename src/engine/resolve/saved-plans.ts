import { abilityOf } from '../../providers/abilities.ts'
import type { PlanSummary } from '../../providers/planner.ts'
import type { Stack } from '../../providers/stack.ts'
import { requireStack } from '../../providers/stack-tree.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import type { Context } from '../context/context.ts'

/** A stack with its saved plans, newest first. */
export async function savedPlans(context: Context, nameOrId: string): Promise<{ stack: Stack; plans: PlanSummary[] }> {
  const provider = await context.provider()
  const store = abilityOf(provider, 'planStore')
  const stack = await requireStack(provider, nameOrId)
  const plans = await store.list(stack.id)
  return { stack, plans: plans.sort((a, b) => b.createdAt.getTime() - a.createdAt.getTime()) }
}

/** Without a name, this chooses the only plan that is ready. If none is ready, it chooses the newest. */
export function choosePlan(stackName: string, plans: readonly PlanSummary[], name: string | undefined): PlanSummary {
  const ready = plans.filter(({ status }) => status === 'ready')
  const [chosen, another] =
    name !== undefined ? plans.filter((plan) => plan.name === name) : ready.length > 0 ? ready : plans.slice(0, 1)
  if (chosen && !another) return chosen
  if (chosen) {
    const message = `${stackName} has several plans: ${ready.map((plan) => plan.name).join(', ')}.`
    throw badInput('PLAN_AMBIGUOUS', message, 'Choose one with --plan-name.')
  }
  const names = plans.map((plan) => plan.name)
  const fix =
    plans.length > 0
      ? (didYouMean(name ?? '', names) ?? `\`sfn plan ${stackName} --list\` shows its plans.`)
      : `Applying one plan deletes the others. Make a new one with \`sfn plan ${stackName} --plan-only\`.`
  throw badInput('PLAN_NOT_FOUND', `${stackName} has no plan${name ? ` named ${name}` : ''}.`, fix)
}
