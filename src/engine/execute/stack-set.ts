import { inOperations, targetOf } from '../../project/instances.ts'
import { abilityOf } from '../../providers/abilities.ts'
import { pollUntil } from '../../providers/poll.ts'
import type { Provider } from '../../providers/provider.ts'
import type { RolloutProgress, StackInstance, StackSetRequest, StackSets } from '../../providers/stack-sets.ts'
import { afterChange, amend, asSfnError, badInput, SfnError } from '../../support/errors.ts'
import { plural, shellWord } from '../../support/names.ts'
import { instanceRows } from '../../ui/stack-sets.ts'
import { flatten, lines } from '../../ui/text.ts'
import { withCapabilities } from '../approve/capabilities.ts'
import type { Context } from '../context/context.ts'
import type { Proposal, StackSetRemovalRequest, StackSetUpdateRequest } from '../plan/proposal.ts'

/** One request to the service. `start` returns the ID of the operation that the request began, if it began one. */
interface Step {
  readonly doing: string
  start(): Promise<unknown>
}

/** Sends a stack set's requests one after the other, since the service runs one operation on a set at a time. */
export async function executeOnStackSet(
  provider: Provider,
  { context, subject }: Proposal,
  request: StackSetUpdateRequest | StackSetRemovalRequest,
): Promise<boolean> {
  const { name, rollout, delegatedAdmin, retainStacks } = request
  const service = await abilityOf(provider, 'stackSets')({ delegatedAdmin })
  const steps: Step[] = []
  if (request.kind === 'stack-set-removal') {
    for (const targets of inOperations(request.instances.map(targetOf), request.isOrganizational))
      steps.push({
        doing: 'Removing instances',
        start: () => service.removeInstances(name, targets, rollout, retainStacks),
      })
    if (request.deletesSet) steps.push({ doing: 'Deleting', start: () => service.destroy(name) })
  } else {
    const { request: sent, isNew, newOverrides, additions } = request
    const send = (granted: StackSetRequest): Promise<unknown> =>
      isNew ? service.create(granted) : service.update(granted, rollout)
    if (sent)
      steps.push({ doing: 'Updating the instances', start: () => withCapabilities(context, subject, sent, send) })
    for (const { targets, overrides: parameters } of newOverrides) {
      const setOverrides = service.setOverrides?.bind(service)
      if (!setOverrides)
        throw badInput('PROVIDER_UNSUPPORTED', "This provider cannot override an instance's parameters.")
      steps.push({
        doing: 'Overriding parameters',
        start: () => setOverrides(name, targets, rollout, { parameters, keptParameters: [] }),
      })
    }
    for (const { targets, overrides } of additions)
      steps.push({ doing: 'Creating instances', start: () => service.addInstances(name, targets, rollout, overrides) })
  }
  for (const [index, { doing, start }] of steps.entries()) {
    const operationId = await (index === 0 ? start() : start().catch(afterChange))
    if (typeof operationId === 'string')
      await followRollout(context, service, name, doing, operationId).catch(afterChange)
  }
  return steps.length > 0
}

/** Shows an operation until it ends. Failures within the tolerance are warnings, and other failures are an error. */
async function followRollout(
  context: Context,
  service: StackSets,
  name: string,
  doing: string,
  operationId: string,
): Promise<void> {
  const { terminal, runtime } = context
  terminal.info(`${doing} of ${name}…`)
  const area = await terminal.openLiveArea()
  const shown = new Set<string>()
  const isFinal = ({ status }: StackInstance): boolean => status !== 'PENDING' && status !== 'RUNNING'
  const read = async (): Promise<RolloutProgress> => {
    const progress = await service.progress(name, operationId)
    const keyOf = ({ account, region, status }: StackInstance): string => `${account} ${region} ${status}`
    const news = progress.instances.filter(
      (instance) => (isFinal(instance) || (!area && instance.status === 'RUNNING')) && !shown.has(keyOf(instance)),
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
