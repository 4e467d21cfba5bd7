import { formatAddress, type ResourceAddress, type ResourceMove } from '../providers/refactor.ts'
import type { Settings } from '../settings/types.ts'
import { own } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { deployedName, prefixOf } from './naming.ts'

/** The entries of `moved` under the stacks' deployed names, each leading straight to the end of its chain. */
export function declaredMoves(settings: Settings): ResourceMove[] {
  const addressOf = (written: string): ResourceAddress => {
    const [stack = '', logicalId = ''] = written.split('.')
    const prefixed = prefixOf(settings) + stack
    return { stackName: own(settings.stacks, prefixed) ? prefixed : deployedName(settings, stack), logicalId }
  }
  const entries = (settings.moved ?? []).map(({ from, to }) => ({ from: addressOf(from), to: addressOf(to) }))
  const next = new Map<string, ResourceAddress>()
  for (const { from, to } of entries) {
    const [source, rival] = [formatAddress(from), next.get(formatAddress(from))]
    if (rival) {
      const message = `moved sends ${source} both to ${formatAddress(rival)} and to ${formatAddress(to)}.`
      throw badInput('SETTINGS_INVALID', message, 'Keep one of the entries.')
    }
    next.set(source, to)
  }
  const endOf = (address: ResourceAddress, passed: readonly string[]): ResourceAddress => {
    const [here, further] = [formatAddress(address), next.get(formatAddress(address))]
    if (!passed.includes(here)) return further ? endOf(further, [...passed, here]) : address
    const fix = 'To undo a move, turn its entry round.'
    throw badInput('SETTINGS_INVALID', `moved goes in a circle: ${[...passed, here].join(' → ')}.`, fix)
  }
  return entries.map(({ from }) => ({ from, to: endOf(from, []) }))
}

/** The moves that reach a stack, directly or through other stacks. One refactor has to make them together. */
export function movesAround<Move extends ResourceMove>(moves: readonly Move[], stackName: string): Move[] {
  const reached = new Set([stackName])
  for (const name of reached) {
    for (const move of moves)
      if (stacksIn([move]).includes(name)) for (const other of stacksIn([move])) reached.add(other)
  }
  return moves.filter(({ from }) => reached.has(from.stackName))
}

export function stacksIn(moves: readonly ResourceMove[]): string[] {
  return [...new Set(moves.flatMap(({ from, to }) => [from.stackName, to.stackName]))]
}
