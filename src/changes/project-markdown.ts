import { defuse, flatten, type Text } from '../ui/text.ts'
import { nameOf } from './change.ts'
import { cell, code, fenceFor } from './markdown.ts'
import { describeTarget, type ProjectPlan, type StackPlan } from './plan.ts'
import { accessTable, fateOf, planReport, summaryOf } from './report.ts'

/** GitHub refuses a comment of more than 65,536 characters. The rest is room for what a workflow adds. */
const LONGEST = 64_000
/** No one of the opening sections may crowd out the others. */
const LONGEST_SECTION = 18_000
const CUT = '_Cut to fit a comment. The plan file has everything._'

/** A part of the document that is still valid Markdown with any number of its last rows left out. */
interface Section {
  readonly open: readonly string[]
  readonly rows: readonly string[]
  readonly close?: readonly string[]
}

/** A project's plan for a pull request: a summary, then losses and IAM, then each stack's details, folded. */
export function projectMarkdown({ stacks }: ProjectPlan): string {
  const changing = stacks.filter(({ action }) => action !== 'none')
  const title = `### Plan: ${changing.length === 0 ? 'no changes' : `${changing.length} of ${stacks.length} stacks will change`}`
  const opening = [
    summary([...changing, ...stacks.filter(({ action }) => action === 'none')]),
    losses(stacks),
    iam(stacks),
  ]
  const details = stacks
    .filter((plan) => changing.includes(plan) || plan.notes.length + plan.mayChange.length > 0)
    .map(detail)

  const parts = [title]
  let [room, isCut] = [LONGEST - title.length - CUT.length, false]
  for (const section of [...opening, ...details].filter(({ rows }) => rows.length > 0)) {
    const { text, isWhole } = fitted(section, opening.includes(section) ? Math.min(room, LONGEST_SECTION) : room)
    isCut ||= !isWhole
    if (text) parts.push(text)
    room -= text.length + 2
  }
  return [...parts, ...(isCut ? [CUT] : [])].join('\n\n')
}

function fitted({ open, rows, close = [] }: Section, room: number): { text: string; isWhole: boolean } {
  let left = room - [...open, ...close].join('\n').length - 1
  const kept: string[] = []
  for (const row of rows.map(defuse)) {
    left -= row.length + 1
    if (left < 0) break
    kept.push(row)
  }
  return { text: kept.length > 0 ? [...open, ...kept, ...close].join('\n') : '', isWhole: kept.length === rows.length }
}

function tableRow(cells: readonly string[]): string {
  return `| ${cells.join(' | ')} |`
}

function tableHead(titles: readonly string[]): string[] {
  return [tableRow(titles), tableRow(titles.map(() => '---'))]
}

function summary(stacks: readonly StackPlan[]): Section {
  const rows = stacks.map((plan) => {
    const isLossy = plan.changes.some(({ losesData }) => losesData)
    const changes = plan.action === 'none' ? '' : `${summaryOf(plan)}${isLossy ? ', **DATA LOSS**' : ''}`
    return tableRow([cell(plan.name), plan.action, changes, cell(describeTarget(plan)), plan.source])
  })
  return { open: tableHead(['Stack', 'Action', 'Resources', 'Target', 'Source']), rows }
}

function losses(stacks: readonly StackPlan[]): Section {
  const rows = stacks.flatMap(({ name, changes }) =>
    changes
      .filter(({ losesData }) => losesData)
      .map((change) => `> - ${code(`${name}/${nameOf(change)}`)} (${code(change.type)}) ${fateOf(change)}`),
  )
  return {
    open: ['> [!CAUTION]', '> **DATA LOSS.** These hold data, and have no `Retain` or `Snapshot` policy:'],
    rows,
  }
}

function iam(stacks: readonly StackPlan[]): Section {
  const changes = stacks.flatMap(({ name, iam }) =>
    iam.map((change) => ({ ...change, resource: `${name}/${change.resource}` })),
  )
  const [header = [], ...body] = accessTable(changes)
  return { open: ['**IAM**', '', ...tableHead(header)], rows: body.map((row) => tableRow(row.map(cell))) }
}

function detail(plan: StackPlan): Section {
  const report: Text = planReport(plan)
  const text = flatten(report, (leaf) => leaf)
  const fence = fenceFor(text, 3)
  // The name is written as HTML here, where only these characters could be taken for markup.
  const name = plan.name.replace(/[<>&]/g, (sign) => `&#${sign.charCodeAt(0)};`)
  return {
    open: [`<details><summary><code>${name}</code>: ${summaryOf(plan)}</summary>`, '', `${fence}text`],
    rows: text.split('\n'),
    close: [fence, '', '</details>'],
  }
}
