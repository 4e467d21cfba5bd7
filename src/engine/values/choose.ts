import { isDeepStrictEqual } from 'node:util'
import { readDeployed } from '../../changes/deployed.ts'
import { exposedSecrets } from '../../changes/secret-flow.ts'
import { type Choice, checkValues, valuesOf } from '../../parameters/choose.ts'
import { inputsOf, type ParameterInput } from '../../parameters/inputs.ts'
import { isKeptUnread } from '../../parameters/kept.ts'
import { type ResolvedTemplate, resolveTemplates } from '../../parameters/resolved-template.ts'
import { checkRules } from '../../parameters/rules.ts'
import { isFromAnotherStack } from '../../parameters/source.ts'
import { type NestedParameter, unrecoverableSecrets } from '../../parameters/unrecoverable-secrets.ts'
import type { StackTree } from '../../providers/stack.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { isDamagedCopy, mayBeDamaged } from '../../support/damaged-text.ts'
import { formatPlace } from '../../support/place.ts'
import { Outline } from '../../template/outline.ts'
import { regionalValues } from '../../template/partition.ts'
import { nodeAt, type TemplateNode } from '../../template/tree.ts'
import { ensureCapabilities } from '../approve/capabilities.ts'
import { checkNotDamaged, warnOfKeptOutputs } from '../approve/damaged-text.ts'
import type { CompiledStack } from '../compile/stack.ts'
import { howToSet } from '../context/asking.ts'
import type { Context } from '../context/context.ts'
import { checkOptions } from '../resolve/provider-options.ts'
import { about } from '../subject.ts'
import type { ImportFlags } from '../transfer/imports.ts'
import { resolveTransfers, type Transfers } from '../transfer/transfers.ts'
import { checkUploadable } from '../upload/templates.ts'
import { gatherValues, type ValueFlags } from './gather.ts'

/** A stack with its templates and a checked value for every parameter. */
export interface Deployment extends CompiledStack, Transfers {
  readonly inputs: readonly ParameterInput[]
  /** By address. */
  readonly choices: ReadonlyMap<string, Choice>
  /** The values of `choices` that are known, by address. */
  readonly parameters: Readonly<Record<string, string>>
  readonly templates: readonly ResolvedTemplate[]
}

/** The step that chooses values. It also refuses whatever would stop the request, before any `before` hook runs. */
export function chooseValues(
  context: Context,
  compiled: CompiledStack & Partial<Pick<Deployment, 'choices'>>,
  flags: ValueFlags & ImportFlags,
): Promise<Deployment> {
  return about(compiled, async () => {
    if (!compiled.isDeployedTemplate && !compiled.isOnlyCompared) await checkUploadable(context, compiled.tree)
    await checkOptions(context, compiled.stackName, flags)
    if (!flags.upstream) warnOfExposedSecrets(context, compiled.tree)
    const inputs = inputsFor(compiled)
    const stack = await withForgottenSecrets(context, compiled, inputs)
    const gathered = await gatherValues(context, inputs, { ...compiled, stack }, flags)
    const choices = withPredictedText(gathered, compiled.choices)
    if (!flags.upstream) warnOfKeptOutputs(context, compiled, inputs, choices)
    const deployment = await checkChoices(context, compiled, inputs, choices)
    return { ...deployment, ...(await resolveTransfers(context, deployment, flags)) }
  })
}

/** An output that was predicted from its template is whole, while the same output as it is deployed may be damaged. */
function withPredictedText(
  choices: Deployment['choices'],
  predicted: Deployment['choices'] | undefined,
): Deployment['choices'] {
  const restored = [...choices].map(([address, choice]): [string, Choice] => {
    const value = predicted?.get(address)?.value ?? ''
    const isCopy = isFromAnotherStack(choice.source) && isDamagedCopy(choice.value ?? '', value)
    return [address, isCopy ? { ...choice, value } : choice]
  })
  return new Map(restored)
}

export function inputsFor({ tree, stack, isDeployedTemplate }: CompiledStack): ParameterInput[] {
  return isDeployedTemplate ? inputsOf(tree, stack).map(withoutDamagedConstraints) : inputsOf(tree)
}

/** A local check must never refuse a valid value, so a constraint that may be damaged is left to the service. */
function withoutDamagedConstraints(input: ParameterInput): ParameterInput {
  const { AllowedValues, AllowedPattern, ...rest } = input.declaration
  return !input.node.dialect && isInDoubt([AllowedValues, AllowedPattern]) ? { ...input, declaration: rest } : input
}

function isInDoubt(deployed: unknown): boolean {
  return mayBeDamaged(JSON.stringify(deployed ?? ''))
}

/** Checks values against their constraints and the templates' rules, and asks for the capabilities that are needed. */
export async function checkChoices(
  context: Context,
  compiled: CompiledStack,
  inputs: readonly ParameterInput[],
  choices: ReadonlyMap<string, Choice>,
): Promise<Deployment> {
  if (!compiled.isOnlyCompared) checkNotDamaged(context, compiled, inputs, choices)
  // Only the service can check a value that sfn could not read whole.
  const unread = inputs.filter((input) => isKeptUnread(input, choices.get(input.address), compiled.stack))
  const readable = new Map([...choices].filter(([address]) => !unread.some((input) => input.address === address)))
  checkValues(
    inputs.filter((input) => !unread.includes(input)),
    readable,
    (missing) => howToSet(context, 'parameters', missing),
  )
  const provider = await context.provider()
  const parameters = valuesOf(choices)
  const pseudo = { ...regionalValues(await provider.region()), 'AWS::StackName': compiled.stackName }
  // The rules of a stack set are about each instance's account and region, so they are left to the service.
  const templates = compiled.stackSet ? [] : resolveTemplates(compiled.tree, valuesOf(readable), pseudo)
  const checkable = templates.filter(({ template }) => !compiled.isDeployedTemplate || !isInDoubt(template.Rules))
  await checkRules(checkable, {
    inventory: async (type) => {
      if (provider.inventory) return provider.inventory(type)
      throw new Error(`This provider cannot look up ${type}.`)
    },
    note: (message) => context.terminal.info(`Note: ${message}`),
  })
  const capabilities = compiled.isOnlyCompared ? [] : await ensureCapabilities(context, compiled)
  return { ...compiled, options: { ...compiled.options, capabilities }, inputs, choices, parameters, templates }
}

/** Of a tree that was read back, only the root and the edited templates are sent. The others stay where they are stored. */
export function treeToSend({
  tree,
  isDeployedTemplate,
}: Pick<CompiledStack, 'tree' | 'isDeployedTemplate'>): TemplateNode {
  const isEdited = ({ template, source, children }: TemplateNode): boolean =>
    children.size > 0 || !isDeepStrictEqual(template, source?.parsed.value)
  const pruned = (node: TemplateNode): TemplateNode => {
    const children = [...node.children].map(([id, child]) => [id, pruned(child)] as const)
    return { ...node, children: new Map(children.filter(([, child]) => isEdited(child))) }
  }
  return isDeployedTemplate ? pruned(tree) : tree
}

function warnOfExposedSecrets({ terminal }: Context, tree: TemplateNode): void {
  for (const { nestPath, name } of tree.dialect ? [] : exposedSecrets(tree)) {
    const place = formatPlace(nodeAt(tree, nestPath)?.locate(['Parameters', name]) ?? tree)
    const risk = `anyone who can describe the nested stack ${nestPath.join('/')} can read it`
    terminal.warn(`${place}: ${name} is passed a secret but is not NoEcho, so ${risk}. Add NoEcho: true.`)
  }
}

/** A nested secret that now takes another route cannot be kept, and so counts as forgotten unless it had its default. */
async function withForgottenSecrets(
  context: Context,
  { stack, tree, isDeployedTemplate }: CompiledStack,
  inputs: readonly ParameterInput[],
): Promise<StackTree | undefined> {
  if (!stack || isDeployedTemplate) return stack
  const suspects = inputs.filter((input) => unrecoverableSecrets(input, stack).length > 0)
  if (suspects.length === 0) return stack
  const deployed = await readDeployed(await context.provider(), stack, tree).catch(() =>
    stopIfAborted(context.runtime.signal),
  )
  const wasGiven = ({ nestPath, name }: NestedParameter): boolean => {
    // Where the parent's template cannot be read, the parent is taken to have passed the secret.
    const { template = {} } = (deployed ? nodeAt(deployed.templates, nestPath.slice(0, -1)) : undefined) ?? {}
    const [parent, id] = [new Outline({ template, dialect: tree.dialect }), nestPath.at(-1) ?? '']
    return !parent.get('resources', id) || !parent.leavesOpen(id, name)
  }
  const lost = suspects.filter((input) => unrecoverableSecrets(input, stack).some(wasGiven)).map(({ key }) => key)
  return { ...stack, forgottenParameters: [...(stack.forgottenParameters ?? []), ...lost] }
}
