import type { ResourceChange } from '../providers/resource-change.ts'
import { MASK } from '../template/document.ts'
import { nameOf } from './change.ts'
import { isCovered } from './may-change.ts'
import type { StackPlan } from './plan.ts'
import type { StackPlanJson } from './plan-json.ts'
import { keysOf } from './secret-flow.ts'

type Reviewed = Pick<StackPlanJson, 'changes' | 'parameters' | 'mayChange'>

/** What a stack's final plan does beyond the plan that was reviewed, each as a clause. Doing less is no difference. */
export function unreviewedChanges(final: StackPlan, reviewed: Reviewed): string[] {
  const resources = final.changes.flatMap((change) => {
    const name = nameOf(change)
    const listed = reviewed.changes.filter((other) => nameOf(other) === name)
    // A resource is imported with a provisional declaration, which the update that follows completes in place.
    const completesImport =
      change.action === 'modify' && change.replacement === 'no' && listed.some(({ action }) => action === 'import')
    if (completesImport) return []
    const planned = listed.find(({ action }) => action === change.action)
    const problem = problemWith(change, planned, isCovered(reviewed.mayChange, name), final.tags.length > 0)
    return problem ? [`${name} ${problem}`] : []
  })
  const values = final.parameters.flatMap(({ path, after }) => {
    const planned = reviewed.parameters.find((change) => change.path === path)
    // Secrets are compared by their source alone, and an unknown value may turn out to be anything.
    const isAsPlanned = after === MASK || (planned && (typeof planned.after === 'object' || planned.after === after))
    return isAsPlanned ? [] : [`the parameter ${path} gets a value that is not in the plan`]
  })
  return [...resources, ...values]
}

function problemWith(
  change: ResourceChange,
  expected: Reviewed['changes'][number] | undefined,
  mayChange: boolean,
  isRetagged: boolean,
): string | undefined {
  const { action, replacement, losesData, properties } = change
  if (action === 'import' || action === 'move') {
    const isSame = (['physicalId', 'from', 'to'] as const).every((key) => expected?.[key] === change[key])
    return expected && isSame ? undefined : `would be the ${action} of ${change.physicalId}, which is not in the plan`
  }
  if (losesData && !expected?.losesData) return 'would lose its data, which the plan does not say'
  const wasReplaced = expected !== undefined && expected.replacement !== 'no'
  if (!wasReplaced && (replacement === 'yes' || (replacement === 'maybe' && !mayChange)))
    return `${replacement === 'yes' ? 'would' : 'may'} be replaced, which the plan does not say`
  if (mayChange) return undefined
  if (action !== 'modify')
    return expected ? undefined : `would be ${action === 'add' ? 'added' : 'removed'}, which is not in the plan`

  // The service copies a stack's tags to its resources, and a hook may add tags.
  const names = properties.map(({ path }) => keysOf(path)[0]).filter((name) => !(isRetagged && name === 'Tags'))
  if (!expected && !isRetagged) return 'would change, which is not in the plan'
  const unlisted = names.filter((name) => !expected?.properties.some(({ path }) => keysOf(path)[0] === name))
  return unlisted.length > 0
    ? `would have a change of ${[...new Set(unlisted)].join(', ')}, which is not in the plan`
    : undefined
}
