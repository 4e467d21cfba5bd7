import type { PredictedOutput } from '../../changes/outputs.ts'
import { matching } from '../../parameters/addresses.ts'
import type { AppliedOutput } from '../../parameters/applied.ts'
import type { Choice } from '../../parameters/choose.ts'
import {
  asksFor,
  isProjectStack,
  type OutputRequest,
  outputRequestIn,
  parseReference,
  type StackReference,
} from '../../project/references.ts'
import type { ParameterSetting } from '../../settings/types.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import { mayGainOutput } from '../../template/document.ts'
import { Outline } from '../../template/outline.ts'
import { nodesOf, type TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import type { Upstream } from '../values/gather.ts'
import { asksForSecret, unresolved } from '../values/resolvers.ts'

/** A stack of the run, as the stacks that need it see it. */
export interface Supplier {
  readonly stackName: string
  readonly tree: TemplateNode
  readonly outputs: readonly PredictedOutput[]
  /** Whether deploying the stack may write to Parameter Store or Secrets Manager. */
  readonly mayStoreValues: boolean
  /** Set once the stack is predicted. */
  readonly region?: string
  /** The Parameter Store keys that the stack will write, with `undefined` for a value that is not known yet. */
  readonly stored?: ReadonlyMap<string, string | undefined>
}

/** A stack before anything is predicted: every output that its templates declare, and no value for any. */
export function undeployed({ stackName, tree }: Pick<Supplier, 'stackName' | 'tree'>): Supplier {
  const outputs = nodesOf(tree).flatMap((node) =>
    declaredIn(node).map((name) => ({ nestPath: node.nestPath, name, value: undefined })),
  )
  return { stackName, tree, outputs, mayStoreValues: true }
}

/** What the stacks in `run` are going to supply to the stack of `context`. */
export function upstreamOf({ settings, stackName = '' }: Context, run: ReadonlyMap<string, Supplier>): Upstream {
  const supplierOf = (reference: StackReference): Supplier | undefined =>
    isProjectStack(settings, reference) ? run.get(reference.name) : undefined
  const { dependsOn = [] } = own(settings.stacks, stackName) ?? {}
  const mayBeStored = dependsOn.some((written) => supplierOf(parseReference(written))?.mayStoreValues)
  return {
    outputsOf(applied: string): AppliedOutput[] | undefined {
      return supplierOf(parseReference(applied))
        ?.outputs.toSorted((a, b) => b.nestPath.length - a.nestPath.length)
        .map(({ nestPath, name, value }) => ({ applied, origin: [applied, ...nestPath].join('/'), name, value }))
    },
    choiceFor(setting: ParameterSetting): Choice | undefined {
      const request = outputRequestIn(setting)
      const supplier = request && supplierOf(request)
      if (supplier) return { ...outputChoice(supplier, request), secret: asksForSecret(setting) }
      return mayBeStored && asksFor(setting, 'ssm', 'parameterStore', 'secretsManager')
        ? unresolved(setting)
        : undefined
    },
  }
}

function outputChoice({ stackName, tree, outputs }: Supplier, { output }: OutputRequest): Choice {
  const ofRoot = outputs.filter(({ nestPath }) => nestPath.length === 0)
  const names = ofRoot.map(({ name }) => name)
  const [name] = matching(output, names)
  const value = ofRoot.find((candidate) => candidate.name === name)?.value
  if (value !== undefined) return { value, source: { kind: 'resolver', resolver: 'stackOutput', stack: stackName } }
  // A transform or a module may add outputs.
  if (name || mayGainOutput(tree.template, output))
    return { value, source: { kind: 'unknown', name: `${stackName}.${name ?? output}` } }
  if (matching(output, declaredIn(tree)).length > 0) {
    const message = `${stackName} will have no output ${output}, since its condition is false.`
    throw badInput('OUTPUT_UNKNOWN', message, 'Make the condition hold, or take the value from elsewhere.')
  }
  const fix = didYouMean(output, names) ?? `It has ${names.join(', ') || 'none'}.`
  throw badInput('OUTPUT_UNKNOWN', `The template of ${stackName} has no output ${output}.`, fix)
}

function declaredIn(node: TemplateNode): string[] {
  return new Outline(node).entries('outputs').map(([name]) => name)
}
