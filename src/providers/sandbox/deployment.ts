import { own } from '../../support/data.ts'
import { messageOf } from '../../support/errors.ts'
import { NESTED_STACK } from '../../template/document.ts'
import { type Change, changeOf, differs, nestedRequest } from './changes.ts'
import type { CallContext } from './context.ts'
import { exportInUse, type Removal, removalsOf, removeResources } from './deletion.ts'
import { DesiredStack, type Route } from './desired-stack.ts'
import { stackValidationFailed, validateProperties } from './early-validation.ts'
import { generatedName, identityOf, newIdentity, newStackId } from './identities.ts'
import { denial } from './policy.ts'
import { rollBackCreation, rollBackUpdate } from './rollback.ts'
import { alarmFailure } from './rollback-triggers.ts'
import { exporterOf, type Request, type ResourceRecord, type Revision, type StackRecord, statusAt } from './state.ts'
import type { Timeline } from './timeline.ts'

interface Step {
  readonly logicalId: string
  readonly change: Change
  readonly before: ResourceRecord | undefined
  readonly after: ResourceRecord
  nested?: Deployment
}

interface DeploymentOptions {
  readonly verb: 'CREATE' | 'UPDATE'
  /** The stack policy that is in force for the update. */
  readonly policy?: string | undefined
  readonly isRollbackOff?: boolean
}

export function newStack(
  context: CallContext,
  name: string,
  request: Request,
  route?: Route,
): { stack: StackRecord; desired: DesiredStack } {
  const revision: Revision = { ...request, secrets: [], outputs: [], imports: [] }
  const stack: StackRecord = { id: newStackId(context, name), name, revision, resources: {}, events: [] }
  return { stack, desired: new DesiredStack(context, stack, request, route) }
}

/**
 * Creates or updates one stack of a tree. `apply` does not delete replaced or removed resources, so that the
 * root stack can afterwards `commit` or `rollBack` the whole tree.
 */
export class Deployment {
  readonly #timeline: Timeline
  readonly #stack: StackRecord
  readonly #desired: DesiredStack
  readonly #verb: 'CREATE' | 'UPDATE'
  readonly #policy: string | undefined
  readonly #isRollbackOff: boolean
  readonly #before: Pick<StackRecord, 'revision' | 'resources'>
  readonly #steps: Step[] = []

  constructor(
    timeline: Timeline,
    stack: StackRecord,
    desired: DesiredStack,
    { verb, policy, isRollbackOff = false }: DeploymentOptions,
  ) {
    this.#timeline = timeline
    this.#stack = stack
    this.#desired = desired
    this.#verb = verb
    this.#policy = policy
    this.#isRollbackOff = isRollbackOff
    this.#before = { revision: stack.revision, resources: { ...stack.resources } }
  }

  /** Returns the reason when the deployment failed. */
  apply(): string | undefined {
    this.#timeline.stackEvent(this.#stack, `${this.#verb}_IN_PROGRESS`, 'User Initiated')
    const failure = this.#desired.capabilityFailure() ?? this.#validateEarly() ?? this.#tryToApply()
    const { outputs } = this.#before.revision
    this.#stack.revision = failure ? { ...this.#desired.revision, outputs } : this.#desired.revision
    const success = this.#verb === 'CREATE' ? 'CREATE_COMPLETE' : 'UPDATE_COMPLETE_CLEANUP_IN_PROGRESS'
    if (!failure) this.#timeline.stackEvent(this.#stack, success)
    return failure
  }

  /** Deletes replaced and removed resources. A failed delete in this clean-up does not fail the update. */
  commit(): void {
    if (this.#verb === 'CREATE') return
    for (const step of this.#steps) this.#finishNested(step, (nested) => nested.commit())
    const replaced = this.#steps.flatMap(({ logicalId, change, before, after }): Removal[] =>
      change === 'replace' && before ? [{ logicalId, record: before, policy: after.updateReplacePolicy }] : [],
    )
    const dropped = this.#dropped()
    const failed = removeResources(this.#timeline, this.#stack, [...replaced, ...dropped], 'requested')
    for (const { logicalId } of dropped) delete this.#stack.resources[logicalId]
    const reason = failed.length > 0 ? 'Update successful. One or more resources could not be deleted.' : undefined
    this.#timeline.stackEvent(this.#stack, 'UPDATE_COMPLETE', reason)
  }

  rollBack(reason: string): void {
    if (this.#verb === 'CREATE') rollBackCreation(this.#timeline, this.#stack, reason)
    else rollBackUpdate(this.#timeline, this.#stack, { reason })
  }

  /** Marks the stack as failed, and leaves its resources as they are. */
  stopWithoutRollback(reason: string): void {
    for (const { nested } of this.#steps) if (nested && nested.#verb === 'UPDATE') nested.stopWithoutRollback(reason)
    const status = `${this.#verb}_FAILED`
    if (statusAt(this.#stack) !== status) this.#timeline.stackEvent(this.#stack, status, reason)
  }

  #validateEarly(): string | undefined {
    const errors = validateProperties(this.#desired.resources)
    if (errors.length === 0) return undefined
    const reason = stackValidationFailed(errors)
    this.#timeline.stackEvent(this.#stack, `${this.#verb}_FAILED`, reason, errors)
    return reason
  }

  #tryToApply(): string | undefined {
    try {
      for (const wave of this.#desired.waves) {
        const failed = this.#applyWave(wave)
        if (failed.length > 0) return this.#summary(failed)
      }
      for (const { logicalId, record } of this.#dropped()) {
        const denied = denial(this.#policy, 'Update:Delete', logicalId, record.type)
        if (!denied) continue
        this.#timeline.resourceEvent(this.#stack, logicalId, record, 'UPDATE_FAILED', denied)
        return this.#summary([logicalId])
      }
      this.#desired.revision.outputs = this.#desired.outputs()
      this.#desired.revision.resolvedParameters = this.#desired.resolvedParameters()
      return this.#exportConflict() ?? alarmFailure(this.#timeline, this.#desired.revision.rollbackConfiguration)
    } catch (error) {
      return messageOf(error)
    }
  }

  #summary(failed: readonly string[]): string {
    return `The following resource(s) failed to ${this.#verb.toLowerCase()}: [${failed.join(', ')}]. `
  }

  /** Returns the logical IDs that failed. The first failure cancels the other resources of the wave. */
  #applyWave(wave: readonly string[]): string[] {
    const steps = wave.flatMap((logicalId) => this.#plan(logicalId) ?? [])
    const report = (step: Step, stage: string, reason?: string): void => {
      const status = `${step.change === 'create' ? 'CREATE' : 'UPDATE'}_${stage}`
      this.#timeline.resourceEvent(this.#stack, step.logicalId, step.after, status, reason)
    }
    const replacing = 'Requested update requires the creation of a new physical resource; hence creating one.'
    for (const step of steps) report(step, 'IN_PROGRESS', step.change === 'replace' ? replacing : undefined)
    if (steps.some(({ after }) => after.type !== NESTED_STACK)) this.#timeline.wait()

    const failed: string[] = []
    for (const step of steps) {
      const cancelled = `Resource ${step.change === 'create' ? 'creation' : 'update'} cancelled`
      const reason = failed.length > 0 ? cancelled : this.#perform(step)
      this.#steps.push(step)
      if (!reason || step.change === 'create') this.#stack.resources[step.logicalId] = step.after
      report(step, reason ? 'FAILED' : 'COMPLETE', reason)
      if (reason) failed.push(step.logicalId)
    }
    return failed
  }

  #plan(logicalId: string): Step | undefined {
    const before = own(this.#stack.resources, logicalId)
    const after = this.#desired.resource(logicalId)
    // Every nested stack is updated with its parent, since tags and parameters may have to be passed down.
    const change = changeOf(before, after) ?? (after.type === NESTED_STACK ? 'modify' : undefined)
    if (before && change !== 'create') Object.assign(after, identityOf(before))
    if (change) return { logicalId, change, before, after }
    this.#stack.resources[logicalId] = after
    return undefined
  }

  #perform(step: Step): string | undefined {
    const { logicalId, change, before, after } = step
    const isUnchangedNestedStack =
      after.type === NESTED_STACK && before && !differs(before.properties, after.properties)
    const action = change === 'replace' ? 'Update:Replace' : 'Update:Modify'
    const denied =
      change === 'create' || isUnchangedNestedStack ? undefined : denial(this.#policy, action, logicalId, after.type)
    const refusal = denied ?? this.#timeline.configuredFailure(logicalId)
    if (refusal) return refusal
    if (change === 'replace' && this.#isRollbackOff)
      return 'Replacement type updates not supported on stack with disable-rollback.'
    if (after.type === NESTED_STACK) return this.#performNested(step)
    if (change === 'modify') return undefined
    const name = generatedName(this.#stack.name, logicalId)
    Object.assign(after, newIdentity(this.#timeline.context, after, name, before))
    if (change === 'create' || after.physicalId !== before?.physicalId) return undefined
    return `CloudFormation cannot update a stack when a custom-named resource requires replacing. Rename ${after.name} and update the stack again.`
  }

  #performNested(step: Step): string | undefined {
    const { context } = this.#timeline
    const { logicalId, change, after } = step
    try {
      const request = nestedRequest(context, this.#desired.revision, after) as Request
      const existing = context.state.stacks.find(({ id }) => id === after.physicalId)
      if (existing) {
        const desired = new DesiredStack(context, existing, request)
        step.nested = new Deployment(this.#timeline, existing, desired, {
          verb: 'UPDATE',
          policy: existing.policy,
          isRollbackOff: this.#isRollbackOff,
        })
      } else {
        const { stack, desired } = newStack(context, generatedName(this.#stack.name, logicalId), request)
        Object.assign(stack, { parentId: this.#stack.id, rootId: this.#stack.rootId ?? this.#stack.id })
        context.state.stacks.push(stack)
        after.physicalId = stack.id
        this.#timeline.resourceEvent(this.#stack, logicalId, after, 'CREATE_IN_PROGRESS', 'Resource creation Initiated')
        step.nested = new Deployment(this.#timeline, stack, desired, { verb: 'CREATE' })
      }
    } catch (error) {
      return messageOf(error)
    }
    const failure = step.nested.apply()
    if (failure && change === 'create') step.nested.stopWithoutRollback(failure)
    if (failure && change !== 'create') this.#timeline.stackEvent(step.nested.#stack, 'UPDATE_FAILED', failure)
    const verb = change === 'create' ? 'created' : 'updated'
    return failure && `Embedded stack ${after.physicalId} was not successfully ${verb}: ${failure}`
  }

  /** The parent emits a second pair of events for a nested stack while the nested stack cleans up. */
  #finishNested({ logicalId, after, nested }: Step, finish: (nested: Deployment) => void): void {
    if (!nested || nested.#verb === 'CREATE') return
    this.#timeline.resourceEvent(this.#stack, logicalId, after, 'UPDATE_IN_PROGRESS')
    finish(nested)
    this.#timeline.resourceEvent(this.#stack, logicalId, after, 'UPDATE_COMPLETE')
  }

  #dropped(): Removal[] {
    return removalsOf(this.#before.resources).filter(({ logicalId }) => !this.#desired.resources.has(logicalId))
  }

  #exportConflict(): string | undefined {
    const { state } = this.#timeline.context
    const { outputs } = this.#desired.revision
    for (const { exportName } of outputs) {
      const other = exportName ? exporterOf(state, exportName)?.stack : undefined
      if (other && other !== this.#stack)
        return `Export with name ${exportName} is already exported by stack ${other.name}`
    }
    const isChanging = (name: string, value: string): boolean =>
      !outputs.some((output) => output.exportName === name && output.value === value)
    const inUse = exportInUse(state, this.#stack, isChanging)
    return inUse && `Cannot update export ${inUse.name} as it is in use by ${inUse.importers}.`
  }
}
