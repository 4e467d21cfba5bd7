import type { PlannedChange } from '../providers/planner.ts'
import type { PropertyChange, ResourceChange } from '../providers/resource-change.ts'
import { NESTED_STACK } from '../template/document.ts'
import { type Changes, NO_CHANGES, nameOf } from './change.ts'
import { compareOutputs, NESTING_PROPERTIES, type StackPair } from './compare.ts'
import { deletionPolicyOf, type HoldsData, isLostUnder, removalOf, retention } from './data-loss.ts'
import type { Prediction } from './predict.ts'
import { keysOf, masked, type Origin, withoutSecrets } from './secret-flow.ts'

/**
 * The provider's plan says which resources change. The templates add what it leaves out: outputs, the
 * content of a removed stack, and which values come of a secret.
 */
export function reconcile(
  planned: readonly PlannedChange[],
  { pairs, changes: predicted }: Prediction,
  holdsData: HoldsData,
): Changes {
  const predictions = new Map(predicted.changes.map((change) => [nameOf(change), change]))
  const changes = planned.flatMap((change): ResourceChange[] => {
    const { nestPath, logicalId, type, action, replacement } = change
    const name = nameOf(change)
    // Parents come first, so this is the stack itself or else its nearest ancestor.
    const pair = pairs.findLast(({ after }) => after.nestPath.every((id, depth) => id === nestPath[depth])) as StackPair
    const isOwn = pair.after.nestPath.length === nestPath.length
    const [before, after] = isOwn ? [pair.before, pair.after].map((side) => side?.resources.get(logicalId)) : []

    if (type === NESTED_STACK && action === 'remove') return removedStack(change, pair, holdsData)
    const isOpened = type === NESTED_STACK && (change.hasOwnPlan || (isOwn && pair.after.nested(logicalId)))
    const inside =
      isOpened && !change.hasOwnPlan ? predicted.changes.filter((c) => nameOf(c).startsWith(`${name}/`)) : []
    const given = change.properties.filter(
      ({ path }) => !isOpened || !NESTING_PROPERTIES.includes(keysOf(path)[0] ?? ''),
    )
    const origin = { stacks: [pair.before, pair.after], resources: [before, after], type }
    const properties = withValues(given, origin, predictions.get(name)?.properties ?? [])
    if (isOpened && action === 'modify' && properties.length === 0) return inside

    const declaredPolicy = action === 'remove' ? deletionPolicyOf(before) : after?.UpdateReplacePolicy
    const isGoing = action === 'remove' || replacement !== 'no'
    const losesData = isGoing && isLostUnder(change.policy ?? declaredPolicy, type, holdsData)
    const kept = action === 'remove' && retention(change.policy ?? declaredPolicy)
    return [{ nestPath, logicalId, type, action, replacement, losesData, ...kept, properties }, ...inside]
  })
  return { ...predicted, changes, outputs: compareOutputs(pairs, changes), notes: [] }
}

/** A provider's plan for templates that sfn cannot evaluate. Any value may hold a secret, if the stack has secrets. */
export function asPlanned(planned: readonly PlannedChange[], hasSecrets: boolean, isStateful: HoldsData): Changes {
  const changes = planned.map(({ policy = 'Delete', holdsData = false, hasOwnPlan: _, ...change }) => ({
    ...change,
    losesData:
      (holdsData || isStateful(change.type)) &&
      policy === 'Delete' &&
      (change.action === 'remove' || change.replacement !== 'no'),
    properties: hasSecrets ? change.properties.map(masked) : change.properties,
  }))
  return { ...NO_CHANGES, changes }
}

function removedStack(
  { nestPath, logicalId, type }: PlannedChange,
  pair: StackPair,
  holdsData: HoldsData,
): ResourceChange[] {
  let { deployed, before } = pair
  for (const id of nestPath.slice(pair.after.nestPath.length)) {
    deployed = deployed?.nested.find((child) => child.nestPath.at(-1) === id)
    before = before?.nested(id)
  }
  if (deployed) return removalOf({ stack: deployed, evaluated: before, holdsData }, logicalId, type)
  return [{ nestPath, logicalId, type, action: 'remove', replacement: 'no', losesData: false, properties: [] }]
}

/**
 * The service gives no values for some types and in some regions, and a value with a secret in it has to
 * be masked whole. The predicted values stand in there, with only the secret itself masked.
 */
function withValues(
  given: readonly PropertyChange[],
  origin: Origin,
  predicted: readonly PropertyChange[],
): readonly PropertyChange[] {
  if (given.length === 0) return predicted
  const isWithin = (inner: string, outer: string): boolean =>
    `${keysOf(inner).join('.')}.`.startsWith(`${keysOf(outer).join('.')}.`)
  const rows = given.flatMap((property) => {
    const { path, before, after, replacement, cause } = property
    const safe = withoutSecrets(property, origin)
    if (safe === property && (before ?? after) !== undefined) return [property]
    const ours = predicted.filter((change) => isWithin(change.path, path) || isWithin(path, change.path))
    return ours.length === 0 ? [safe] : ours.map((change) => ({ ...change, replacement, cause }))
  })
  return [...new Map(rows.map((row) => [`${row.path} ${row.before} ${row.after}`, row])).values()]
}
