import type { StackResource, StackTree } from '../../providers/stack.ts'
import { stacksOf } from '../../providers/stack-tree.ts'
import { isFailure, UNDER_REVIEW } from '../../providers/status.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import { NESTED_STACK } from '../../template/document.ts'

export type Step = 'cancel-update' | 'continue-rollback' | 'roll-back' | 'retry-delete' | 'delete'

export interface Remedy {
  readonly step: Step
  readonly meaning: string
  /** Completes a question, before the stack's name. */
  readonly action: string
}

const NEVER_CREATED: Remedy = {
  step: 'delete',
  meaning: 'Its creation failed, so it can only be deleted.',
  action: 'Delete',
}

const REMEDIES: Readonly<Record<string, Remedy>> = {
  UPDATE_IN_PROGRESS: {
    step: 'cancel-update',
    meaning: 'An update is under way, and may yet finish. Cancelling it rolls it back.',
    action: 'Cancel the update of',
  },
  UPDATE_ROLLBACK_FAILED: {
    step: 'continue-rollback',
    meaning:
      'An update failed, and so did its rollback. Fix the cause and continue, or pass over a resource with --skip.',
    action: 'Continue the rollback of',
  },
  UPDATE_FAILED: {
    step: 'roll-back',
    meaning: 'An update failed with rollback off. Roll it back, or fix the cause and update again with --no-rollback.',
    action: 'Roll back',
  },
  DELETE_FAILED: {
    step: 'retry-delete',
    meaning: 'Its deletion failed. Remove what blocks it and try again, or leave a resource behind with --retain.',
    action: 'Try again to delete',
  },
  CREATE_FAILED: {
    ...NEVER_CREATED,
    meaning: 'Its creation failed with rollback off. Delete it, or fix the cause and update it with --no-rollback.',
  },
  ROLLBACK_COMPLETE: NEVER_CREATED,
  ROLLBACK_FAILED: NEVER_CREATED,
  [UNDER_REVIEW]: {
    ...NEVER_CREATED,
    meaning: 'It is an empty shell left by a plan. Apply that with `sfn realize`, or delete the shell with its plans.',
  },
}

export function remedyFor(status: string): Remedy | undefined {
  return own(REMEDIES, status)
}

export function isDeletion(remedy: Remedy | undefined): boolean {
  return remedy?.step === 'delete' || remedy?.step === 'retry-delete'
}

export interface FailedResource extends StackResource {
  /** `Nested/Resource`. */
  readonly path: string
  readonly stack: StackTree
}

/** The resources that failed by themselves, rather than being cancelled. */
export function failedResourcesIn(tree: StackTree): FailedResource[] {
  return stacksOf(tree).flatMap((stack) =>
    stack.resources
      .filter(({ status, statusReason = '' }) => isFailure(status) && !/^Resource \w+ cancelled/i.test(statusReason))
      .map((resource) => ({ ...resource, stack, path: [...stack.nestPath, resource.logicalId].join('/') })),
  )
}

/** The service skips only resources that failed to update, and a nested stack only once that is being deleted. */
export function skippable(tree: StackTree): FailedResource[] {
  const isAlive = ({ physicalId, stack }: FailedResource): boolean =>
    stack.nested.some(({ id, status }) => id === physicalId && !status.startsWith('DELETE_'))
  return failedResourcesIn(tree).filter(
    (item) => item.status === 'UPDATE_FAILED' && !(item.type === NESTED_STACK && isAlive(item)),
  )
}

/** A request can retain only the stack's own resources. */
export function retainable(tree: StackTree): FailedResource[] {
  return failedResourcesIn(tree).filter(({ stack, status }) => stack === tree && status === 'DELETE_FAILED')
}

export function named(
  flag: '--skip' | '--retain',
  names: readonly string[],
  candidates: readonly FailedResource[],
): FailedResource[] {
  return names.map((name) => {
    const resource = candidates.find(({ path }) => path === name.replaceAll('.', '/'))
    if (resource) return resource
    const paths = candidates.map(({ path }) => path)
    const fix = didYouMean(name, paths) ?? (paths.length > 0 ? `It takes ${paths.join(', ')}.` : `Leave out ${flag}.`)
    throw badInput('USAGE', `${flag} cannot take ${name}: it is not one of the resources that block the stack.`, fix)
  })
}
