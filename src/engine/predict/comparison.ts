import pLimit from 'p-limit'
import { deployedBody } from '../../changes/deployed.ts'
import { matching } from '../../parameters/addresses.ts'
import { currentValue } from '../../parameters/inputs.ts'
import { isFromAnotherStack } from '../../parameters/source.ts'
import { splitChangedAssets } from '../../project/changed-assets.ts'
import {
  compareData,
  compareTree,
  type DeployedBodies,
  hiddenInputOf,
  type Likeness,
} from '../../project/is-unchanged.ts'
import type { StackTree } from '../../providers/stack.ts'
import { stacksOf } from '../../providers/stack-tree.ts'
import type { Settings } from '../../settings/types.ts'
import { own } from '../../support/data.ts'
import type { Context } from '../context/context.ts'
import { protectionChange } from '../plan/protection.ts'
import { hasTransfers } from '../transfer/transfers.ts'
import { asSent } from '../upload/request.ts'
import { withBundledFiles } from '../upload/templates.ts'
import type { Deployment } from '../values/choose.ts'
import { optionChanges } from './options.ts'

const CONCURRENT_READS = 8

/** How a stack differs from what would be sent. Finding this needs no change set, and evaluates no template. */
export interface Comparison {
  /** What was edited: the template, a parameter, the tags. */
  readonly edited: readonly string[]
  /** The files and folders whose content has changed. `edited` then ends with `code`. */
  readonly code?: readonly string[]
  /** The parameters that take another stack's output, where that output has a new value or is about to get one. */
  readonly stale: readonly string[]
  /** What only the service can compare. */
  readonly unseen: string | undefined
  /** Set where a prediction has found that `unseen` changes the stack, as an SSM parameter with a new value does. */
  readonly moved?: string | undefined
}

export async function compareStack(context: Context, deployment: Deployment, stack: StackTree): Promise<Comparison> {
  const provider = await context.provider()
  const read = async (member: StackTree): Promise<[string, string]> => [
    member.nestPath.join('/'),
    await deployedBody(provider, member),
  ]
  return compare(deployment, stack, new Map(await pLimit(CONCURRENT_READS).map(stacksOf(stack), read)))
}

export function compare(deployment: Deployment, stack: StackTree, bodies: DeployedBodies): Comparison {
  const { tree, inputs, choices, parameters, options, isDeployedTemplate } = deployment
  const files: Record<string, string> = {}
  const edited: string[] = []
  const stale: string[] = []
  let unseen = hiddenInputOf(tree, Object.values(parameters))
  const record = (what: string, likeness: Likeness, list = edited): void => {
    if (likeness === 'different') list.push(what)
    if (likeness === 'damaged') unseen ??= `the text outside ASCII in ${what}`
  }
  const sent = isDeployedTemplate ? undefined : splitChangedAssets(asSent(deployment).tree, bodies)
  if (sent) record('the template', compareTree(withBundledFiles(sent.rest, tree.file, files), bodies))
  if (Object.keys(files).length > 0) unseen ??= 'the files that the template names'
  for (const input of inputs) {
    const { value, source, failure } = choices.get(input.address) ?? {}
    const current = currentValue(input, stack)
    if (failure) unseen ??= input.address
    else if (source?.kind === 'unknown') stale.push(input.address)
    else if (!source || value === undefined || current === undefined) continue
    else if (current === 'hidden') unseen ??= `the secret ${input.address}`
    else if (source.kind !== 'current')
      record(input.address, compareData(value, current.value), isFromAnotherStack(source) ? stale : edited)
  }
  const { tags } = options
  if (tags) record('the tags', compareData({ ...tags }, { ...stack.tags }))
  edited.push(...optionChanges(options, stack).map(({ path }) => `the ${path.toLowerCase()}`))
  if (hasTransfers(deployment)) edited.push('the managed resources')
  if (protectionChange(deployment) !== undefined) edited.push('the termination protection')
  const code = sent?.changed ?? []
  if (code.length > 0) edited.push('code')
  return { edited, code, stale, unseen }
}

export function differs({ edited, stale, moved }: Comparison): boolean {
  return edited.length + stale.length > 0 || moved !== undefined
}

export function reasonFor({ edited, code = [], stale, unseen, moved }: Comparison): string | undefined {
  const parts = [
    edited.length > 0 && `${edited.join(', ')} changed${code.length > 0 ? ` in ${code.join(', ')}` : ''}`,
    stale.length > 0 && `a new output for ${stale.join(', ')}`,
    moved && `${moved} may have a new value`,
  ]
  return parts.filter(Boolean).join('; ') || (unseen && `only a plan can compare ${unseen}`)
}

/**
 * A renamed or removed output leaves two signs: an applied stack supplies nothing, and a parameter keeps a value that
 * no source gives any more. This describes those signs, if both are there.
 */
export function lostOutputs(settings: Settings, { stackName, inputs, choices }: Deployment): string | undefined {
  const { applyStacks = [], ignoreParameters = [] } = own(settings.stacks, stackName) ?? {}
  const sources = [...choices.values()].map(({ source }) => source)
  if (sources.some(({ kind }) => kind === 'unknown')) return undefined
  const idle = applyStacks.filter(
    (applied) => !sources.some((from) => from.kind === 'applied-stack' && from.stack === applied),
  )
  const ignored = [...(settings.ignoreParameters ?? []), ...ignoreParameters]
  const kept = inputs.filter(({ address, name, declaration }) => {
    const { source, value } = choices.get(address) ?? {}
    const isIgnored = ignored.some((written) => matching(written, [address, name]).length > 0)
    return source?.kind === 'current' && value !== undefined && value !== declaration.Default?.toString() && !isIgnored
  })
  if (idle.length === 0 || kept.length === 0) return undefined
  const addresses = kept.map(({ address }) => address).join(', ')
  return `no output of ${idle.join(' or ')} is applied, and the old value stays in ${addresses}`
}
