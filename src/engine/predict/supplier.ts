import { predictOutputs } from '../../changes/outputs.ts'
import { walk } from '../../support/data.ts'
import { isKnown } from '../../template/evaluate.ts'
import { callOf } from '../../template/functions.ts'
import type { Deployment } from '../values/choose.ts'
import type { ExportsAndImports } from './exports.ts'
import type { StackPrediction } from './stack.ts'
import { type Supplier, undeployed } from './upstream.ts'

/** The types through which deploying a stack can store a value that a resolver then reads. */
const STORES_VALUES: RegExp = /^Custom::|^AWS::(?:SSM::Parameter|SecretsManager::|CloudFormation::CustomResource)/

/** What a stack that is about to change will supply to other stacks. `upstream` are the stacks that it needs. */
export function supplierOf(
  deployment: Deployment,
  prediction: StackPrediction,
  region: string,
  upstream: readonly Supplier[],
): Supplier {
  const { stackName, tree } = deployment
  if (tree.dialect) return undeployed(deployment)
  const { changes, parameters } = prediction.changes
  const certain = upstream.flatMap((supplier) =>
    supplier.outputs
      .filter(({ willChange }) => willChange)
      .map(({ nestPath, name }) => `${[supplier.stackName, ...nestPath].join('/')}.${name}`),
  )
  // A value that is not known yet may turn out to be the same, and then so may every output that follows from it.
  const isCertain = [...parameters, ...changes.flatMap(({ properties }) => properties)].every(
    ({ unknown }) => !unknown || certain.includes(unknown),
  )
  const outputs = predictOutputs(prediction).map((output) =>
    isCertain || output.value !== undefined ? output : { ...output, willChange: false },
  )
  return {
    stackName,
    tree,
    region,
    outputs,
    stored: storedBy(prediction),
    mayStoreValues: changes.some(({ type }) => STORES_VALUES.test(type)),
  }
}

function storedBy({ changes: { changes }, pairs }: StackPrediction): Map<string, string | undefined> {
  const entries = changes
    .filter(
      ({ type, action, properties }) =>
        type === 'AWS::SSM::Parameter' &&
        action !== 'remove' &&
        properties.some(({ path }) => /^(?:Name|Value)\b/.test(path)),
    )
    .flatMap(({ nestPath, logicalId }): [string, string | undefined][] => {
      const stack = pairs.find(({ after }) => after.nestPath.join() === nestPath.join())?.after
      const { Name, Value } = stack?.resources.get(logicalId)?.Properties ?? {}
      return typeof Name === 'string' ? [[Name, isKnown(Value) ? String(Value) : undefined]] : []
    })
  return new Map(entries)
}

export function exportsAndImports(
  { outputs }: Supplier,
  { pairs, mayChange, external }: StackPrediction,
): ExportsAndImports {
  let isInDoubt =
    outputs.some(({ exportName }) => exportName === null) ||
    mayChange.some(({ because }) => ['macro', 'url', 'unpredictable'].includes(because))
  for (const { after } of pairs) {
    isInDoubt ||= after.undecided.length > 0
    walk([[...after.resources.values()], after.outputs], (value) => {
      const call = callOf(value)
      isInDoubt ||= call?.name === 'Fn::ImportValue' && !isKnown(call.argument)
    })
  }
  const exports = new Map(
    outputs.flatMap((output) => (output.exportName ? [[output.exportName, output] as const] : [])),
  )
  return { exports, imports: external?.imports ?? new Set(), isInDoubt }
}
