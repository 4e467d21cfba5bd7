import type { ResourceChange } from '../providers/resource-change.ts'
import type { StackTree } from '../providers/stack.ts'
import { stacksOf } from '../providers/stack-tree.ts'
import { isDamagedCopy } from '../support/damaged-text.ts'
import { own } from '../support/data.ts'
import { Evaluator, isKnown, orUnknown } from '../template/evaluate.ts'
import { type Reference, referencesIn } from '../template/references.ts'
import { factsOf } from '../template/resource-facts.ts'
import { nameOf } from './change.ts'
import type { Prediction } from './predict.ts'
import { keysOf } from './secret-flow.ts'
import { identityOf } from './values.ts'

export interface PredictedOutput {
  readonly nestPath: readonly string[]
  readonly name: string
  /** `undefined` if the value is known only once the stack is deployed. */
  readonly value: string | undefined
  /** The value that the output has now. */
  readonly current?: string | undefined
  /** Whether the value is certain to differ from the current value, as the ID of a replaced resource is. */
  readonly willChange?: boolean
  /** Absent if the output is not exported, and `null` if the name of its export is not known. */
  readonly exportName?: string | null | undefined
}

export function deployedOutputs(stack: StackTree): PredictedOutput[] {
  return stacksOf(stack).flatMap(({ nestPath, outputs }) =>
    Object.entries(outputs).map(([name, value]) => ({ nestPath, name, value, current: value })),
  )
}

/** The outputs that a stack and its nested stacks will have. An output that the changes do not reach keeps its value. */
export function predictOutputs({ pairs, changes: { changes } }: Prediction): PredictedOutput[] {
  const changed = new Map(changes.map((change) => [`/${nameOf(change)}`, change]))
  const resolver = new Evaluator({}, { ref: (target) => refOf(target) })

  /** `Ref` gives the physical ID, which some types take from a property such as `BucketName`. */
  function refOf(target: string): unknown {
    const nestPath = target.split('/').slice(1)
    const logicalId = nestPath.pop() ?? ''
    const pair = pairs.find(({ after }) => after.nestPath.join('/') === nestPath.join('/'))
    const { Type = '', Properties } = pair?.after.resources.get(logicalId) ?? {}
    const name = own(Properties, factsOf(Type)?.identifier ?? '')
    if (typeof name === 'string') return name
    if (altersValue(changed.get(target), undefined)) return undefined
    return pair?.deployed?.resources.find((resource) => resource.logicalId === logicalId)?.physicalId ?? undefined
  }

  const isRenewed = ({ target, attribute = 'Id' }: Reference): boolean =>
    changed.get(target)?.replacement === 'yes' && ['Id', 'Arn'].includes(attribute)

  return pairs.flatMap(({ deployed, before, after }) => {
    const { outputs } = after
    return after.outputNames.map((name): PredictedOutput => {
      const [old, proposed] = [before?.outputNames.includes(name) ? before.output(name) : undefined, after.output(name)]
      const isReached = referencesIn(proposed).some(({ target, attribute }) =>
        altersValue(changed.get(target), attribute),
      )
      const current = own(deployed?.outputs, name)
      const isSame = !isReached && identityOf(old) === identityOf(proposed)
      const resolved = (isSame ? current : undefined) ?? orUnknown(() => resolver.value(proposed))
      const isText = resolved !== undefined && typeof resolved !== 'object' && isKnown(resolved)
      const value = isText ? String(resolved) : undefined
      const willChange =
        value === undefined
          ? referencesIn(proposed).some(isRenewed)
          : value !== current && !isDamagedCopy(current ?? '', value)
      const exported = own(outputs, `${name}.Export`)
      const exportName = typeof exported === 'object' ? null : exported?.toString()
      return { nestPath: after.nestPath, name, value, current, willChange, exportName }
    })
  })
}

/** Whether a change to a resource may give its `Ref`, or one of its attributes, another value. */
export function altersValue(change: ResourceChange | undefined, attribute: string | undefined): boolean {
  if (!change || change.action === 'move') return false
  if (change.action !== 'modify' || change.replacement !== 'no') return true
  if (attribute === undefined) return false
  // An update in place also moves an attribute that repeats a property, or that counts versions.
  const [name] = keysOf(attribute)
  return /Version|^Outputs\./.test(attribute) || change.properties.some(({ path }) => keysOf(path)[0] === name)
}
