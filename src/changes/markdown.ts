import type { ValueChange } from '../providers/resource-change.ts'
import { flatten, lines, type Text } from '../ui/text.ts'
import { type AccessChange, nameOf } from './change.ts'
import { describeTarget, type Target } from './plan.ts'
import {
  accessTable,
  fateOf,
  kindOf,
  optionRows,
  parameterLines,
  remarkOnFate,
  resourceLines,
  type Shown,
  summaryOf,
  valueLines,
} from './report.ts'

/** For a pull request. Whatever comes from a template or a stack is set as code, so it cannot be markup. */
export function changesMarkdown(title: string, stackName: string, all: Shown, target?: Target): string {
  const { changes, parameters, outputs, tags, iam, securityGroups, notes } = all
  const lost = changes.filter(({ losesData }) => losesData)
  const warning = [
    '> [!CAUTION]',
    '> **Data loss.** These hold data, and have no `Retain` or `Snapshot` policy:',
    ...lost.map((change) => `> - ${code(nameOf(change))} (${code(change.type)}) ${fateOf(change)}`),
  ]
  const rows = changes.map((change) => {
    const forcing = change.properties.filter(({ replacement }) => replacement !== 'no').map(({ path }) => path)
    const remark = remarkOnFate(change)
    return [
      remark ? `${kindOf(change)} (${cell(remark)})` : kindOf(change),
      cell(nameOf(change)),
      cell(change.type),
      [...new Set(forcing)].map(cell).join(', '),
    ]
  })
  const details = changes.filter(({ properties }) => properties.length > 0).flatMap(resourceLines)
  const values = (heading: string, list: readonly ValueChange[]): string =>
    list.length === 0 ? '' : `**${heading}**\n\n${fenced(list.flatMap((change) => valueLines(change, '')))}`
  const access = (heading: string, list: readonly AccessChange[]): string => {
    const [header, ...body] = accessTable(list)
    const cells = body.map((row) => row.map(cell))
    return header ? `**${heading}**\n\n${table(header, cells)}` : ''
  }
  return [
    `### ${title} ${code(stackName)}: ${summaryOf(all)}`,
    target && `Target: ${code(describeTarget(target))}`,
    lost.length > 0 && warning.join('\n'),
    rows.length > 0 && table(['Action', 'Resource', 'Type', 'Replaced because of'], rows),
    details.length > 0 && `<details><summary>Values</summary>\n\n${fenced(details)}\n\n</details>`,
    parameters.length > 0 && `**Parameters**\n\n${fenced(parameterLines(all, ''))}`,
    values('Outputs', outputs),
    values('Tags', tags),
    values('Options', optionRows(all)),
    access('IAM', iam),
    access('Security groups', securityGroups),
    notes.length > 0 && `**Notes**\n\n${fenced(notes)}`,
  ]
    .filter(Boolean)
    .join('\n\n')
}

function table(header: readonly string[], rows: readonly string[][]): string {
  return [header, header.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n')
}

/** More backticks than any run of them in the text. */
export function fenceFor(text: string, least: number): string {
  return '`'.repeat((text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), least))
}

export function code(text: string): string {
  const fence = fenceFor(text, 1)
  const padding = fence.length > 1 ? ' ' : ''
  return text && `${fence}${padding}${text.replace(/[\r\n]+/g, ' ')}${padding}${fence}`
}

/** In a table, a bar ends the cell even inside code. */
export function cell(text: string): string {
  return code(text).replace(/\\*\|/g, (bar) => `${bar.slice(0, -1)}\\${bar}`)
}

function fenced(rows: readonly Text[]): string {
  const text = flatten(lines(rows), (leaf) => leaf)
  const fence = fenceFor(text, 3)
  return `${fence}text\n${text}\n${fence}`
}
