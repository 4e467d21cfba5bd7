import { SfnError } from '../../support/errors.ts'
import { lines } from '../../ui/text.ts'
import type { Context } from '../context/context.ts'
import type { Proposal, Request } from '../plan/proposal.ts'
import { checkDataLoss } from './data-loss.ts'
import { replacementWarning } from './replacement.ts'
import { checkRemainder, checkReviewed } from './reviewed.ts'
import { summarise } from './summary.ts'
import { checkTarget } from './target.ts'

/** The routes that show a whole plan and ask about it. */
const REVIEWED: readonly Request['kind'][] = ['change-set', 'import', 'move', 'stack-set-update']

/** A proposal that has passed every safety rule. Only the type is exported, so only `approve` can make an instance. */
class Approved {
  readonly #proposal: Proposal

  constructor(proposal: Proposal) {
    this.#proposal = proposal
  }

  get proposal(): Proposal {
    return this.#proposal
  }
}

export type { Approved }

export interface ApproveOptions {
  /** Whether the command has printed the plan as its result, so that the plan is not shown a second time. */
  readonly isShown?: boolean
}

/** The approve step: checks the target, shows what will happen, guards data, and asks once for all of `proposals`. */
export async function approve(
  { terminal, reviewed }: Context,
  proposals: readonly Proposal[],
  { isShown }: ApproveOptions = {},
): Promise<Approved[]> {
  for (const { context } of proposals) await checkTarget(context)
  const warnings = await Promise.all(proposals.map(replacementWarning))
  // Nothing is awaited between showing and asking, so that another stack's plan cannot come between the two.
  const { rows, question, declined = 'Nothing was changed.' } = summarise(proposals)
  if (!isShown && rows.length > 0) terminal.info(lines(rows))
  for (const warning of warnings) if (warning) terminal.warn(warning)
  for (const { context, plan, request } of proposals) {
    // A saved plan lists a stack whose creation failed as new, and the deletion of what is left goes with that.
    if (reviewed && !(request.kind === 'delete' && request.isFailedCreation)) checkReviewed(reviewed, plan)
    checkDataLoss(context, plan, {
      isReviewed: request.kind === 'delete' ? Boolean(request.isOrphan) : REVIEWED.includes(request.kind),
    })
  }
  if (question && !reviewed && !(await terminal.confirm(question))) throw new SfnError('DECLINED', declined)
  return proposals.map((proposal) => new Approved(proposal))
}

/** Approves a later step of an approved plan without another question, if the step does nothing beyond that plan. */
export function approveRemainder({ proposal: earlier }: Approved, next: Proposal): Approved {
  checkRemainder(earlier.continues ?? earlier.plan, next.plan)
  return new Approved(next)
}
