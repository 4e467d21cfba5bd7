import { addressOf } from '../parameters/addresses.ts'
import { isRecord, own } from '../support/data.ts'
import { isSecret, parametersOf } from '../template/document.ts'
import { isKnown, orUnknown } from '../template/evaluate.ts'
import { callOf } from '../template/functions.ts'
import type { TemplateNode } from '../template/tree.ts'
import { evaluatorWith } from './aws/values.ts'
import type { Subject } from './checker.ts'

export interface LintTarget {
  readonly tree: TemplateNode
  /** The parameter values by name, or by `Child__Name` for a nested template. */
  readonly parameters?: Readonly<Record<string, string>> | undefined
  readonly region?: string | undefined
  /**
   * Whether `parameters` is all that a deployment sends, so that a missing parameter is secret or keeps its current
   * value.
   */
  readonly isDeployment?: boolean
}

/** Lists each template of a tree with its parameter values, as its parents pass them. Secrets count as unknown. */
export function subjectsOf(target: LintTarget, isHidden: (value: string) => boolean): Subject[] {
  const { parameters = {}, region, isDeployment = false } = target

  /** `passed` is `undefined` when a function decides which parameters the parent passes. */
  const visit = (node: TemplateNode, passed: Record<string, unknown> | undefined, isLive: boolean): Subject[] => {
    const values: Record<string, string> = {}
    const supplied = new Set<string>()
    for (const [name, declaration] of parametersOf(node.template)) {
      // In a tree that was read back from its stack, a value given as `Child__Name` wins over what the parent passes.
      const value = own(parameters, addressOf(node.nestPath, name)) ?? own(passed, name)
      if (value !== undefined || !passed || (isDeployment && node === target.tree)) supplied.add(name)
      const isUsable = isLive && value !== undefined && isKnown(value) && !isSecret(declaration)
      if (isUsable && !isHidden(String(value))) values[name] = String(value)
    }
    const evaluator = evaluatorWith(node.template, values, region)
    const nested = [...node.children].flatMap(([id, child]) => {
      const { Properties, Condition } = own(node.template.Resources, id) ?? {}
      const written = Properties?.Parameters ?? {}
      const handed = orUnknown(() => evaluator.value(written)) ?? written
      // The values passed to a nested stack are not checked if the stack's condition is false.
      const exists = typeof Condition !== 'string' || orUnknown(() => evaluator.condition(Condition)) !== false
      return visit(child, isRecord(handed) && !callOf(handed) ? handed : undefined, isLive && exists)
    })
    return [{ node, region, values, supplied }, ...nested]
  }
  return visit(target.tree, {}, true)
}
