import type { PropertyChange, ResourceChange } from '../providers/resource-change.ts'
import { nodeAt, type TemplateNode } from '../template/tree.ts'

/** Names the file or folder behind each property whose new value is the location of an asset. */
export function withAssetNames(changes: readonly ResourceChange[], tree: TemplateNode): ResourceChange[] {
  return changes.map((change) => {
    const assets = nodeAt(tree, change.nestPath)?.assets
    if (!assets) return change
    const named = (property: PropertyChange): PropertyChange => {
      const matches = assets.filter(({ key }) => property.after?.includes(key) && !property.before?.includes(key))
      // Two folders with the same content have the same key.
      const asset = matches.find(({ path }) => path[1] === change.logicalId) ?? matches[0]
      return asset ? { ...property, asset: asset.content.label } : property
    }
    return { ...change, properties: change.properties.map(named) }
  })
}
