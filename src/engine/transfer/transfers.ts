import type { Deployed } from '../../changes/deployed.ts'
import { declaredMoves } from '../../project/moves.ts'
import type { ResourceImport } from '../../providers/planner.ts'
import { formatAddress } from '../../providers/refactor.ts'
import type { ResourceChange } from '../../providers/resource-change.ts'
import type { Stack, StackTree } from '../../providers/stack.ts'
import { UNDER_REVIEW } from '../../providers/status.ts'
import type { CompiledStack } from '../compile/stack.ts'
import type { Context } from '../context/context.ts'
import type { ImportSource } from './import-template.ts'
import { type ImportFlags, importEntries, physicalIdOf, resolveImports } from './imports.ts'
import { type PendingRefactor, resolveMoves } from './moves.ts'

/** The existing resources that a stack is to take over or give up. Each kind is a step ahead of the stack's update. */
export interface Transfers {
  readonly refactor?: PendingRefactor | undefined
  readonly imports?: readonly ResourceImport[] | undefined
}

export async function resolveTransfers(
  context: Context,
  chosen: CompiledStack & ImportSource,
  flags: ImportFlags,
): Promise<Transfers> {
  if (chosen.stackSet) return {}
  const refactor = await resolveMoves(context, chosen)
  const managed = refactor?.resources ?? chosen.stack?.resources ?? []
  return { refactor, imports: await resolveImports(context, chosen, managed, flags) }
}

export function hasTransfers({ refactor, imports = [] }: Transfers): boolean {
  return refactor !== undefined || imports.length > 0
}

/** Whether a stack is the empty shell that an interrupted import or move has left, which the next attempt fills. */
export function awaitsTransfer(context: Context, { name, status }: Stack, flags: ImportFlags = {}): boolean {
  if (status !== UNDER_REVIEW) return false
  return (
    importEntries(context, name, flags).size > 0 ||
    declaredMoves(context.settings).some(({ to }) => to.stackName === name)
  )
}

/** A stack as its refactor will leave it. The other edits are predicted from there. */
export function afterRefactor(
  name: string,
  deployed: Partial<Deployed>,
  { interim, resources }: PendingRefactor,
): Deployed {
  const empty: StackTree = {
    ...{ name, id: '', status: UNDER_REVIEW, createdAt: new Date(0), terminationProtection: false },
    ...{ parameters: {}, outputs: {}, tags: {}, capabilities: [], nestPath: [], resources: [], nested: [] },
  }
  return {
    stack: { ...(deployed.stack ?? empty), resources },
    templates: { template: interim.template, children: deployed.templates?.children ?? new Map() },
  }
}

/** Puts the moves ahead of a stack's predicted changes, and turns the addition of an imported resource into an import. */
export function withTransfers(
  stackName: string,
  { refactor, imports = [] }: Transfers,
  predicted: readonly ResourceChange[],
): ResourceChange[] {
  const inPlace = { nestPath: [], replacement: 'no', losesData: false, properties: [] } as const
  const moved = (refactor?.moves ?? []).flatMap(({ from, to, resource: { type, physicalId } }): ResourceChange[] => {
    const here = [to, from].find((address) => address.stackName === stackName)
    const ends = { from: formatAddress(from), to: formatAddress(to), physicalId: physicalId ?? '' }
    return here ? [{ ...inPlace, logicalId: here.logicalId, type, action: 'move', ...ends }] : []
  })
  const imported = imports.map(
    ({ logicalId, type, identifier }): ResourceChange => ({
      ...inPlace,
      logicalId,
      type,
      action: 'import',
      physicalId: physicalIdOf(identifier),
    }),
  )
  const isImported = ({ nestPath, logicalId }: ResourceChange): boolean =>
    nestPath.length === 0 && imports.some((item) => item.logicalId === logicalId)
  return [...moved, ...imported, ...predicted.filter((change) => !isImported(change))]
}
