import { createHash } from 'node:crypto'
import type { StackTree } from '../providers/stack.ts'
import { stacksOf } from '../providers/stack-tree.ts'
import { own } from '../support/data.ts'
import { isSecret, MASK, type ParameterDeclaration } from '../template/document.ts'
import { Outline } from '../template/outline.ts'
import type { TemplateNode } from '../template/tree.ts'
import { addressOf } from './addresses.ts'

/** A parameter that needs a value from outside: the root's, or a nested parameter that its parent does not pass. */
export interface ParameterInput {
  readonly address: string
  readonly name: string
  readonly node: TemplateNode
  readonly declaration: ParameterDeclaration
  /** The root parameter that takes the value in a request. */
  readonly key: string
}

/** Names the root parameter that passes a value through to a nested parameter. The hash avoids the author's names. */
function passthroughName(nestPath: readonly string[], name: string): string {
  const hash = createHash('sha256').update(addressOf(nestPath, name)).digest('hex').slice(0, 6).toUpperCase()
  return `${[...nestPath, name].join('').slice(-200)}${hash}`
}

/** A deployed stack's passthrough parameters, each with the nested parameter that it stands for. */
export function passthroughsOf(stack: StackTree | undefined): Map<string, { address: string; name: string }> {
  const nested = stack ? stacksOf(stack).slice(1) : []
  const all = nested.flatMap(({ nestPath, parameters }) =>
    Object.keys(parameters).map(
      (name) => [passthroughName(nestPath, name), { address: addressOf(nestPath, name), name }] as const,
    ),
  )
  return new Map(all.filter(([key]) => own(stack?.parameters, key) !== undefined))
}

/** `deployed` is for a root that was read back from its stack, with its passthroughs already in it. */
export function inputsOf(root: TemplateNode, deployed?: StackTree): ParameterInput[] {
  const passthroughs = passthroughsOf(deployed)
  const ofRoot = new Outline(root).parameters.map(
    ([key, declaration]): ParameterInput => ({
      address: key,
      name: key,
      ...passthroughs.get(key),
      node: root,
      declaration,
      key,
    }),
  )
  return [...ofRoot, ...nestedInputs(root)]
}

function nestedInputs(parent: TemplateNode): ParameterInput[] {
  return [...parent.children].flatMap(([id, node]) => {
    const open = new Outline(node).parameters.filter(([name]) => new Outline(parent).leavesOpen(id, name))
    const inputs = open.map(([name, declaration]): ParameterInput => {
      return {
        address: addressOf(node.nestPath, name),
        name,
        node,
        declaration,
        key: passthroughName(node.nestPath, name),
      }
    })
    return [...inputs, ...nestedInputs(node)]
  })
}

/** What an input holds now. A value that the service hides is `hidden`, and can only be kept. */
export function currentValue(input: ParameterInput, stack: StackTree): { value: string } | 'hidden' | undefined {
  const carried = own(stack.parameters, input.key)
  if (carried !== undefined) return carried === MASK ? 'hidden' : { value: carried }
  const holder = stacksOf(stack).find(({ nestPath }) => addressOf(nestPath, input.name) === input.address)
  const value = own(holder?.parameters, input.name)
  return value === undefined || value === MASK ? undefined : { value }
}

/** Threads a nested input up to the root, so that its value is sent as a parameter and written in no template. */
export function addPassthrough(root: TemplateNode, input: ParameterInput, secret: boolean): void {
  const { nestPath } = input.node
  const like = new Outline(input.node).get('parameters', input.name) ?? {}
  const about = {
    secret: secret || isSecret(input.declaration),
    description: `For the nested parameter ${input.address}`,
  }
  let node = root
  for (const [depth, id] of nestPath.entries()) {
    const outline = new Outline(node)
    const { carrier, parameterValue } = outline.dialect.nesting
    outline.set('parameters', input.key, carrier(like, about))
    outline.pass(
      id,
      depth === nestPath.length - 1 ? input.name : input.key,
      parameterValue(input.key, carrier(like, about)),
    )
    node = node.children.get(id) ?? node
  }
}
