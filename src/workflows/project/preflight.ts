import { matching } from '../../parameters/addresses.ts'
import type { AppliedOutput } from '../../parameters/applied.ts'
import { outputsTurnedOff, suggestStack } from '../../project/links.ts'
import {
  asksFor,
  formatReference,
  isProjectStack,
  needsIn,
  outputRequestIn,
  parseReference,
  type StackReference,
} from '../../project/references.ts'
import { pollUntil } from '../../providers/poll.ts'
import type { Stack, StackTree } from '../../providers/stack.ts'
import { readStackTree } from '../../providers/stack-tree.ts'
import { DELETED, isInProgress } from '../../providers/status.ts'
import type { ParameterSetting } from '../../settings/types.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import { checkCreatable } from '../../template/check.ts'
import { mayGainOutput } from '../../template/document.ts'
import { Outline } from '../../template/outline.ts'
import { nodesOf, type TemplateNode } from '../../template/tree.ts'
import type { Session } from '../session/session.ts'
import { type Deployment, withParameters } from '../stacks/deployment.ts'
import { checkDeletable } from '../stacks/destroy.ts'
import { checkUpdatable } from '../stacks/drafts.ts'
import { AWAITED, type Upcoming } from '../stacks/gather-parameters.ts'
import { checkStackName, type OptionFlags, type RequestOptions, requestOptions } from '../stacks/stack-options.ts'
import { prepareTree } from '../templates/templates.ts'
import { rethrowInDeployTerms } from './deploy-advice.ts'
import { forEachStack, type Member, memberOf } from './members.ts'

export const WRECKED = 'ROLLBACK_COMPLETE'

/** A member as it was found. */
export interface Surveyed extends Member {
  /** What a failed creation left. It can only be deleted, so the member counts as new. */
  readonly wreck: StackTree | undefined
}

/** A member whose template and values have passed every check that can be made before the first stack is touched. */
export interface Cleared extends Surveyed {
  readonly options: RequestOptions
  readonly deployment: Deployment
  /** Whether its values have to be gathered again, when its turn comes. */
  readonly awaitsOthers: boolean
}

/** A stack of the run. Once its values are known, so are the outputs that its conditions rule out. */
type Source = Member & Partial<Pick<Cleared, 'deployment'>>

/** Waits for an operation that is under way, as one is after Ctrl-C. */
export async function survey(parent: Session, stackName: string): Promise<Surveyed> {
  checkStackName(stackName)
  const session = parent.forStack({ command: 'create', stackName })
  session.hooks.alsoAs = parent.subject.command
  const provider = await session.provider()
  const isSettled = (stack: Stack | undefined): boolean => !stack || !isInProgress(stack.status)
  let found = await provider.findStack(stackName)
  if (!isSettled(found)) {
    session.terminal.info(`Waiting, since it is in ${found?.status}.`)
    found = await pollUntil(() => provider.findStack(stackName), isSettled, session.runtime)
  }
  const tree = found && found.status !== DELETED ? await readStackTree(provider, found) : undefined
  const [stack, wreck] = tree?.status === WRECKED ? [undefined, tree] : [tree, undefined]
  if (stack) session.subject = { command: 'update', stackName, stack }
  return { ...(await memberOf(session, stackName, stack)), wreck }
}

export type Prepared = Omit<Cleared, 'deployment' | 'awaitsOthers'>

export async function prepare(member: Surveyed, flags: OptionFlags): Promise<Prepared> {
  const { session, stackName, stack, wreck, tree, isDeployedTemplate } = member
  const options = requestOptions(session.settings, stackName, flags, stack)
  if (stack) checkUpdatable(stack, options)
  if (wreck) checkDeletable(wreck)
  if (!isDeployedTemplate) await prepareTree(session, tree)
  if (!stack) checkCreatable(tree)
  return { ...member, options }
}

export async function clearAll(members: readonly Prepared[]): Promise<Cleared[]> {
  const byName = (sources: readonly Source[]): Map<string, Source> =>
    new Map(sources.map((source) => [source.stackName, source]))
  const prepared = byName(members)
  const cleared = await forEachStack(members, (member) => clear(member, prepared))
  // Only now is it known which outputs will be missing, so those that counted on them are checked again.
  const run = byName(cleared)
  const lacking = new Set(cleared.filter(lacksOutputs).map(({ stackName }) => stackName))
  return forEachStack(cleared, async (member) => {
    const needs = needsIn(own(member.session.settings.stacks, member.stackName) ?? {})
    return needs.some(({ name, via }) => via !== 'dependsOn' && lacking.has(name)) ? clear(member, run) : member
  })
}

function lacksOutputs(source: Source): boolean {
  return nodesOf(source.tree).some((node) => outputsOf(source, node).length < declaredIn(node).length)
}

/** `run` holds every stack that is about to be deployed. */
async function clear(member: Prepared, run: ReadonlyMap<string, Source>): Promise<Cleared> {
  const { session, stackName, stack, tree, isDeployedTemplate, options } = member
  const needs = needsIn(own(session.settings.stacks, stackName) ?? {})
  const others = needs.filter((need) => !memberIn(session, run, need))
  for (const need of others) await checkExists(session, need)
  const awaitsOthers = others.length < needs.length
  const draft = { stackName, stack, tree, isDeployedTemplate, capabilities: options.capabilities }
  const upcoming = awaitsOthers ? upcomingFor(member, run) : undefined
  const deployment = await withParameters(session, draft, { defaults: true, upcoming }).catch(rethrowInDeployTerms)
  return { ...member, awaitsOthers, deployment }
}

/** What the stacks of `run` are going to supply to `member`. */
export function upcomingFor({ session, stackName }: Member, run: ReadonlyMap<string, Source>): Upcoming {
  const { dependsOn = [] } = own(session.settings.stacks, stackName) ?? {}
  const followsNewStack = dependsOn.some((written) => memberIn(session, run, parseReference(written)))
  return {
    outputsOf(applied: string): AppliedOutput[] | undefined {
      const source = memberIn(session, run, parseReference(applied))
      return source && awaitedOutputs(source, applied)
    },
    supplies(setting: ParameterSetting): boolean {
      const request = outputRequestIn(setting)
      // A stack that this one depends on may be the one that stores the value.
      if (!request) return followsNewStack && asksFor(setting, 'ssm', 'parameterStore', 'secretsManager')
      const source = memberIn(session, run, request)
      if (source) checkDeclares(source, request.output)
      return source !== undefined
    },
  }
}

function memberIn(
  { settings }: Session,
  run: ReadonlyMap<string, Source>,
  reference: StackReference,
): Source | undefined {
  return isProjectStack(settings, reference) ? run.get(reference.name) : undefined
}

async function checkExists(session: Session, reference: StackReference): Promise<void> {
  const { name, location } = reference
  const provider = await session.provider(location)
  if (await provider.findStack(name)) return
  const fix = isProjectStack(session.settings, reference)
    ? 'Deploy that one too, or first.'
    : (suggestStack(session.settings, name) ?? 'Add it under `stacks`, or create it first.')
  const message = `It needs the stack ${formatReference(reference)}, which does not exist in ${await provider.region()}.`
  throw badInput('STACK_NOT_FOUND', message, fix)
}

function declaredIn(node: TemplateNode): string[] {
  return new Outline(node).entries('outputs').map(([name]) => name)
}

/** Those that it declares, but for any that a condition is known to rule out. */
function outputsOf({ deployment }: Source, node: TemplateNode): string[] {
  if (!deployment || node.dialect) return declaredIn(node)
  const foresight = deployment.foresight.find((foreseen) => foreseen.node === node)
  if (!foresight) return []
  const off = outputsTurnedOff(foresight)
  return declaredIn(node).filter((name) => !off.includes(name))
}

function awaitedOutputs(source: Source, applied: string): AppliedOutput[] {
  return nodesOf(source.tree).flatMap((node) => {
    const origin = [applied, ...node.nestPath].join('/')
    return outputsOf(source, node).map((name) => ({ applied, origin, name, value: AWAITED }))
  })
}

function checkDeclares(source: Source, output: string): void {
  const { stackName, tree } = source
  const names = outputsOf(source, tree)
  if (matching(output, names).length > 0 || mayGainOutput(tree.template, output)) return
  if (matching(output, declaredIn(tree)).length > 0) {
    const message = `${stackName} will have no output ${output}, since its condition is false.`
    throw badInput('OUTPUT_UNKNOWN', message, 'Make the condition hold, or take the value from elsewhere.')
  }
  const fix = didYouMean(output, names) ?? `It has ${names.join(', ') || 'none'}.`
  throw badInput('OUTPUT_UNKNOWN', `The template of ${stackName} has no output ${output}.`, fix)
}
