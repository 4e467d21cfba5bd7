import type { ResourceChange } from '../providers/resource-change.ts'
import { isRefactorable } from '../template/refactorable.ts'

/** The changes of one stack, under the name that the settings use for the stack. */
export interface NamedChanges {
  readonly name: string
  readonly changes: readonly ResourceChange[]
}

interface Candidate {
  readonly stack: string
  readonly address: string
  readonly type: string
}

/** A note for each resource that one stack removes while the stack adds a resource of the same type. */
export function renamesWithin(stack: NamedChanges): string[] {
  return notesOn(candidates([stack], 'remove'), candidates([stack], 'add'))
}

/** The same for a resource that another stack adds. A removal that its own stack explains is left out. */
export function renamesBetween(stack: NamedChanges, others: readonly NamedChanges[]): string[] {
  const isAddedHere = ({ type }: Candidate): boolean => candidates([stack], 'add').some((added) => added.type === type)
  const unexplained = candidates([stack], 'remove').filter((removed) => !isAddedHere(removed))
  return notesOn(unexplained, candidates(others, 'add'))
}

function candidates(stacks: readonly NamedChanges[], wanted: 'add' | 'remove'): Candidate[] {
  return stacks.flatMap(({ name, changes }) =>
    changes
      .filter(({ action, nestPath, type }) => action === wanted && nestPath.length === 0 && isRefactorable(type))
      .map(({ logicalId, type }) => ({ stack: name, address: `${name}.${logicalId}`, type })),
  )
}

function notesOn(removed: readonly Candidate[], added: readonly Candidate[]): string[] {
  return removed.flatMap(({ stack, address, type }) => {
    const alike = added.filter((other) => other.type === type)
    const namesakes = alike.filter((other) => other.address.slice(other.stack.length) === address.slice(stack.length))
    const likely = namesakes.length > 0 ? namesakes : alike
    if (likely.length === 0) return []
    const entries = likely.map((other) => `{ from: '${address}', to: '${other.address}' }`).join(' or ')
    return [
      `Removing ${address} looks like a rename. To keep the resource, add ${entries} to \`moved\` in the settings.`,
    ]
  })
}
