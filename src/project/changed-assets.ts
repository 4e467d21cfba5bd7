import { isDeepStrictEqual } from 'node:util'
import { getAt, setAt } from '../support/data.ts'
import { SfnError } from '../support/errors.ts'
import { parseDeployedTemplate } from '../template/read-deployed.ts'
import { copyTree, nodesOf, type TemplateNode } from '../template/tree.ts'
import type { DeployedBodies } from './is-unchanged.ts'

const DIGEST: RegExp = /\bassets\/[\da-f]{64}/

/**
 * Tells a change of code from a change of the template. `changed` is the assets whose content is not the deployed
 * content, and `rest` is the tree with the deployed content in their place.
 */
export function splitChangedAssets(
  tree: TemplateNode,
  deployed: DeployedBodies,
): { changed: string[]; rest: TemplateNode } {
  if (!nodesOf(tree).some(({ assets }) => assets)) return { changed: [], rest: tree }
  const rest = copyTree(tree)
  const changed = new Set<string>()
  const withoutDigest = (value: unknown): string | undefined => JSON.stringify(value)?.replace(DIGEST, '')
  for (const node of nodesOf(rest)) {
    const document = node.assets && documentIn(deployed.get(node.nestPath.join('/')))
    for (const { path, content } of node.assets ?? []) {
      const [was, is] = [getAt(document, path), getAt(node.template, path)]
      if (isDeepStrictEqual(was, is) || withoutDigest(was) !== withoutDigest(is)) continue
      changed.add(content.label)
      setAt(node.template, path, was)
    }
  }
  return { changed: [...changed], rest }
}

function documentIn(body: string | undefined): unknown {
  try {
    return body && parseDeployedTemplate(body, 'the deployed template')
  } catch (error) {
    if (error instanceof SfnError) return undefined
    throw error
  }
}
