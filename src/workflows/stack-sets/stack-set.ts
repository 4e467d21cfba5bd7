import { checkedIds, inOperations, parseShare, targetOf } from '../../project/instances.ts'
import { abilityOf } from '../../providers/abilities.ts'
import { pollUntil } from '../../providers/poll.ts'
import type { Rollout, RolloutProgress, StackInstance, StackSet, StackSets } from '../../providers/stack-sets.ts'
import type { StackSetSettings } from '../../settings/types.ts'
import { defined, own } from '../../support/data.ts'
import { amend, asSfnError, badInput, SfnError } from '../../support/errors.ts'
import { didYouMean, plural, shellWord } from '../../support/names.ts'
import { instanceRows } from '../../ui/stack-sets.ts'
import { flatten, lines } from '../../ui/text.ts'
import type { Session } from '../session/session.ts'

type FromFlags<Key extends keyof StackSetSettings> = { readonly [Name in Key]?: StackSetSettings[Name] | undefined }

export type RolloutFlags = FromFlags<'concurrency' | 'failureTolerance' | 'parallelRegions' | 'delegatedAdmin'> & {
  readonly retainStacks?: boolean | undefined
}

export type TargetFlags = FromFlags<
  'accounts' | 'organizationalUnits' | 'regions' | 'administrationRole' | 'executionRole' | 'autoDeploy'
>

const OVERRIDING = [
  ...(['concurrency', 'failureTolerance', 'parallelRegions', 'delegatedAdmin'] as const),
  ...(['administrationRole', 'executionRole', 'autoDeploy'] as const),
] as const

/** One stack set, whether or not it exists. */
export interface Handle {
  readonly session: Session
  readonly name: string
  /** The flags over its entry in the settings. */
  readonly wanted: StackSetSettings
  readonly rollout: Rollout
  readonly service: StackSets
}

export interface StackSetState {
  readonly set: StackSet
  readonly instances: readonly StackInstance[]
}

export async function openStackSet(session: Session, name: string, flags: RolloutFlags & TargetFlags): Promise<Handle> {
  const listed = own(session.settings.stackSets, name)
  const { accounts, organizationalUnits, regions } = flags
  // Naming either kind of target on the command line replaces both kinds in the settings.
  const targeting = accounts || organizationalUnits ? flags : listed
  const wanted = {
    ...listed,
    ...defined(Object.fromEntries(OVERRIDING.map((key) => [key, flags[key]]))),
    accounts: checkedIds('account', targeting?.accounts),
    organizationalUnits: checkedIds('organisational unit', targeting?.organizationalUnits),
    regions: checkedIds('region', regions ?? listed?.regions),
  } as StackSetSettings
  const rollout: Rollout = {
    concurrency: parseShare('concurrency', wanted.concurrency, 1),
    failureTolerance: parseShare('failure tolerance', wanted.failureTolerance, 0),
    parallelRegions: Boolean(wanted.parallelRegions),
    regionOrder: wanted.regions ?? [],
  }
  const service = await abilityOf(
    await session.provider(),
    'stackSets',
  )({ delegatedAdmin: Boolean(wanted.delegatedAdmin) })
  return { session, name, wanted, rollout, service }
}

export async function requireStackSet({ session, name, service }: Handle): Promise<StackSetState> {
  const set = await service.find(name)
  if (set) return { set, instances: await service.instances(name) }
  const message = `There is no stack set named ${name} in ${await (await session.provider()).region()}.`
  const fix = didYouMean(
    name,
    Object.keys(session.settings.stackSets ?? {}).filter((other) => other !== name),
  )
  throw badInput('STACK_SET_NOT_FOUND', message, fix ?? `\`sfn stack-set deploy ${shellWord(name)}\` creates it.`)
}

export function describeStackSet(session: Session, name: string, flags: RolloutFlags): Promise<StackSetState> {
  return session.around(async () => requireStackSet(await openStackSet(session, name, flags)))
}

export async function destroyStackSet(session: Session, name: string, flags: RolloutFlags): Promise<StackSetState> {
  const handle = await openStackSet(session, name, flags)
  const { set, instances } = await requireStackSet(handle)
  await confirmRemoval(
    handle,
    instances,
    flags,
    `Delete the stack set ${name} and its ${plural(instances.length, 'instance')}?`,
  )
  await session.before({})
  await removeInstances(handle, { set, instances }, flags)
  await handle.service.destroy(name)
  session.hasChangedSomething = true
  await session.after({}, `The stack set ${name} itself was deleted`)
  return { set, instances }
}

export async function confirmRemoval(
  { session: { terminal } }: Handle,
  instances: readonly StackInstance[],
  { retainStacks }: RolloutFlags,
  question: string,
): Promise<void> {
  const fate = retainStacks
    ? 'These stacks will leave the set, and stay:'
    : 'This will delete the stacks, with what they hold, in:'
  if (instances.length > 0) terminal.info(lines([fate, ...instanceRows(instances)]))
  if (!(await terminal.confirm(question))) throw new SfnError('DECLINED', 'Nothing was changed.')
}

export async function removeInstances(
  handle: Handle,
  { set, instances }: StackSetState,
  flags: RolloutFlags,
): Promise<void> {
  const { name, service, rollout } = handle
  for (const targets of inOperations(instances.map(targetOf), set.isOrganizational)) {
    await rollOut(
      handle,
      'Removing instances',
      await service.removeInstances(name, targets, rollout, Boolean(flags.retainStacks)),
    )
  }
}

/** Shows an operation until it ends. Failures within the tolerance are warnings, and others an error. */
export async function rollOut({ session, name, service }: Handle, doing: string, operationId: string): Promise<void> {
  const { terminal, runtime } = session
  session.hasChangedSomething = true
  terminal.info(`${doing} of ${name}…`)
  const area = await terminal.openLiveArea()
  const shown = new Set<string>()
  const isFinal = ({ status }: StackInstance): boolean => status !== 'PENDING' && status !== 'RUNNING'
  const read = async (): Promise<RolloutProgress> => {
    const progress = await service.progress(name, operationId)
    const keyOf = ({ account, region, status }: StackInstance): string => `${account} ${region} ${status}`
    const news = progress.instances.filter(
      (one) => (isFinal(one) || (!area && one.status === 'RUNNING')) && !shown.has(keyOf(one)),
    )
    for (const instance of news) shown.add(keyOf(instance))
    if (news.length > 0) terminal.info(lines(instanceRows(news)))
    area?.show(
      `${progress.status}  ${progress.instances.filter(isFinal).length} / ${progress.instances.length} instances done`,
    )
    return progress
  }
  const { status, reason, instances } = await pollUntil(read, ({ isRunning }) => !isRunning, runtime)
    .catch((thrown: unknown) => {
      const error = asSfnError(thrown)
      const fix = `See how it stands with \`sfn stack-set describe ${shellWord(name)}\`.`
      throw amend(error, { message: `${error.message}\nStopped watching. The operation on ${name} goes on.`, fix })
    })
    .finally(() => area?.close())

  const failed = instances.filter((instance) => instance.status === 'FAILED')
  const reasons = instanceRows(failed).map((row) => flatten(row, String))
  if (status === 'SUCCEEDED') {
    if (failed.length > 0)
      terminal.warn(lines([`${plural(failed.length, 'instance')} failed, within the tolerance:`, ...reasons]))
    return
  }
  const cancelled = instances.filter((instance) => instance.status === 'CANCELLED').length
  const rest = cancelled > 0 ? [`${plural(cancelled, 'other instance')} did not start.`] : []
  const message = [`${doing} of ${name} ended in ${status}.${reason ? ` ${reason}` : ''}`, ...reasons, ...rest].join(
    '\n',
  )
  throw new SfnError('OPERATION_FAILED', message, {
    fix: 'Fix that, and run the command again to carry on.',
    details: { instances },
  })
}
