import { linksInSettings } from '../project/links.ts'
import type { Settings } from '../settings/types.ts'

interface Row {
  readonly name: string
  readonly notes?: readonly string[] | undefined
}

/**
 * `status` and `diff` compare each stack with the outputs that exist now, while a deploy first changes the stacks that
 * supply those outputs. This adds a note to each stack that matches its files and that such a change may reach.
 */
export function withUpstreamNotes<Stack extends Row>(
  settings: Settings,
  stacks: readonly Stack[],
  isChanged: (stack: Stack) => boolean,
): Stack[] {
  const names = stacks.map(({ name }) => name)
  const links = linksInSettings(settings, names).filter(({ via }) => via !== 'dependsOn')
  const causes = new Map(stacks.filter(isChanged).map(({ name }) => [name, name]))
  for (const [name, cause] of causes)
    for (const { from, to } of links) if (to === name && !causes.has(from)) causes.set(from, cause)
  return stacks.map((stack) => {
    const cause = causes.get(stack.name)
    if (cause === undefined || isChanged(stack)) return stack
    const note = `The changes to ${cause} may reach ${stack.name}, which cannot be compared here. \`sfn deploy --dry-run\` shows whether they do.`
    return { ...stack, notes: [...(stack.notes ?? []), note] }
  })
}
