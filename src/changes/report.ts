import { diffLines } from 'diff'
import { describeSource } from '../parameters/source.ts'
import type { PropertyChange, ResourceChange, ValueChange } from '../providers/resource-change.ts'
import { own } from '../support/data.ts'
import { plural } from '../support/names.ts'
import { columns, lines, oneLine, type Style, styled, type Text } from '../ui/text.ts'
import { type AccessChange, type Changes, nameOf } from './change.ts'
import { DOUBTS } from './may-change.ts'
import { describeTarget, type StackPlan, type Target } from './plan.ts'

type Kind = 'add' | 'change' | 'replace' | 'maybe replace' | 'remove' | 'import' | 'move'

const KINDS: Readonly<Record<Kind, { sign: string; style: Style }>> = {
  import: { sign: '←', style: 'green' },
  move: { sign: '→', style: 'green' },
  add: { sign: '+', style: 'green' },
  change: { sign: '~', style: 'yellow' },
  replace: { sign: '±', style: 'red' },
  'maybe replace': { sign: '±', style: 'yellow' },
  remove: { sign: '-', style: 'red' },
}

export type Shown = Changes & Partial<Pick<StackPlan, 'terminationProtection' | 'sources' | 'mayChange'>>

const LONGEST_INLINE = 100
const CONTEXT_LINES = 2

export function kindOf({ action, replacement }: ResourceChange): Kind {
  if (action !== 'modify') return action
  return ({ yes: 'replace', maybe: 'maybe replace', no: 'change' } as const)[replacement]
}

/** The kind of a change, with what becomes of a resource that stays as it is. */
function labelOf(change: ResourceChange): string {
  const remark = remarkOnFate(change)
  return remark ? `${kindOf(change)} (${oneLine(remark)})` : kindOf(change)
}

export function remarkOnFate({ action, physicalId, from, to, isRetained }: ResourceChange): string | undefined {
  if (action === 'move') return `${from} → ${to}, stays ${physicalId}`
  return isRetained ? 'kept, but no longer managed' : physicalId
}

export function summaryOf({ changes }: Changes): string {
  const counts = Object.keys(KINDS).map(
    (kind) => [changes.filter((item) => kindOf(item) === kind).length, kind] as const,
  )
  const parts = counts
    .filter(([count]) => count > 0)
    .map(([count, kind]) => `${count} ${kind === 'maybe replace' ? 'that may be replaced' : `to ${kind}`}`)
  return parts.length > 0 ? parts.join(', ') : 'no resource changes'
}

export function targetLine(target: Target): Text {
  return [styled('bold', 'Target'), `: ${describeTarget(target)}`]
}

export function planReport(plan: StackPlan, title = `Plan for ${plan.name}`): Text {
  return changesReport(title, plan, plan)
}

/** The changes of a stack's options, with termination protection among them. */
export function optionRows({ options = [], terminationProtection: isOn }: Shown): readonly ValueChange[] {
  if (isOn === undefined) return options
  return [...options, { path: 'Termination protection', before: isOn ? 'off' : 'on', after: isOn ? 'on' : 'off' }]
}

export function changesReport(title: string, all: Shown, target?: Target): Text {
  const { changes, outputs, tags, iam, securityGroups, notes, mayChange = [] } = all
  const values = (list: readonly ValueChange[]): Text[] => list.flatMap((change) => valueLines(change, '  '))
  const blocks = [
    [...(target ? [targetLine(target)] : []), [styled('bold', title), `: ${summaryOf(all)}`]],
    section('Parameters', parameterLines(all, '  ')),
    section('Resources', changes.flatMap(resourceLines)),
    section(
      'May change',
      columns(
        mayChange.map(({ resource, because }) => [
          `? ${resource.replace(/^\*$/, 'any resource')}`,
          styled('dim', `because of ${DOUBTS[because]}`),
        ]),
        '  ',
      ),
    ),
    section('Outputs', values(outputs)),
    section('Tags', values(tags)),
    section('Options', values(optionRows(all))),
    section('IAM', accessLines(iam)),
    section('Security groups', accessLines(securityGroups)),
    notes.map((note) => `Note: ${note}`),
    dataLossLines(changes),
  ]
  return lines(
    blocks.filter((block) => block.length > 0).flatMap((block, index) => (index > 0 ? ['', ...block] : block)),
  )
}

export function parameterLines({ parameters, sources }: Shown, indent: string): Text[] {
  return parameters.flatMap((change) => {
    const source = own(sources, change.path)
    const isTold = source && source.kind !== 'unknown'
    return valueLines(change, indent, isTold ? styled('dim', `  (from ${describeSource(source)})`) : '')
  })
}

export function fateOf(change: ResourceChange): string {
  if (change.action === 'remove') return 'will be deleted'
  return change.replacement === 'yes' ? 'will be replaced' : 'may be replaced'
}

export function dataLossLines(changes: readonly ResourceChange[]): Text[] {
  const lost = changes.filter(({ losesData }) => losesData)
  if (lost.length === 0) return []
  const heading = `DATA LOSS: ${plural(lost.length, 'resource')} holding data, with no Retain or Snapshot policy`
  const rows = lost.map((change) => [styled('red', nameOf(change)), change.type, fateOf(change)])
  return [styled('bold', styled('red', heading)), ...columns(rows, '  ')]
}

function section(title: string, rows: readonly Text[]): Text[] {
  return rows.length === 0 ? [] : [styled('bold', title), ...rows]
}

export function resourceLines(change: ResourceChange): Text[] {
  const kind = kindOf(change)
  const { sign, style } = KINDS[kind]
  return [
    [
      '  ',
      styled(style, `${sign} ${nameOf(change)}`),
      '  ',
      styled('dim', change.type),
      '  ',
      styled(style, labelOf(change)),
    ],
    ...change.properties.flatMap((property) =>
      kind === 'add' ? initialLines(property, '      ') : changedLines(property, '      '),
    ),
  ]
}

/** An asset's key is a digest, which tells a reader nothing, so the asset's folder is shown in its place. */
function changedLines(property: PropertyChange, indent: string): Text[] {
  const { path, asset } = property
  if (asset === undefined) return valueLines(property, indent, remarkOn(property))
  return [[indent, oneLine(path), ': ', styled('yellow', `code changed in ${oneLine(asset)}`), remarkOn(property)]]
}

function initialLines({ path, after = '', asset }: PropertyChange, indent: string): Text[] {
  const rows = (asset === undefined ? readable(path, after) : `the code in ${oneLine(asset)}`).trimEnd().split('\n')
  if (rows.length === 1) return [[indent, styled('dim', `${oneLine(path)}: `), ...rows]]
  return [[indent, styled('dim', `${oneLine(path)}:`)], ...rows.map((row) => [indent, '  ', row])]
}

function remarkOn({ replacement, cause }: PropertyChange): Text {
  const forces = { yes: 'forces replacement', maybe: 'may force replacement', no: '' }[replacement]
  return [cause ? styled('dim', `  (from ${cause})`) : '', forces && styled('red', `  ${forces}`)]
}

export function valueLines(change: ValueChange, indent: string, remark: Text = ''): Text[] {
  const [before, after] = [change.before, change.after].map((value) => value && readable(change.path, value))
  const sides = [before, after].filter((side) => side !== undefined)
  const path = oneLine(change.path)
  if (sides.length === 0) return [[indent, path, remark]]
  if (sides.some((side) => side.includes('\n')) || (sides.length > 1 && sides.join().length > LONGEST_INLINE)) {
    return [[indent, path, ':', remark], ...lineDiff(before ?? '', after ?? '').map((row) => [indent, '  ', row])]
  }
  const old = styled('red', before || '""')
  const proposed = styled('green', after || '""')
  const both =
    after === undefined ? [old, ' → (none)'] : before === undefined ? ['(none) → ', proposed] : [old, ' → ', proposed]
  return [[indent, path, ': ', both, remark]]
}

/** Long JSON is laid out, and user data decoded, so that they can be compared by line. */
function readable(path: string, value: string): string {
  const decoded = path.endsWith('UserData') ? Buffer.from(value, 'base64').toString() : ''
  if (decoded && Buffer.from(decoded).toString('base64') === value) return decoded
  try {
    return value.length > LONGEST_INLINE && /^[{[]/.test(value) ? JSON.stringify(JSON.parse(value), null, 2) : value
  } catch {
    return value
  }
}

function lineDiff(before: string, after: string): Text[] {
  const ended = (text: string): string => (text === '' || text.endsWith('\n') ? text : `${text}\n`)
  return diffLines(ended(before), ended(after)).flatMap(({ value, added, removed }): Text[] => {
    const rows = value.slice(0, -1).split('\n')
    if (added || removed) return rows.map((row) => styled(added ? 'green' : 'red', `${added ? '+' : '-'} ${row}`))
    const isLong = rows.length > 2 * CONTEXT_LINES + 1
    const context = isLong ? [...rows.slice(0, CONTEXT_LINES), '…', ...rows.slice(-CONTEXT_LINES)] : rows
    return context.map((row) => styled('dim', `  ${row}`))
  })
}

const ACCESS_COLUMNS: readonly string[] = [
  ...['effect', 'action', 'on', 'principal', 'condition'],
  ...['direction', 'protocol', 'ports', 'peer', 'group'],
]

/** A header and its rows, without the columns that are empty. */
export function accessTable(changes: readonly AccessChange[]): string[][] {
  const names = ACCESS_COLUMNS.filter((name) => changes.some(({ rule }) => rule[name]))
  const rows = changes.map(({ action, resource, rule }) => [
    KINDS[action].sign,
    resource,
    ...names.map((name) => rule[name] ?? ''),
  ])
  return rows.length === 0 ? [] : [['', 'resource', ...names].map((name) => name.toUpperCase()), ...rows]
}

function accessLines(changes: readonly AccessChange[]): Text[] {
  const styleOf = ([sign]: string[]): Style => (sign === '' ? 'dim' : sign === '+' ? 'green' : 'red')
  const rows = accessTable(changes).map((row) => row.map((cell) => styled(styleOf(row), cell)))
  return columns(rows, '  ')
}
