import { isDeepStrictEqual } from 'node:util'
import type { StackTree } from '../providers/stack.ts'
import { stacksOf } from '../providers/stack-tree.ts'
import { own } from '../support/data.ts'
import { MASK } from '../template/document.ts'
import { Outline } from '../template/outline.ts'
import type { TemplateNode } from '../template/tree.ts'
import type { ParameterInput } from './inputs.ts'

export interface NestedParameter {
  readonly nestPath: readonly string[]
  readonly name: string
}

/** The hidden values of nested stacks that an input would overwrite. Only a root parameter can be kept. */
export function unrecoverableSecrets(input: ParameterInput, stack: StackTree): NestedParameter[] {
  if (own(stack.parameters, input.key) !== undefined) return []
  const stacks = stacksOf(stack)
  const follow = (node: TemplateNode, name: string): NestedParameter[] => {
    const { nestPath } = node
    const value = own(stacks.find((holder) => isDeepStrictEqual(holder.nestPath, nestPath))?.parameters, name)
    if (value !== undefined) return value === MASK ? [{ nestPath, name }] : []
    if (node.children.size === 0) return []
    const outline = new Outline(node)
    const { argument, parameterValue } = outline.dialect.nesting
    const handedOn = argument(parameterValue(name, outline.get('parameters', name) ?? {}))
    return [...node.children].flatMap(([id, child]) =>
      Object.entries(outline.argumentsOf(id) ?? {}).flatMap(([inChild, passed]) =>
        isDeepStrictEqual(passed, handedOn) ? follow(child, inChild) : [],
      ),
    )
  }
  return follow(input.node, input.name)
}
