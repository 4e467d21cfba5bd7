import { isDeepStrictEqual } from 'node:util'
import { requireAddress } from '../parameters/addresses.ts'
import { type Choice, defaultOf } from '../parameters/choose.ts'
import type { ParameterInput } from '../parameters/inputs.ts'
import { looksDamaged } from '../support/damaged-text.ts'
import { defined, isRecord, mapValues, own } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { checkTree } from '../template/check.ts'
import { isSecret } from '../template/document.ts'
import type { TemplateNode } from '../template/tree.ts'
import { packageTree } from './compile/assets.ts'
import { replaceTemplate } from './compile/prepare.ts'
import type { Context } from './context/context.ts'
import { runGuard } from './hooks.ts'
import { about, type Subject, tagsOf } from './subject.ts'
import { checkUploadable } from './upload/templates.ts'
import { checkChoices, type Deployment, inputsFor, treeToSend } from './values/choose.ts'

/** Runs the `before` hooks on a copy of the root template, and returns the tree, values and tags that they left. */
export function offerToHooks(
  context: Context,
  subject: Subject & { readonly tree: TemplateNode },
): Promise<{ tree: TemplateNode; parameters: Record<string, string>; tags: Record<string, string> }> {
  const { template, children } = subject.tree
  const tree = { ...subject.tree, template: structuredClone(template), children: new Map(children) }
  return about(subject, async () => {
    const left = await runGuard(context, 'before', { ...subject, tree })
    replaceTemplate(tree, left.template)
    return { tree, parameters: left.parameters ?? {}, tags: checkedTags(left.tags ?? {}) }
  })
}

/** The before step. Whatever the hooks change has to pass the same checks as the user's own input. */
export async function runBefore(context: Context, offered: Deployment): Promise<Deployment> {
  const { tree, parameters, tags } = await offerToHooks(context, offered)
  const hasNewTags = !isDeepStrictEqual(tags, tagsOf(offered))
  if (!hasNewTags && isDeepStrictEqual([tree.template, parameters], [offered.tree.template, offered.parameters]))
    return offered
  const changed = { ...offered, tree, options: hasNewTags ? withTags(offered, tags) : offered.options }
  return about(changed, async () => {
    checkTree(tree)
    if (!changed.isDeployedTemplate) await packageTree(context, tree)
    if (!changed.isOnlyCompared) await checkUploadable(context, treeToSend(changed))
    const inputs = inputsFor(changed)
    return checkChoices(context, changed, inputs, choicesAfter(context, offered, inputs, parameters))
  })
}

/** New tags are all sent, also those that were only read from the stack, where the service may have damaged them. */
function withTags({ options, stack }: Deployment, tags: Record<string, string>): Deployment['options'] {
  const repeated = options.tags ? [] : Object.entries(tags).filter(([key, value]) => own(stack?.tags, key) === value)
  return { ...options, tags, damagedTags: repeated.filter((tag) => tag.some(looksDamaged)).map(([key]) => key) }
}

/** A tag that a hook has set to `undefined` is removed. */
function checkedTags(tags: unknown): Record<string, string> {
  if (!isRecord(tags))
    throw badInput('TAGS_INVALID', 'A before hook replaced the tags with something that is not a map.')
  return mapValues(defined(tags), (value, key) => {
    if (['string', 'number', 'boolean'].includes(typeof value)) return String(value)
    throw badInput('TAGS_INVALID', `A before hook gave the tag ${key} a value that is not text.`)
  })
}

/** A value that a hook has removed goes back to its default. */
function choicesAfter(
  { terminal }: Context,
  offered: Deployment,
  inputs: readonly ParameterInput[],
  left: Record<string, string>,
): Map<string, Choice> {
  const addresses = inputs.map(({ address }) => address)
  const set = Object.entries(defined(left)).filter(([name, value]) => value !== own(offered.parameters, name))
  const byHooks = new Map(
    set.map(([name, value]) => [requireAddress(name, addresses, 'parameter', 'a before hook'), String(value)]),
  )
  const choiceFor = (input: ParameterInput): Choice | undefined => {
    const [value, earlier] = [byHooks.get(input.address), offered.choices.get(input.address)]
    if (value !== undefined && isSecret(input.declaration)) terminal.hide(value)
    if (value !== undefined) return { value, source: { kind: 'hook' } }
    const wasRemoved = earlier?.value !== undefined && own(left, input.address) === undefined
    return earlier && !wasRemoved && earlier.source.kind !== 'default' ? earlier : defaultOf(input)
  }
  return new Map(
    inputs.flatMap((input) => {
      const choice = choiceFor(input)
      return choice ? [[input.address, choice]] : []
    }),
  )
}
