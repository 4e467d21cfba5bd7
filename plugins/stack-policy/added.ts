import type { Host, StackTree } from 'sfn-ts'

/**
 * Warns of resources that an update adds without a policy. The deployed template has no `Policy` attributes, so an
 * update that keeps that template cannot tell what policy a new resource should get. `after` is absent when the update
 * was not followed to its end.
 */
export function warnOfAdded(ui: Host['ui'], before: StackTree, after: StackTree | undefined): void {
  const had = new Set(resourcesIn(before))
  const added = after && resourcesIn(after).filter((path) => !had.has(path))
  if (added?.length === 0) return
  const what = added ? `what it added: ${added.join(', ')}` : 'any resource that it adds'
  ui.warn(
    `This update kept the deployed template, which has no Policy attributes, so no policy is set for ${what}. ` +
      `To set them, run \`sfn update ${before.name} --file TEMPLATE\`.`,
  )
}

function resourcesIn({ nestPath, resources, nested }: StackTree): string[] {
  return [...resources.map(({ logicalId }) => [...nestPath, logicalId].join('/')), ...nested.flatMap(resourcesIn)]
}
