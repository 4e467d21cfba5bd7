import { isEmpty } from '../../changes/change.ts'
import { describeTarget } from '../../changes/plan.ts'
import { dataLossLines, planReport, targetLine } from '../../changes/report.ts'
import { resourceCount, stacksOf } from '../../providers/stack-tree.ts'
import { plural } from '../../support/names.ts'
import { instanceRows } from '../../ui/stack-sets.ts'
import { statusText } from '../../ui/stacks.ts'
import { columns, type Text } from '../../ui/text.ts'
import type { DeleteRequest, Proposal } from '../plan/proposal.ts'
import { lossesIn } from './data-loss.ts'

const NAMES_IN_A_QUESTION = 5

/** What the user is shown before a request is sent, and what the user is asked, if the route asks. */
export interface Summary {
  readonly rows: readonly Text[]
  readonly question?: string | undefined
  /** The message for a "no". */
  readonly declined?: string
}

/** Only deletions, and the stacks of one refactor, are approved several at a time. */
export function summarise(proposals: readonly Proposal[]): Summary {
  const deletions = proposals.filter(
    (proposal): proposal is Proposal<DeleteRequest> => proposal.request.kind === 'delete',
  )
  const [first] = proposals
  const summary =
    !first || deletions.length > 0
      ? summariseDeletions(deletions)
      : proposals.length > 1
        ? summariseRefactor(proposals)
        : summariseOne(first)
  const targets = new Set(proposals.map(({ plan }) => describeTarget(plan)))
  return { ...summary, question: summary.question && `${summary.question} [${[...targets].join('; ')}]` }
}

function summariseOne(proposal: Proposal): Summary {
  const { plan, request } = proposal
  const lost = lossesIn(plan)
  const andLose = lost.length > 0 ? `, and lose the data in ${plural(lost.length, 'resource')}` : ''
  const apply = {
    question: `Apply this plan to ${plan.name}${andLose}?`,
    declined: 'The plan was declined. Nothing was changed.',
  }
  switch (request.kind) {
    case 'none':
    case 'create':
    case 'delete':
      return { rows: [] }
    case 'update':
      return { rows: [targetLine(plan), ...lossLines([proposal])] }
    case 'protection':
    case 'import':
    case 'move':
      return { rows: [[planReport(plan), '\n']], ...apply }
    case 'change-set': {
      const title = request.isSaved ? `Plan ${request.changeSet.name} for ${plan.name}` : undefined
      return { rows: [[planReport(plan, title), '\n']], ...apply }
    }
    case 'recover':
      return { rows: [targetLine(plan), ...lossLines([proposal])], question: `${request.remedy.action} ${plan.name}?` }
    case 'stack-set-update': {
      const isShown = plan.action === 'update' && !isEmpty(plan)
      const report = isShown ? planReport(plan, `Changes to each instance of ${plan.name}`) : targetLine(plan)
      const overrides = [
        ...request.newOverrides,
        ...request.additions.filter(({ overrides }) => Object.keys(overrides).length > 0),
      ].map(
        ({ targets, overrides }) =>
          `Overrides for ${targets.ids.join(', ')} in ${targets.regions.join(', ')}: ${Object.keys(overrides).join(', ') || 'none'}`,
      )
      return {
        rows: [report, `Instances: ${request.places.join(', ') || 'none'}`, ...overrides],
        ...(lost.length > 0 && apply),
      }
    }
    case 'stack-set-removal': {
      const { instances, retainStacks, deletesSet } = request
      const fate = retainStacks
        ? 'These stacks will leave the set, and stay:'
        : 'This will delete the stacks, with what they hold, in:'
      const count = plural(instances.length, 'instance')
      return {
        rows: [
          targetLine(plan),
          ...(instances.length > 0 ? [fate, ...instanceRows(instances)] : []),
          ...lossLines([proposal]),
        ],
        question: deletesSet
          ? `Delete the stack set ${plan.name} and its ${count}?`
          : `Remove ${count} from ${plan.name}?`,
      }
    }
  }
}

function summariseRefactor(proposals: readonly Proposal[]): Summary {
  return {
    rows: proposals.map(({ plan }) => [planReport(plan), '\n']),
    question: `Make the moves between ${proposals.map(({ plan }) => plan.name).join(' and ')}, ahead of the other changes?`,
  }
}

function summariseDeletions(proposals: readonly Proposal<DeleteRequest>[]): Summary {
  const isOnePlace = new Set(proposals.map(({ plan }) => describeTarget(plan))).size === 1
  const target = proposals.slice(0, isOnePlace ? 1 : 0).map(({ plan }) => targetLine(plan))
  if (proposals.every(({ request }) => request.isFailedCreation))
    return { rows: ['Deleting what its failed creation left.', ...target, ...lossLines(proposals)] }
  const names = proposals.map(({ plan }) => plan.name)
  const rows = proposals.map(({ context: { member, settings }, plan, request: { stack } }) => {
    const nested = stacksOf(stack).length - 1
    const contents = [plural(resourceCount(stack), 'resource'), ...(nested > 0 ? [plural(nested, 'nested stack')] : [])]
    const location = member?.isElsewhere ? `in ${settings.location}` : ''
    return [stack.name, statusText(stack.status), contents.join(', '), location, isOnePlace ? '' : describeTarget(plan)]
  })
  return {
    rows: [...target, 'This will delete:', ...columns(rows, '  '), ...lossLines(proposals)],
    question: `Delete ${names.length > NAMES_IN_A_QUESTION ? plural(names.length, 'stack') : names.join(', ')}?`,
    declined: 'Nothing was deleted.',
  }
}

/** For the routes that show no whole plan. Each resource is named with its stack. */
function lossLines(proposals: readonly Proposal[]): Text[] {
  const changes = proposals.flatMap(({ plan }) =>
    lossesIn(plan).map((change) => ({ ...change, nestPath: [plan.name, ...change.nestPath] })),
  )
  const doubts = new Set(proposals.flatMap(({ plan }) => plan.incomplete ?? []))
  return [...dataLossLines(changes), ...[...doubts].map((doubt) => `Note: a loss of data may not be listed. ${doubt}`)]
}
