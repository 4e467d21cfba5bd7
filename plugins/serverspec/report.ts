import type { Ui } from 'sfn-ts'

const MOST_LINES = 20
const MARKS = { passed: 'ok  ', failed: 'FAIL', skipped: 'skip' } as const

export interface Result {
  readonly file?: string
  readonly name: string
  readonly status: 'passed' | 'failed' | 'skipped'
  readonly message?: string | undefined
  readonly seconds: number
}

export interface HostReport {
  /** The logical IDs that lead to the resource, joined by `/`. */
  readonly resource: string
  readonly instanceId?: string | undefined
  readonly address?: string
  readonly results: readonly Result[]
}

export function count(reports: readonly HostReport[], status: Result['status']): number {
  return reports.flatMap(({ results }) => results).filter((result) => result.status === status).length
}

export function tally(reports: readonly HostReport[]): string {
  const skipped = count(reports, 'skipped')
  return `${count(reports, 'passed')} passed, ${count(reports, 'failed')} failed${skipped ? `, ${skipped} skipped` : ''}`
}

/** Secrets are hidden before the message is cut and indented, after which a secret would no longer be recognised. */
export function excerpt(message: string, ui: Ui): string {
  const lines = ui.redact(message).split('\n')
  const more = lines.length > MOST_LINES ? [`… and ${lines.length - MOST_LINES} more lines`] : []
  return [...lines.slice(0, MOST_LINES).map((line) => line.replace(/^(.{300}).+/u, '$1…')), ...more].join('\n')
}

export function asText(report: HostReport): string {
  const lines = report.results.flatMap(({ file, name, status, message }, index) => [
    ...(file && file !== report.results[index - 1]?.file ? [`  ${file}`] : []),
    `    ${MARKS[status]}  ${name}`,
    ...(message ? message.split('\n').map((line) => `          ${line}`.trimEnd()) : []),
  ])
  return [`${titleOf(report)}: ${tally([report])}`, ...lines].join('\n')
}

export function asJunit(stackName: string, reports: readonly HostReport[], ui: Pick<Ui, 'redact'>): string {
  const escaped = (text: string): string =>
    ui
      .redact(text)
      .replace(/[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu, '\uFFFD')
      .replace(/[<>&"]/g, (sign) => `&#${sign.charCodeAt(0)};`)
  const totals = (some: readonly HostReport[]): string =>
    `tests="${some.flatMap(({ results }) => results).length}" failures="${count(some, 'failed')}" skipped="${count(some, 'skipped')}"`
  const testCase = (report: HostReport, { file, name, status, message = '', seconds }: Result): string => {
    const failure = `<failure message="${escaped(message.split('\n')[0] ?? '')}">${escaped(message)}</failure>`
    const attributes = `classname="${escaped([titleOf(report), file].filter(Boolean).join(' '))}" name="${escaped(name)}" time="${seconds.toFixed(3)}"`
    return `    <testcase ${attributes}>${{ passed: '', failed: failure, skipped: '<skipped/>' }[status]}</testcase>`
  }
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="${escaped(stackName)}" ${totals(reports)}>`,
    ...reports.flatMap((report) => [
      `  <testsuite name="${escaped(titleOf(report))}" ${totals([report])}>`,
      ...report.results.map((result) => testCase(report, result)),
      '  </testsuite>',
    ]),
    '</testsuites>\n',
  ].join('\n')
}

function titleOf({ resource, instanceId, address }: HostReport): string {
  return [resource, instanceId, address && `(${address})`].filter(Boolean).join(' ')
}
