import { isRecord, own } from '../support/data.ts'
import { resourcesOf, type Template } from '../template/document.ts'
import { Evaluator, orUnknown, type Scope } from '../template/evaluate.ts'
import { parameterScope, withLoopsExpanded } from '../template/parameter-scope.ts'
import type { TemplateNode } from '../template/tree.ts'
import { addressOf } from './addresses.ts'

/** One template of a tree, with the parameter values that are known before it is deployed. */
export interface ResolvedTemplate {
  readonly node: TemplateNode
  /** The node's template, with its loops unrolled. */
  readonly template: Template
  readonly scope: Scope
  /** Whether a resource will exist: `undefined` when only the service can tell. */
  exists(logicalId: string): boolean | undefined
}

/**
 * Follows values down from the root, through what each parent passes. A nested template whose
 * condition is known to be false is left out.
 */
export function resolveTemplates(
  node: TemplateNode,
  values: Readonly<Record<string, string>>,
  pseudo: Readonly<Record<string, string | undefined>>,
  passed: Readonly<Record<string, unknown>> = {},
): ResolvedTemplate[] {
  const textOf = (name: string): unknown => own(values, addressOf(node.nestPath, name)) ?? own(passed, name)
  const scope = parameterScope(node.template, textOf, pseudo)
  const template = withLoopsExpanded(node.template, scope)
  const evaluator = new Evaluator(template, scope)
  const exists = (id: string): boolean | undefined => {
    const condition = own(template.Resources, id)?.Condition
    return typeof condition === 'string' ? orUnknown(() => evaluator.condition(condition)) : true
  }
  // The service makes up the name of a nested stack.
  const nestedPseudo = { ...pseudo, 'AWS::StackName': undefined }
  const nested = resourcesOf(template).flatMap(([id, { Properties }]) => {
    const child = node.children.get(id)
    if (!child || exists(id) === false) return []
    const handed = orUnknown(() => evaluator.value(Properties?.Parameters))
    return resolveTemplates(child, values, nestedPseudo, isRecord(handed) ? handed : {})
  })
  return [{ node, template, scope, exists }, ...nested]
}
