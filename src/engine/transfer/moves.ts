import { isDeepStrictEqual } from 'node:util'
import { declaredMoves, movesAround, stacksIn } from '../../project/moves.ts'
import { abilityOf } from '../../providers/abilities.ts'
import {
  formatAddress,
  MOST_STACKS_IN_A_REFACTOR,
  type ResourceAddress,
  type ResourceMove,
} from '../../providers/refactor.ts'
import type { StackResource, StackTree } from '../../providers/stack.ts'
import { DELETED, FAILED_CREATION, UNDER_REVIEW } from '../../providers/status.ts'
import { accountFor } from '../../settings/accounts.ts'
import { own } from '../../support/data.ts'
import { badInput, listed, type SfnError } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import { NESTED_STACK } from '../../template/document.ts'
import { isRefactorable } from '../../template/refactorable.ts'
import type { TemplateNode } from '../../template/tree.ts'
import type { CompiledStack } from '../compile/stack.ts'
import { type Context, forStack } from '../context/context.ts'
import { readStack } from '../resolve/read-stack.ts'
import { deployedRoot, interimNode } from './interim.ts'
import { type PendingMove, type RefactoredStack, refactoredTemplate } from './move-template.ts'

/** One stack's part in a refactor that is still to be made. */
export interface PendingRefactor {
  /** Every move of the refactor, those between its other stacks too. */
  readonly moves: readonly PendingMove[]
  /** The stack's template and resources once the moves are made, before any other edit. */
  readonly interim: TemplateNode
  readonly resources: readonly StackResource[]
}

type Stacks = ReadonlyMap<string, StackTree | undefined>

const BY_IMPORT = 'Remove the resource with DeletionPolicy: Retain, deploy, and then `import` it at its new address.'

/** Finds the entries of `moved` that this environment has yet to follow, and refuses what a refactor cannot do. */
export async function resolveMoves(context: Context, compiled: CompiledStack): Promise<PendingRefactor | undefined> {
  const { stackName, stack, tree, isDeployedTemplate } = compiled
  const declared = movesAround(declaredMoves(context.settings), stackName)
  if (declared.length === 0) return undefined
  const read = async (name: string): Promise<[string, StackTree | undefined]> => [
    name,
    name === stackName ? stack : await findOther(context, name),
  ]
  const stacks: Stacks = new Map(await Promise.all(stacksIn(declared).map(read)))
  await checkIsSettled(context, declared, stacks)
  const moves = movesAround(pendingAmong(context, compiled, declared, stacks), stackName)
  if (moves.length === 0) return undefined
  if (isDeployedTemplate) {
    context.terminal.info(`Note: ${stackName} keeps its deployed template, so \`moved\` waits for a later update.`)
    return undefined
  }

  const refactoring = abilityOf(await context.provider(), 'refactoring')
  const problems = [...problemsWithMoves(moves, compiled), ...problemsWithStacks(context, moves)]
  const involved = new Map<string, RefactoredStack>()
  for (const name of stacksIn(moves)) {
    const found = stacks.get(name)
    if (problems.length > 0) break
    involved.set(name, { stack: found, deployed: await deployedRoot(context, name, found) })
  }
  if (stack && (await refactoring.hasStackPolicy(stack.id)))
    problems.push(
      `${stackName} has a stack policy. CloudFormation refactors no such stack, and never removes a policy. ${BY_IMPORT}`,
    )
  if (problems.length > 0) throw refusal(problems)
  const { template, obstacles } = refactoredTemplate(stackName, involved, moves, tree.template)
  if (obstacles.length > 0) throw refusal(obstacles)

  const leaves = ({ logicalId }: StackResource): boolean =>
    moves.some(({ from }) => isDeepStrictEqual(from, { stackName, logicalId }))
  const arriving = moves.filter(({ to }) => to.stackName === stackName)
  return {
    moves,
    interim: interimNode((involved.get(stackName) as RefactoredStack).deployed, template, tree.template),
    resources: [
      ...(stack?.resources ?? []).filter((resource) => !leaves(resource)),
      ...arriving.map(({ resource, to }) => ({ ...resource, logicalId: to.logicalId })),
    ],
  }
}

function refusal(problems: readonly string[]): SfnError {
  const fix = 'Nothing was changed. sfn never deletes and creates a resource in place of moving it.'
  return badInput('MOVE_REFUSED', listed('The entries of `moved` cannot be followed:', [...new Set(problems)]), fix)
}

async function findOther(context: Context, name: string): Promise<StackTree | undefined> {
  const there = forStack(context, name)
  const found = await (await there.provider()).findStack(name)
  return found && ![DELETED, FAILED_CREATION, UNDER_REVIEW].includes(found.status) ? readStack(there, found) : undefined
}

function resourceAt(stacks: Stacks, { stackName, logicalId }: ResourceAddress): StackResource | undefined {
  const resources = stacks.get(stackName)?.resources ?? []
  return resources.find((item) => item.logicalId === logicalId && item.physicalId && item.status !== DELETED)
}

/** In the middle of a refactor a resource may be listed in neither stack, and must not then be taken for a new one. */
async function checkIsSettled(context: Context, declared: readonly ResourceMove[], stacks: Stacks): Promise<void> {
  const isListed = ({ to }: ResourceMove): boolean =>
    Boolean(resourceAt(stacks, to)) ||
    declared.some((other) => isDeepStrictEqual(other.to, to) && resourceAt(stacks, other.from))
  const ids = declared.filter((move) => !isListed(move)).flatMap(({ from }) => stacks.get(from.stackName)?.id ?? [])
  if (ids.length === 0 || !(await (await context.provider()).refactoring?.isRunning(ids))) return
  const message = `A refactor of ${stacksIn(declared).join(' and ')} is under way.`
  throw badInput('STACK_BUSY', message, 'Run the command again once it has ended.')
}

/** A move is pending while its resource is at the old address, and nothing is at the new address. */
function pendingAmong(
  { settings }: Context,
  { stackName, tree }: CompiledStack,
  declared: readonly ResourceMove[],
  stacks: Stacks,
): PendingMove[] {
  const prefix = settings.environment?.logicalNamePrefix ?? ''
  const prefixed = (address: ResourceAddress): ResourceAddress => ({
    ...address,
    logicalId: prefix + address.logicalId,
  })
  return declared.flatMap((written): PendingMove[] => {
    const { from, to } = resourceAt(stacks, written.from)
      ? written
      : { from: prefixed(written.from), to: prefixed(written.to) }
    const resource = resourceAt(stacks, from)
    if (!resource) return []
    if (!resourceAt(stacks, to)) return [{ from, to, resource }]
    // The old logical ID may have been given to a new resource since the move.
    if (from.stackName !== stackName || own(tree.template.Resources, from.logicalId)) return []
    const [source, target] = [from, to].map(formatAddress)
    throw refusal([
      `${source} and ${target} both exist. Remove ${target} first, or remove the entry to give up ${source}.`,
    ])
  })
}

function problemsWithMoves(moves: readonly PendingMove[], { stackName, tree }: CompiledStack): string[] {
  return moves.flatMap(({ from, to, resource: { type } }) => {
    const [source, target] = [from, to].map(formatAddress)
    const rival = moves.find((other) => isDeepStrictEqual(other.to, to) && other.from !== from)
    if (rival) return [`More than one resource would move to ${target}. Keep one of the entries.`]
    if (!isRefactorable(type) || type === NESTED_STACK)
      return [`${source} is of the type ${type}, which cannot be moved. ${BY_IMPORT}`]
    if (to.stackName !== stackName) return []
    const declared = own(tree.template.Resources, to.logicalId)?.Type
    if (declared === type) return []
    if (declared)
      return [`${source} is of the type ${type}, and ${target} of the type ${declared}. A move keeps the type.`]
    const fix = didYouMean(to.logicalId, Object.keys(tree.template.Resources)) ?? 'Declare it, or remove the entry.'
    return [`${source} is to become ${target}, which ${tree.file} does not declare. ${fix}`]
  })
}

function problemsWithStacks({ settings }: Context, moves: readonly PendingMove[]): string[] {
  const names = stacksIn(moves)
  if (names.length === 1) return []
  const accountOf = (name: string): unknown => accountFor(settings, own(settings.stacks, name)?.location)
  const apart = moves.filter(({ from, to }) => !isDeepStrictEqual(accountOf(from.stackName), accountOf(to.stackName)))
  return [
    ...names
      .filter((name) => !own(settings.stacks, name)?.template)
      .map((name) => `${name} needs an entry with a template under \`stacks\` until its resources have moved.`),
    ...apart.map(
      ({ from, to }) =>
        `${from.stackName} and ${to.stackName} are in different locations, and a resource moves only within its account and region.`,
    ),
    ...(names.length > MOST_STACKS_IN_A_REFACTOR
      ? [
          `The moves join ${names.length} stacks (${names.join(', ')}), and a refactor takes ${MOST_STACKS_IN_A_REFACTOR}. Deploy some of the moves first.`,
        ]
      : []),
  ]
}
