import { isEmpty } from '../../changes/change.ts'
import type { Doubt } from '../../changes/may-change.ts'
import { tagsOfEntry } from '../../project/tags.ts'
import type { StackTree } from '../../providers/stack.ts'
import { isFailure } from '../../providers/status.ts'
import { looksDamaged } from '../../support/damaged-text.ts'
import { own } from '../../support/data.ts'
import type { Context } from '../context/context.ts'
import type { Deployment } from '../values/choose.ts'
import { type Comparison, compareStack, differs } from './comparison.ts'
import { predictStack, type StackPrediction } from './stack.ts'
import type { Supplier } from './upstream.ts'

/** Under these doubts, an edit of the template may change resources although the prediction is empty. */
const HIDING_EDITS: readonly Doubt[] = ['macro', 'condition', 'unpredictable']

/** Whether a stack needs an update. `status`, `diff` and `deploy` all take their answer from here. */
export interface Assessment extends Comparison {
  /** Absent if the stack plainly matches its files. */
  readonly prediction?: StackPrediction
}

export async function assessStack(
  context: Context,
  deployment: Deployment,
  stack: StackTree,
  suppliers: readonly Supplier[] = [],
): Promise<Assessment> {
  const comparison = await compareStack(context, deployment, stack)
  // After a failure with rollback off, the stack has the new template but not the resources that it describes.
  if (!differs(comparison) && !comparison.unseen && !isFailure(stack.status)) return comparison
  const prediction = await predictStack(context, deployment, suppliers)
  if (!isEmpty(prediction.changes))
    return { ...comparison, prediction, moved: differs(comparison) ? undefined : comparison.unseen }
  if (prediction.mayChange.some(({ because }) => HIDING_EDITS.includes(because))) return { ...comparison, prediction }

  // The service refuses an update that only rewords a template, so such an edit waits for the next real change.
  const edited = comparison.edited.filter((what) => what !== 'the template')
  const reworded =
    edited.length < comparison.edited.length ? 'an edit of the template that changes no resource' : undefined
  return { ...comparison, prediction, edited, unseen: comparison.unseen ?? reworded }
}

/** Adds the project's tags to an update that changes something else too. */
export async function withProjectTags(
  context: Context,
  deployment: Deployment,
  assessment?: Assessment,
): Promise<Deployment> {
  const { stack, stackName, options } = deployment
  const marks = tagsOfEntry(context.settings, stackName)
  if (!stack || Object.keys(marks).every((key) => own(stack.tags, key) !== undefined)) return deployment
  // Sending any tag means sending all tags, and a tag that was read back damaged must not be sent.
  if (!options.tags && Object.entries(stack.tags).flat().some(looksDamaged)) return deployment
  if (!differs(assessment ?? (await assessStack(context, deployment, stack)))) return deployment
  return { ...deployment, options: { ...options, tags: { ...(options.tags ?? stack.tags), ...marks } } }
}
