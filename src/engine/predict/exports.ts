import type { PredictedOutput } from '../../changes/outputs.ts'
import type { StackPlan } from '../../changes/plan.ts'
import type { Link } from '../../project/order.ts'
import type { StackTree } from '../../providers/stack.ts'
import { stacksOf } from '../../providers/stack-tree.ts'
import { badInput, listed } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import type { Context } from '../context/context.ts'
import { existingExports, optionally } from './external.ts'

/** What a stack will export and import after a run that creates, updates or deletes the stack. */
export interface ExportsAndImports {
  readonly exports: ReadonlyMap<string, PredictedOutput>
  readonly imports: ReadonlySet<string>
  /** Whether a macro, a condition or a name that is not known yet may make the real lists differ. */
  readonly isInDoubt: boolean
}

export interface PlannedStack {
  readonly context: Context
  readonly plan: StackPlan
  readonly stack: StackTree | undefined
  /** Absent for a stack that stays as it is. */
  readonly after?: ExportsAndImports | undefined
}

interface ExportChange {
  readonly name: string
  readonly fate: 'changed' | 'removed'
}

/**
 * Refuses what the service is certain to refuse: an import that nothing exports, and a change to an export that a stack
 * will still import. Returns the links that the order of the run needs beyond those that `needs` knows.
 */
export async function checkExports(
  run: readonly PlannedStack[],
  needs: (from: string, to: string) => boolean,
): Promise<Link[]> {
  const changes = new Map(await Promise.all(run.map(async (member) => [member, await exportChanges(member)] as const)))
  const problems: string[] = []
  const links: Link[] = []
  for (const member of run) {
    const { context, plan, after } = member
    const neighbours = (): PlannedStack[] => run.filter((other) => other !== member && isSamePlace(other.plan, plan))
    for (const name of after && !after.isInDoubt ? after.imports : []) {
      const exporter = neighbours().find((other) => other.after?.exports.has(name))
      if (exporter) links.push({ from: plan.name, to: exporter.plan.name, via: `imports ${name}` })
      else if (!after?.exports.has(name)) problems.push(...(await missingExport(member, name, neighbours(), changes)))
    }
    for (const change of changes.get(member) ?? []) {
      // A refactor hands an export over together with its resource.
      if (neighbours().some((other) => other.after?.exports.has(change.name) && sharesMove(other.plan, plan))) continue
      for (const importer of (await optionally(context, (provider) => provider.listImporters?.(change.name))) ?? []) {
        const other = [member, ...neighbours()].find(
          ({ stack }) => stack && stacksOf(stack).some(({ name }) => name === importer),
        )
        const stops = other?.after !== undefined && !other.after.imports.has(change.name)
        if (other === member || (stops && other.after.isInDoubt)) continue
        // Orphans are deleted last, so only another orphan can wait for an orphan to stop importing.
        const canGoFirst =
          stops && !needs(other.plan.name, plan.name) && (other.plan.action !== 'delete' || plan.action === 'delete')
        if (canGoFirst)
          links.push({ from: plan.name, to: other.plan.name, via: `${importer} stops importing ${change.name}` })
        else problems.push(exportInUse(plan.name, change, other?.plan ?? { name: importer, action: 'none' }, stops))
      }
    }
  }
  if (problems.length === 0) return links
  throw badInput(
    'EXPORT_CONFLICT',
    listed('The service would refuse this run:', [...new Set(problems)]),
    'Nothing was changed.',
  )
}

/** The deployed exports of a stack that are certain to change or to go. */
async function exportChanges({ context, stack, after }: PlannedStack): Promise<ExportChange[]> {
  const parts = stack && after ? stacksOf(stack).filter(({ outputs }) => Object.keys(outputs).length > 0) : []
  if (parts.length === 0) return []
  const owned = (await existingExports(context))?.filter(({ stackId }) => parts.some(({ id }) => id === stackId))
  return (owned ?? []).flatMap(({ name }): ExportChange[] => {
    const output = after?.exports.get(name)
    if (!output) return after?.isInDoubt ? [] : [{ name, fate: 'removed' }]
    return output.willChange && output.current !== undefined ? [{ name, fate: 'changed' }] : []
  })
}

function sharesMove(a: StackPlan, b: StackPlan): boolean {
  return a.changes.some(({ from }) => from !== undefined && b.changes.some((change) => change.from === from))
}

function isSamePlace(a: StackPlan, b: StackPlan): boolean {
  return a.region === b.region && (!a.account || !b.account || a.account === b.account)
}

async function missingExport(
  { context, plan }: PlannedStack,
  name: string,
  neighbours: readonly PlannedStack[],
  changes: ReadonlyMap<PlannedStack, readonly ExportChange[]>,
): Promise<string[]> {
  const existing = (await existingExports(context))?.map((item) => item.name)
  if (!existing || neighbours.some(({ after }) => after?.isInDoubt)) return []
  const remover = neighbours.find((other) => changes.get(other)?.some((change) => change.name === name))
  if (!remover && existing.includes(name)) return []
  const names = [...existing, ...neighbours.flatMap(({ after }) => [...(after?.exports.keys() ?? [])])]
  const way = remover
    ? `Keep that output in ${remover.plan.name}, or remove the import first.`
    : [didYouMean(name, names), 'Deploy the stack that exports it first.'].filter(Boolean).join(' ')
  return [`${plan.name} imports ${name}, which no stack in ${plan.region} will export. ${way}`]
}

function exportInUse(
  exporter: string,
  { name, fate }: ExportChange,
  importer: Pick<StackPlan, 'name' | 'action'>,
  stops: boolean,
): string {
  const first = importer.action === 'delete' ? `sfn destroy ${importer.name}` : `sfn deploy ${importer.name}`
  const way = stops
    ? `Run \`${first}\` first, and then this command again.`
    : `First deploy ${importer.name} without the import: it can take the value as a parameter, through applyStacks.`
  return `The export ${name} of ${exporter} would be ${fate}, but ${importer.name} still imports it. ${way}`
}
