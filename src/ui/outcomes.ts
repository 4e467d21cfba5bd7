import type { Outcome } from '../project/schedule.ts'
import { own } from '../support/data.ts'
import { columns, lines, type Style, styled, type Text } from './text.ts'

const STYLES: Readonly<Record<string, Style>> = {
  ...{ created: 'green', updated: 'green', deleted: 'green', current: 'green' },
  ...{ changed: 'yellow', stale: 'yellow', skipped: 'yellow', missing: 'yellow', orphaned: 'yellow' },
  failed: 'red',
}

function resultText(result: string): Text {
  return styled(own(STYLES, result) ?? 'dim', result)
}

/** The line that reports a stack's result, with the full error if the stack failed. */
export function outcomeLine({ name, result, reason, error }: Outcome): Text {
  const detail = [reason, error?.message].filter(Boolean).join('').replaceAll('\n', '\n  ')
  return [styled('bold', name), ' ', resultText(result), detail && `: ${detail}`]
}

/** The summary of a run: a row for each stack, the failures in full, and the counts. */
export function outcomeTable(outcomes: readonly Outcome[]): Text {
  const rows = outcomes.map(({ name, result, reason = '' }) => [name, resultText(result), styled('dim', reason)])
  const failures = outcomes.flatMap(({ name, error }) =>
    error ? [['\n', styled('red', `${name}: `), error.message, error.fix ? `\n${error.fix}` : '']] : [],
  )
  const counts = new Map<string, number>()
  for (const { result } of outcomes) counts.set(result, (counts.get(result) ?? 0) + 1)
  return lines([
    ...columns(rows),
    ...failures,
    `\n${[...counts].map(([result, count]) => `${count} ${result}`).join(', ')}`,
  ])
}
