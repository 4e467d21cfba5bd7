import type { ValueChange } from '../providers/resource-change.ts'
import type { StackPlan } from './plan.ts'

/** A value that another stack has yet to supply, as in `{ unknown: 'network.VpcId' }`. */
export interface Unknown {
  readonly unknown: string
}

type AsJson<Change extends ValueChange> = Omit<Change, 'after' | 'unknown'> & {
  readonly after?: string | Unknown | undefined
}

type Resource = StackPlan['changes'][number]

/** A plan as `--json` and the plan file have it, where a value that is not known yet cannot pass for text. */
export interface StackPlanJson extends Omit<StackPlan, 'changes' | 'parameters' | 'outputs'> {
  readonly changes: readonly (Omit<Resource, 'properties'> & {
    readonly properties: readonly AsJson<Resource['properties'][number]>[]
  })[]
  readonly parameters: readonly AsJson<ValueChange>[]
  readonly outputs: readonly AsJson<ValueChange>[]
}

export function planJson(plan: StackPlan): StackPlanJson {
  return {
    ...plan,
    changes: plan.changes.map((change) => ({ ...change, properties: change.properties.map(valueJson) })),
    parameters: plan.parameters.map(valueJson),
    outputs: plan.outputs.map(valueJson),
  }
}

function valueJson<Change extends ValueChange>({ unknown, after, ...change }: Change): AsJson<Change> {
  return { ...change, after: unknown === undefined ? after : { unknown } } as AsJson<Change>
}
