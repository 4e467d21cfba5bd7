import { NO_CHANGES } from '../../changes/change.ts'
import { type HoldsData, statefulTypes } from '../../changes/data-loss.ts'
import { type Deployed, readDeployed } from '../../changes/deployed.ts'
import { type Prediction, predict } from '../../changes/predict.ts'
import type { PredictionInput } from '../../changes/prediction-input.ts'
import { isTransient } from '../../providers/poll.ts'
import type { StackTree } from '../../providers/stack.ts'
import { stacksOf } from '../../providers/stack-tree.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { messageOf } from '../../support/errors.ts'
import type { TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { type Deployment, treeToSend } from '../values/choose.ts'

export type Proposed = Pick<
  Deployment,
  'stackName' | 'stack' | 'tree' | 'inputs' | 'choices' | 'isDeployedTemplate' | 'options'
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

/** The predict step for one stack: what will change, worked out from the templates with calls that only read. */
export async function predictStack(
  context: Context,
  proposed: Proposed,
): Promise<Prediction & { readonly unreadable?: string | undefined }> {
  const { stack, tree } = proposed
  if (tree.dialect) {
    const incomplete = `sfn cannot evaluate a template for ${tree.dialect.provider}.`
    return { changes: NO_CHANGES, pairs: [], incomplete: stack && incomplete }
  }
  const { unreadable, ...deployed } = stack ? await tryReadDeployed(context, stack, tree) : { unreadable: undefined }
  const { changes, pairs, incomplete } = predict(deployed, await predictionInput(context, proposed))
  const { parameters, tags } = changes
  return {
    pairs,
    unreadable,
    changes: unreadable ? { ...NO_CHANGES, parameters, tags, notes: [unreadable] } : changes,
    incomplete: stack && hasData(context, stack) ? (unreadable ?? incomplete) : undefined,
  }
}

export async function predictionInput(context: Context, proposed: Proposed): Promise<PredictionInput> {
  const { stackName, inputs, choices, options, isDeployedTemplate } = proposed
  const secrets = secretAddresses(context, proposed)
  const values = inputs.map((input) => {
    const { value, source } = choices.get(input.address) ?? {}
    return {
      input,
      value,
      unknown: source?.kind === 'unknown' ? source.name : undefined,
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
