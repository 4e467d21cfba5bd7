import { randomUUID } from 'node:crypto'
import type * as Sdk from '@aws-sdk/client-cloudformation'
import type { CallContext } from './context.ts'
import { invalid, ServiceError } from './errors.ts'
import { contextInTarget, type deployInstance } from './stack-instances.ts'
import type { InstanceRecord, InstanceResult, StackSetOperationRecord, StackSetRecord } from './state.ts'

const CANCELLED = 'Cancelled since failure tolerance has exceeded'

interface OperationRequest extends Pick<Sdk.UpdateStackSetInput, 'OperationId' | 'OperationPreferences'> {
  readonly action: StackSetOperationRecord['action']
  readonly instances: readonly InstanceRecord[]
  /** Acts on one instance, in the context of the instance's account and region. */
  readonly perform: typeof deployInstance
}

/** A stack set runs one operation at a time. */
export function checkIdle({ now }: CallContext, set: StackSetRecord): void {
  if (set.operations.every(({ end }) => end <= now)) return
  throw new ServiceError('OperationInProgressException', `Another Operation on StackSet ${set.id} is in progress`, 409)
}

/** Works through the instances region by region, and cancels the rest once a region has more failures than tolerated. */
export function runOperation(
  context: CallContext,
  set: StackSetRecord,
  request: OperationRequest,
): { OperationId: string } {
  const { OperationId = randomUUID(), OperationPreferences: preferences = {}, action, instances } = request
  if (set.operations.some(({ id }) => id === OperationId)) {
    throw new ServiceError('OperationIdAlreadyExistsException', `Operation ${OperationId} already exists`, 409)
  }
  checkIdle(context, set)
  checkPreferences(preferences)

  const isParallel = preferences.RegionConcurrencyType === 'PARALLEL'
  const operation: StackSetOperationRecord = {
    ...{ id: OperationId, action, status: 'SUCCEEDED' },
    ...{ start: context.now, end: context.now, results: [] },
  }
  for (const region of new Set([...(preferences.RegionOrder ?? []), ...instances.map((instance) => instance.region)])) {
    const waiting = instances.filter((instance) => instance.region === region)
    const { concurrency, tolerance } = limitsFor(preferences, waiting.length)
    let [now, failures] = [isParallel ? operation.start : operation.end, 0]
    while (waiting.length > 0) {
      const isCancelled = failures > tolerance || (operation.status === 'FAILED' && !isParallel)
      const batch = waiting.splice(0, concurrency(failures))
      const results = batch.map((instance) =>
        isCancelled ? cancel(instance, now) : perform({ ...context, now }, set, instance, request),
      )
      operation.results.push(...results)
      failures += results.filter(({ status }) => status === 'FAILED').length
      now = Math.max(...results.map(({ end }) => end))
    }
    if (failures > tolerance) operation.status = 'FAILED'
    operation.end = Math.max(operation.end, now)
  }
  set.operations.push(operation)
  return { OperationId }
}

function perform(
  context: CallContext,
  set: StackSetRecord,
  instance: InstanceRecord,
  request: OperationRequest,
): InstanceResult {
  const { account, region, organizationalUnit } = instance
  const { end, failure: reason } = request.perform(contextInTarget(context, instance), set, instance)
  instance.reason = reason
  instance.status = reason ? (request.action === 'DELETE' ? 'INOPERABLE' : 'OUTDATED') : 'CURRENT'
  return {
    account,
    region,
    organizationalUnit,
    status: reason ? 'FAILED' : 'SUCCEEDED',
    reason,
    start: context.now,
    end,
  }
}

function cancel(instance: InstanceRecord, now: number): InstanceResult {
  const { account, region, organizationalUnit } = instance
  if (instance.status === 'OUTDATED') instance.reason = CANCELLED
  return { account, region, organizationalUnit, status: 'CANCELLED', reason: CANCELLED, start: now, end: now }
}

function checkPreferences(preferences: Sdk.StackSetOperationPreferences): void {
  for (const name of ['FailureTolerance', 'MaxConcurrent'] as const) {
    if (preferences[`${name}Count`] === undefined || preferences[`${name}Percentage`] === undefined) continue
    throw invalid(`Exactly one of ${name}Count or ${name}Percentage must be specified`)
  }
}

/** Percentages round down. In the strict mode, concurrency falls with each failure so that the tolerance holds. */
function limitsFor(
  preferences: Sdk.StackSetOperationPreferences,
  accounts: number,
): { tolerance: number; concurrency: (failures: number) => number } {
  const share = (percentage = 0): number => Math.floor((accounts * percentage) / 100)
  const tolerance = preferences.FailureToleranceCount ?? share(preferences.FailureTolerancePercentage)
  const most = preferences.MaxConcurrentCount ?? share(preferences.MaxConcurrentPercentage)
  const isSoft = preferences.ConcurrencyMode === 'SOFT_FAILURE_TOLERANCE'
  const concurrency = (failures: number): number =>
    Math.max(1, isSoft ? most : Math.min(most, tolerance + 1 - failures))
  return { tolerance, concurrency }
}
