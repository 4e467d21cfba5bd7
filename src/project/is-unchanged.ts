import { isDeepStrictEqual } from 'node:util'
import { isRecord, own, walk } from '../support/data.ts'
import { isSsmType, modulesOf, NESTED_STACK, parametersOf, resourcesOf, transformsOf } from '../template/document.ts'
import { parseDeployedTemplate } from '../template/read-deployed.ts'
import { bodyOf, nodesOf, type TemplateNode, withLinks } from '../template/tree.ts'

/** The templates that a stack and its nested stacks run on, by their `nestPath`. */
export type DeployedBodies = ReadonlyMap<string, string>

/** A nested template whose condition is false has no stack, and makes no difference. */
export function isSameTree(root: TemplateNode, deployed: DeployedBodies): boolean {
  return nodesOf(root).every((node) => {
    const body = deployed.get(node.nestPath.join('/'))
    return body === undefined || isSameTemplate(node, body)
  })
}

/** As documents: comments, layout, the order of keys and the addresses of nested templates do not count. */
function isSameTemplate(node: TemplateNode, deployedBody: string): boolean {
  const body = bodyOf(node)
  if (body === deployedBody) return true
  const nowhere = new Map([...node.children.keys()].map((id) => [id, { url: '', document: { Resources: {} } }]))
  const documentIn = (text: string): unknown => {
    const value = parseDeployedTemplate(text, `the deployed template of ${node.name}`)
    return withLinks({ ...node, template: value }, nowhere).template
  }
  return isDeepStrictEqual(documentIn(body), documentIn(deployedBody))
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
