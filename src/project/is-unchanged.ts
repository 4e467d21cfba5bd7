import { isDeepStrictEqual } from 'node:util'
import { isDamagedCopy } from '../support/damaged-text.ts'
import { isRecord, own, walk } from '../support/data.ts'
import { SfnError } from '../support/errors.ts'
import { isSsmType, modulesOf, NESTED_STACK, parametersOf, resourcesOf, transformsOf } from '../template/document.ts'
import { parseDeployedTemplate } from '../template/read-deployed.ts'
import { Restorer } from '../template/restore.ts'
import { bodyOf, nodesOf, type TemplateNode, withLinks } from '../template/tree.ts'

/** The templates that a stack and its nested stacks run on, by their `nestPath`. */
export type DeployedBodies = ReadonlyMap<string, string>

/** `damaged` is the same but for characters outside ASCII, which the service does not give back. */
export type Likeness = 'same' | 'damaged' | 'different'

/** A nested template whose condition is false has no stack, and makes no difference. */
export function compareTree(root: TemplateNode, deployed: DeployedBodies): Likeness {
  let likeness: Likeness = 'same'
  for (const node of nodesOf(root)) {
    const body = deployed.get(node.nestPath.join('/'))
    const found = body === undefined ? 'same' : compareTemplate(node, body)
    if (found === 'different') return found
    if (found === 'damaged') likeness = found
  }
  return likeness
}

export function compareData(local: unknown, deployed: unknown): Likeness {
  if (isDeepStrictEqual(local, deployed)) return 'same'
  return isDeepStrictEqual(local, new Restorer(local).restore(deployed, local)) ? 'damaged' : 'different'
}

/** As documents: comments, layout, the order of keys and the addresses of nested templates do not count. */
function compareTemplate(node: TemplateNode, deployedBody: string): Likeness {
  const body = bodyOf(node)
  if (body === deployedBody) return 'same'
  const nowhere = new Map([...node.children.keys()].map((id) => [id, { url: '', document: { Resources: {} } }]))
  const documentIn = (text: string): unknown => {
    const value = parseDeployedTemplate(text, `the deployed template of ${node.name}`)
    return withLinks({ ...node, template: value }, nowhere).template
  }
  try {
    const likeness = compareData(documentIn(body), documentIn(deployedBody))
    // Damage can change how a text parses, as when two keys become one.
    return likeness === 'different' && isDamagedCopy(deployedBody, body) ? 'damaged' : likeness
  } catch (error) {
    if (!(error instanceof SfnError)) throw error
    return isDamagedCopy(deployedBody, body) ? 'damaged' : 'different'
  }
}

/** Why the service may find a change in a tree that is the same as before, if it may. */
export function hiddenInputOf(root: TemplateNode, values: readonly string[]): string | undefined {
  let input: string | undefined
  const visit = (item: unknown): void => {
    if (typeof item === 'string' && item.includes('{{resolve:')) input ??= 'a dynamic reference'
    if (isRecord(item) && own(item, 'Fn::GetStackOutput')) input ??= 'Fn::GetStackOutput'
  }
  for (const { template, children } of nodesOf(root)) {
    if (parametersOf(template).some(([, { Type }]) => isSsmType(String(Type)))) input ??= 'an SSM parameter'
    if (transformsOf(template).length > 0) input ??= 'a transform'
    if (modulesOf(template).length > 0) input ??= 'a module'
    const isRemote = resourcesOf(template).some(([id, { Type }]) => Type === NESTED_STACK && !children.has(id))
    if (isRemote) input ??= 'a nested template from a URL'
    walk(template, visit)
  }
  walk(values, visit)
  return input
}
