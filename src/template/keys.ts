import { resourcesOf } from './document.ts'
import { nodesOf, type TemplateNode } from './tree.ts'

/** The sections and resource attributes of every template in a tree, such as `Outputs` and `Child/Db.Policy`. */
export function keysOf(tree: TemplateNode): string[] {
  return nodesOf(tree).flatMap(({ template, nestPath }) => {
    const attributes = resourcesOf(template).flatMap(([id, resource]) =>
      Object.keys(resource).map((key) => `${id}.${key}`),
    )
    return [...Object.keys(template), ...attributes].map((key) => [...nestPath, key].join('/'))
  })
}
