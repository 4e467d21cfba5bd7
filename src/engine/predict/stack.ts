import { withAssetNames } from '../../changes/assets.ts'
import { NO_CHANGES } from '../../changes/change.ts'
import { type HoldsData, statefulTypes } from '../../changes/data-loss.ts'
import { type Deployed, readDeployed } from '../../changes/deployed.ts'
import { ANYTHING_MAY_CHANGE } from '../../changes/may-change.ts'
import { type Prediction, predict } from '../../changes/predict.ts'
import type { PredictionInput } from '../../changes/prediction-input.ts'
import { renamesWithin } from '../../changes/renames.ts'
import { currentValue } from '../../parameters/inputs.ts'
import { shortName } from '../../project/naming.ts'
import { isTransient } from '../../providers/poll.ts'
import type { ResourceChange } from '../../providers/resource-change.ts'
import type { StackTree } from '../../providers/stack.ts'
import { stacksOf } from '../../providers/stack-tree.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { messageOf } from '../../support/errors.ts'
import type { TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { afterRefactor, withTransfers } from '../transfer/transfers.ts'
import { type Deployment, treeToSend } from '../values/choose.ts'
import { External } from './external.ts'
import { optionChanges } from './options.ts'
import type { Supplier } from './upstream.ts'

export type Proposed = Pick<
  Deployment,
  | 'stackName'
  | 'stack'
  | 'tree'
  | 'inputs'
  | 'choices'
  | 'isDeployedTemplate'
  | 'options'
  | 'refactor'
  | 'imports'
  | 'stackSet'
>

export function holdsDataIn({ settings }: Context): HoldsData {
  return statefulTypes(settings.statefulTypes)
}

export function hasData(context: Context, stack: StackTree): boolean {
  const holdsData = holdsDataIn(context)
  return stacksOf(stack).some(({ resources }) => resources.some(({ type }) => holdsData(type)))
}

/** The addresses of the values that a resolver or a plugin calls secret, whatever the template says. */
export function secretAddresses({ terminal }: Context, { choices }: Pick<Proposed, 'choices'>): string[] {
  return [...choices].flatMap(([address, { value = '', secret }]) => (secret || terminal.hides(value) ? [address] : []))
}

export interface StackPrediction extends Prediction {
  /** Why the deployed templates could not be read. */
  readonly unreadable?: string | undefined
  readonly external?: Pick<External, 'imports' | 'values' | 'usesFuture'> | undefined
}

/**
 * The predict step for one stack: what will change, worked out from the templates with calls that only read. With
 * `suppliers`, which may be empty, imports and SSM parameters are looked up too.
 */
export async function predictStack(
  context: Context,
  proposed: Proposed,
  suppliers?: readonly Supplier[],
): Promise<StackPrediction> {
  const { stackName, stack, tree, refactor } = proposed
  if (tree.dialect) {
    const incomplete = `sfn cannot evaluate a template for ${tree.dialect.provider}.`
    return { changes: NO_CHANGES, pairs: [], mayChange: ANYTHING_MAY_CHANGE, incomplete: stack && incomplete }
  }
  const { unreadable, ...current } = stack ? await tryReadDeployed(context, stack, tree) : { unreadable: undefined }
  const deployed = refactor ? afterRefactor(stackName, current, refactor) : current
  const input = await predictionInput(context, proposed)
  const external = suppliers && new External(context, input.region, suppliers)
  let prediction = predict(deployed, { ...input, external })
  while (await external?.fetchWanted()) prediction = predict(deployed, { ...input, external })

  const { changes, pairs, mayChange, incomplete } = prediction
  const { parameters, tags } = changes
  const named = { ...changes, changes: withAssetNames(changes.changes, tree) }
  const seen = unreadable ? { ...NO_CHANGES, parameters, tags, notes: [unreadable] } : named
  const resources = withTransfers(stackName, proposed, seen.changes)
  const options = stack ? optionChanges(proposed.options, stack) : []
  return {
    ...{ pairs, unreadable, external },
    changes: {
      ...seen,
      changes: resources,
      notes: [...seen.notes, ...likelyRenames(context, proposed, resources)],
      ...(options.length > 0 && { options }),
    },
    mayChange: unreadable ? ANYTHING_MAY_CHANGE : mayChange,
    incomplete: stack && hasData(context, stack) ? (unreadable ?? incomplete) : undefined,
  }
}

/** A note for each removal that a `moved` entry would turn into a rename. */
export function likelyRenames(
  { settings }: Context,
  { stackName, stackSet, tree }: Proposed,
  changes: readonly ResourceChange[],
): string[] {
  return stackSet || tree.dialect ? [] : renamesWithin({ name: shortName(settings, stackName), changes })
}

export async function predictionInput(context: Context, proposed: Proposed): Promise<PredictionInput> {
  const { stackName, stack, inputs, choices, options, isDeployedTemplate } = proposed
  const secrets = secretAddresses(context, proposed)
  const values = inputs.map((input) => {
    const { value, source, failure } = choices.get(input.address) ?? {}
    // A hidden value cannot be compared even when its resolver runs, so a failure of the resolver makes no change.
    const isUncompared = failure !== undefined && stack !== undefined && currentValue(input, stack) === 'hidden'
    return {
      input,
      value,
      unknown: source?.kind === 'unknown' && !isUncompared ? source.name : undefined,
      isSent: isUncompared,
      isSecret: secrets.includes(input.address),
      // Whoever types a secret means to change it, while a secret from the settings is sent every time.
      isTakenAsNew: source?.kind === 'flag' || source?.kind === 'prompt',
    }
  })
  const region = await (await context.provider()).region()
  return {
    stackName,
    region,
    tree: treeToSend(proposed),
    isDeployedTemplate,
    values,
    tags: options.tags,
    holdsData: holdsDataIn(context),
  }
}

/** Whoever may change a stack need not be allowed to read its templates. `unreadable` then says what went wrong. */
export async function tryReadDeployed(
  context: Context,
  stack: StackTree,
  local?: TemplateNode,
): Promise<Partial<Deployed> & { readonly unreadable?: string }> {
  try {
    return await readDeployed(await context.provider(), stack, local)
  } catch (error) {
    stopIfAborted(context.runtime.signal)
    if (isTransient(error)) throw error
    return { stack, unreadable: `The deployed templates of ${stack.name} cannot be compared. ${messageOf(error)}` }
  }
}
