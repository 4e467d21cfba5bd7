import { badInput, listed } from '../support/errors.ts'
import { plural } from '../support/names.ts'
import { formatPlace } from '../support/place.ts'
import { CLOUDFORMATION } from './cloudformation.ts'
import { resourcesOf } from './document.ts'
import { LIMITS } from './limits.ts'
import { nodesOf, type TemplateNode } from './tree.ts'

const MAX_REPORTED = 20

/** Refuses a tree that the service would refuse, naming each problem's place. */
export function checkTree(root: TemplateNode): void {
  const nodes = nodesOf(root)
  const problems = nodes.flatMap((node) =>
    (node.dialect ?? CLOUDFORMATION).problemsIn(node.template).map((problem) => ({ node, ...problem })),
  )
  if (problems.length > 0) {
    const lines = problems
      .slice(0, MAX_REPORTED)
      .map(({ node, path, message }) => `${formatPlace(node.locate(path))}: ${message}`)
    throw badInput('TEMPLATE_INVALID', listed(`Found ${plural(problems.length, 'problem')}:`, [...new Set(lines)]))
  }
}

/** One operation may touch only so many resources. Only a create is checked, since an update may touch few. */
export function checkCreatable(root: TemplateNode): void {
  const certain = (node: TemplateNode): number =>
    resourcesOf(node.template)
      .filter(([, resource]) => resource.Condition === undefined)
      .map(([id]) => node.children.get(id))
      .reduce((count, child) => count + (child ? certain(child) : 1), 0)
  const count = certain(root)
  if (count <= LIMITS.resourcesInTree) return
  throw badInput(
    'TEMPLATE_INVALID',
    `${root.file} and its nested templates create ${plural(count, 'resource')}; one operation takes 2,500.`,
    'Split the tree into stacks of their own, joined with --apply-stack.',
  )
}

export function checkBodySize(body: string, file: string): void {
  const bytes = Buffer.byteLength(body)
  if (bytes <= LIMITS.uploadedBody) return
  const message = `${file} comes to ${plural(bytes, 'byte')}; a template can be 1 MB at most.`
  throw badInput('TEMPLATE_TOO_LARGE', message, 'Move part of it into a nested stack.')
}
