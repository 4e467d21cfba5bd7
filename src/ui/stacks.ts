import type { TreeEvent } from '../providers/event-feed.ts'
import { pathOf } from '../providers/follow.ts'
import type { StackSummary, StackTree } from '../providers/stack.ts'
import { stacksOf } from '../providers/stack-tree.ts'
import { isFailure, isInProgress, isRollback } from '../providers/status.ts'
import { columns, lines, oneLine, styled, type Text } from './text.ts'

export type StackSection = 'parameters' | 'outputs' | 'tags' | 'resources'

export function statusText(status: string): Text {
  if (isFailure(status) || isRollback(status)) return styled('red', status)
  return styled(isInProgress(status) ? 'yellow' : 'green', status)
}

function localTime(time: Date): string {
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000)
  return shifted.toISOString().slice(0, 19).replace('T', ' ')
}

export function stackTable(stacks: readonly StackSummary[]): Text {
  const header = ['NAME', 'STATUS', 'CHANGED', 'DESCRIPTION'].map((title) => styled('bold', title))
  const rows = stacks.map(({ name, status, createdAt, updatedAt, description = '' }) => [
    name,
    statusText(status),
    localTime(updatedAt ?? createdAt),
    description
      .trim()
      .replace(/\s+/g, ' ')
      .replace(/(?<=^.{59}).{2,}/u, '…'),
  ])
  return lines(columns([header, ...rows]))
}

/** Describes a stack and its nested stacks. Empty sections are left out. */
export function stackReport(tree: StackTree, sections: readonly StackSection[]): Text {
  const reports = stacksOf(tree).flatMap((stack) => {
    const body = sections.flatMap((section) => sectionOf(stack, section))
    if (stack !== tree && body.length === 0) return []
    const title = [styled('bold', [tree.name, ...stack.nestPath].join('/')), '  ', statusText(stack.status)]
    const reason = stack.statusReason && !isInProgress(stack.status) ? [['  ', oneLine(stack.statusReason)]] : []
    return [lines([title, ...reason, ...body])]
  })
  return reports.map((report, index) => (index === 0 ? report : ['\n\n', report]))
}

function sectionOf(stack: StackTree, section: StackSection): Text[] {
  const rows =
    section === 'resources'
      ? stack.resources.map(({ logicalId, type, status, physicalId }) => [
          logicalId,
          type,
          statusText(status),
          physicalId ?? '',
        ])
      : Object.entries(stack[section])
  const title = section.replace(/^./, (first) => first.toUpperCase())
  return rows.length === 0 ? [] : [['  ', styled('bold', title)], ...columns(rows, '    ')]
}

export function eventLine(event: TreeEvent, stackName: string, detail: 'time' | 'date' = 'time'): Text {
  const { time, status, type, reason } = event
  const isWorthSaying = reason && !/^User Initiated$|Initiated$/.test(reason)
  return [
    styled('dim', localTime(time).slice(detail === 'time' ? 11 : 0)),
    ['  ', statusText(status), ' '.repeat(Math.max(0, 18 - status.length))],
    ['  ', [stackName, ...pathOf(event)].join('/')],
    ['  ', styled('dim', type)],
    isWorthSaying ? ['  ', oneLine(reason)] : '',
  ]
}
