import { linksInSettings, linksInTemplates, suggestStack } from '../../project/links.ts'
import { type Order, orderOf, selected, withDependents } from '../../project/order.ts'
import { formatReference, isProjectStack, needsIn, type StackReference } from '../../project/references.ts'
import type { StackTree } from '../../providers/stack.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { type CompiledStack, keepsTemplate, prepareStack, readTemplate } from '../compile/stack.ts'
import type { Context } from '../context/context.ts'
import type { OptionFlags } from '../resolve/options.ts'
import { forEachStack, type LoadedStack, loadStack, projectStacks } from '../resolve/project.ts'
import { fromFiles } from '../resolve/reconcile.ts'
import { checkDeletable, checkUpdatable } from '../resolve/states.ts'
import { chooseValues, type Deployment } from '../values/choose.ts'
import { checkImports, linksAmong, locate } from './links.ts'
import { type Supplier, undeployed, upstreamOf } from './upstream.ts'

export interface SelectionFlags extends OptionFlags {
  readonly withDependents?: boolean | undefined
}

/** A stack of the run, which has passed every check that can be made before the first stack is touched. */
export interface Member {
  readonly stackName: string
  readonly deployment: Deployment
  readonly failedStack?: StackTree | undefined
  /** Whether the stack needs another stack of the run, so that its values have to be chosen again at its turn. */
  readonly awaitsOthers: boolean
}

type Compiled = CompiledStack & LoadedStack

/** Among many stacks nothing is asked: a value comes from the settings, or its absence is an error. */
const WITHOUT_ASKING = { defaults: true } as const

/** Takes the selected stacks through resolve, compile and choose values together, and finds the order among them. */
export async function prepareProject(
  context: Context,
  patterns: readonly string[],
  flags: SelectionFlags,
): Promise<{ members: Member[]; order: Order }> {
  const all = projectStacks(context)
  let names = selected(patterns, all)
  const links = linksInSettings(context.settings, all)
  // Most cycles show here, before any request.
  orderOf(names, links)
  const read = await forEachStack(context, flags.withDependents ? all : names, (own, name) =>
    readMember(own, name, flags),
  )
  if (flags.withDependents) names = withDependents(names, orderOf(all, await linksAmong(context, read)))

  const chosen = read.filter(({ stackName }) => names.includes(stackName))
  const compiled = await forEachStack(context, chosen, prepareMember)
  const run = new Map(compiled.map((stack) => [stack.stackName, undeployed(stack)]))
  const members = await forEachStack(context, compiled, (own, stack) => chooseFor(own, stack, run))
  const located = await forEachStack(context, members, (own, { deployment }) =>
    locate(own, deployment, deployment.parameters),
  )
  await checkImports(
    context,
    located,
    all.filter((name) => !names.includes(name)),
  )
  return { members, order: orderOf(names, [...links, ...linksInTemplates(located)]) }
}

async function readMember(context: Context, stackName: string, flags: OptionFlags): Promise<Compiled> {
  const loaded = await loadStack(context, stackName)
  const { stack } = loaded
  if (!stack && keepsTemplate(context, stackName, {}))
    throw badInput('SETTINGS_INVALID', 'It has no template.', 'Add `template` to its entry under `stacks`.')
  const files = fromFiles(context, stackName, flags, stack)
  return readTemplate(context, { ...loaded, action: stack ? 'update' : 'create', ...files }, WITHOUT_ASKING)
}

function prepareMember(context: Context, compiled: Compiled): Promise<Compiled> {
  if (compiled.stack) checkUpdatable(context, compiled.stack, compiled.options)
  if (compiled.failedStack) checkDeletable(compiled.failedStack)
  return prepareStack(context, compiled, WITHOUT_ASKING)
}

async function chooseFor(context: Context, compiled: Compiled, run: ReadonlyMap<string, Supplier>): Promise<Member> {
  const { stackName, failedStack } = compiled
  const needs = needsIn(own(context.settings.stacks, stackName) ?? {})
  const outside = needs.filter((need) => !isProjectStack(context.settings, need) || !run.has(need.name))
  for (const need of outside) await checkExists(context, need)
  const awaitsOthers = outside.length < needs.length
  const upstream = awaitsOthers ? upstreamOf(context, run) : undefined
  const deployment = await chooseValues(context, compiled, {
    ...WITHOUT_ASKING,
    upstream,
    toleratesResolvers: context.dryRun,
  })
  return { stackName, deployment, failedStack, awaitsOthers }
}

async function checkExists(context: Context, reference: StackReference): Promise<void> {
  const { name, location } = reference
  const provider = await context.provider(location)
  if (await provider.findStack(name)) return
  const fix = isProjectStack(context.settings, reference)
    ? 'Deploy that one too, or first.'
    : (suggestStack(context.settings, name) ?? 'Add it under `stacks`, or create it first.')
  const message = `It needs the stack ${formatReference(reference)}, which does not exist in ${await provider.region()}.`
  throw badInput('STACK_NOT_FOUND', message, fix)
}
