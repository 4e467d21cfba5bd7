import type { DeploymentStack } from '@azure/arm-resourcesdeploymentstacks'
import type { StackEvent, StackResource } from 'sfn-ts'
import { isSame } from '../data.ts'
import type { Step } from './deployments.ts'
import { causeOf } from './errors.ts'
import { isInProgress, resourceAt, STACK_TYPE, summaryOf, type Verb } from './shapes.ts'

/**
 * The events of one operation on a stack or a nested deployment. Azure keeps states and no events, so each state
 * becomes an event when it is first seen, and the event is kept after the state has changed.
 */
export class Journal {
  readonly verb: Verb
  readonly #stackId: string
  readonly #events = new Map<string, StackEvent>()
  /** The stack as it was before sfn's request. */
  readonly #before: DeploymentStack | undefined
  #latest = new Date(0)
  /** The stack as it was last read, which is the only record of a deleted stack. */
  lastSeen: DeploymentStack | undefined

  constructor(stackId: string, verb: Verb, before?: DeploymentStack) {
    this.#stackId = stackId
    this.verb = verb
    this.#before = before
    this.lastSeen = before
  }

  get newestFirst(): StackEvent[] {
    return [...this.#events.values()].reverse()
  }

  /** Whether a read of the stack still shows the result of the previous operation. */
  isStale(stack: DeploymentStack): boolean {
    const isSettled = !isInProgress(summaryOf(stack, this.verb).status)
    return isSettled && isSame(stack.properties?.correlationId, this.#before?.properties?.correlationId)
  }

  /** The ID of the deployment that this operation runs, once that deployment exists. */
  deploymentOf({ properties }: DeploymentStack): string | undefined {
    const isOld = this.verb === 'DELETE' || isSame(properties?.deploymentId, this.#before?.properties?.deploymentId)
    return isOld ? undefined : properties?.deploymentId
  }

  recordSteps(steps: readonly Step[]): void {
    for (const step of steps) this.#record(step, step.time)
  }

  recordStack(stack: DeploymentStack, steps: readonly Step[]): void {
    this.lastSeen = stack
    const { status, statusReason } = summaryOf(stack, this.verb)
    const began = (this.verb === 'DELETE' ? undefined : stack.systemData?.lastModifiedAt) ?? new Date()
    const isRunning = isInProgress(status)
    // Until the new deployment starts, the stack points at the previous deployment, whose steps are older.
    const ours = isRunning ? steps.filter(({ time }) => time >= began) : steps
    this.#recordItself(`${this.verb}_IN_PROGRESS`, ours[0] && ours[0].time < began ? ours[0].time : began)
    this.recordSteps(ours)
    if (isRunning) return

    const { deletedResources, detachedResources, failedResources } = stack.properties ?? {}
    for (const { id } of deletedResources ?? []) this.#recordResource(id, 'DELETE_COMPLETE')
    for (const { id } of detachedResources ?? []) this.#recordResource(id, 'DELETE_SKIPPED', 'Detached from the stack.')
    // If no step failed, the failure was in deleting the resources that the template no longer has.
    if (!steps.some((step) => step.status.endsWith('_FAILED'))) {
      const isDeletion = this.verb === 'DELETE' || steps.length > 0
      const failed = `${isDeletion ? 'DELETE' : this.verb}_FAILED`
      for (const { id, error } of failedResources ?? []) this.#recordResource(id, failed, error && causeOf(error))
    }
    this.#recordItself(status, this.#latest, statusReason)
  }

  /** Records a completed deletion, which cannot be read because the stack is gone. */
  recordGone(): void {
    this.#recordItself(`${this.verb}_IN_PROGRESS`, new Date())
    this.#recordItself('DELETE_COMPLETE', new Date())
  }

  #recordItself(status: string, time: Date, statusReason?: string): void {
    const { logicalId } = resourceAt(this.#stackId)
    this.#record({ logicalId, physicalId: this.#stackId, type: STACK_TYPE, isStack: true, status, statusReason }, time)
  }

  #recordResource(id: string | undefined, status: string, statusReason?: string): void {
    if (id) this.#record({ ...resourceAt(id), status, statusReason }, this.#latest)
  }

  #record({ statusReason: reason, ...resource }: StackResource, time: Date): void {
    const id = `${resource.physicalId} ${resource.status}`
    if (this.#events.has(id)) return
    // Event times must never decrease, because readers stop at the first event that is older than what they have seen.
    if (time > this.#latest) this.#latest = time
    this.#events.set(id, { ...resource, id, stackId: this.#stackId, time: this.#latest, reason })
  }
}
