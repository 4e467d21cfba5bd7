import { isRecord, mapValues, own } from '../../support/data.ts'
import type { Template } from '../../template/document.ts'
import { Evaluator, isKnown, orUnknown } from '../../template/evaluate.ts'
import { callOf } from '../../template/functions.ts'
import { parameterScope } from '../../template/parameter-scope.ts'
import { regionalValues } from '../../template/partition.ts'

type Values = Readonly<Record<string, string>>

/**
 * Makes an evaluator that knows only these parameter values. Every other parameter is unknown, whatever its default.
 */
export function evaluatorWith(template: Template, values: Values, region?: string): Evaluator {
  const pseudo = region === undefined ? {} : regionalValues(region)
  return new Evaluator(
    template,
    parameterScope(template, (name) => own(values, name), pseudo),
  )
}

/** Whether any of `conditions` is known to have the opposite of the value that is asked of it. */
export function rulesOut(evaluator: Evaluator, conditions: ReadonlyMap<string, boolean>): boolean {
  return [...conditions].some(([name, truth]) => orUnknown(() => evaluator.condition(name)) === !truth)
}

/**
 * Writes the values that `evaluator` knows into the resources, and keeps every path as it is. The engine has its own
 * way to take parameter values, but checks no pattern against them.
 */
export function withValues(template: Template, evaluator: Evaluator): Template {
  const fill = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(fill)
    if (!isRecord(value)) return value
    const name = callOf(value)?.name
    if (name === undefined || name === 'Fn::If') return mapValues(value, fill)
    const result = orUnknown(() => evaluator.value(value))
    return result !== undefined && isKnown(result) ? result : value
  }
  return { ...template, Resources: fill(template.Resources) as Template['Resources'] }
}
