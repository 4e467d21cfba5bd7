import picomatch from 'picomatch'
import { locationOf } from '../../project/naming.ts'
import type { Stack, StackTree } from '../../providers/stack.ts'
import { DELETED } from '../../providers/status.ts'
import { badInput } from '../../support/errors.ts'
import { checkTarget } from '../approve/target.ts'
import { type Context, forStack } from '../context/context.ts'
import { forEachStack, projectStacks } from './project.ts'
import { readStack } from './read-stack.ts'
import { findStackToChange, requireStackToChange } from './stack.ts'
import { checkDeletable } from './states.ts'

export interface StackToDelete {
  readonly context: Context
  readonly stack: StackTree
}

/** The stacks that names and globs stand for. They come newest first, since a stack can only depend on older stacks. */
export async function resolveDeletions(context: Context, patterns: readonly string[]): Promise<StackToDelete[]> {
  const found = new Map<string, StackToDelete>()
  for (const nameOrId of await expandGlobs(context, patterns)) {
    const isElsewhere = locationOf(context.settings, nameOrId) !== context.settings.location
    // For a stack that is named, --location says where to look.
    const own = isElsewhere && context.flags.location === undefined ? forStack(context, nameOrId) : context
    const stack = await requireStackToChange(own, nameOrId)
    if (!found.has(stack.id)) found.set(stack.id, await toDelete(own, stack))
  }
  return [...found.values()].sort((a, b) => b.stack.createdAt.getTime() - a.stack.createdAt.getTime())
}

/** The project's stacks that exist. With `--region`, a stack whose location is in another region is left alone. */
export async function resolveProjectDeletions(context: Context): Promise<StackToDelete[]> {
  const { region } = context.flags
  const found = await forEachStack(context, projectStacks(context), async (own, name) => {
    const home = region && (await (await own.provider()).region())
    if (home !== region) {
      own.terminal.info(`Left alone, since it lives in ${home} and not in ${region}.`)
      return []
    }
    const stack = await findStackToChange(own, name)
    return stack && stack.status !== DELETED ? [await toDelete(own, stack)] : []
  })
  return found.flat()
}

async function toDelete(context: Context, stack: Stack): Promise<StackToDelete> {
  checkDeletable(stack)
  return { context, stack: await readStack(context, stack) }
}

async function expandGlobs(context: Context, patterns: readonly string[]): Promise<string[]> {
  const globs = patterns.filter((pattern) => /[*?[{]/.test(pattern))
  if (globs.length === 0) return [...patterns]
  await checkTarget(context)
  const listed = await (await context.provider()).listStacks()
  const { location, region, profile } = context.flags
  const elsewhere = (location ?? region ?? profile) ? [] : await matchesElsewhere(context, globs)
  return patterns.flatMap((pattern) => {
    if (!globs.includes(pattern)) return [pattern]
    const matches = [
      ...listed.filter(({ name, parentId }) => !parentId && isMatch(name, pattern)).map(({ id }) => id),
      ...elsewhere.filter((name) => isMatch(name, pattern)),
    ]
    if (matches.length > 0) return matches
    throw badInput('STACK_NOT_FOUND', `No stack matches ${pattern}.`, '`sfn list` shows the stacks.')
  })
}

function isMatch(name: string, glob: string): boolean {
  return picomatch.isMatch(name, glob, { nonegate: true })
}

/** The project's stacks that match and exist at another location, where a listing does not reach. */
async function matchesElsewhere(context: Context, globs: readonly string[]): Promise<string[]> {
  const { settings } = context
  const found: string[] = []
  for (const name of Object.keys(settings.stacks).filter((name) => globs.some((glob) => isMatch(name, glob)))) {
    const location = locationOf(settings, name)
    if (location !== settings.location && (await (await context.provider(location)).findStack(name))) found.push(name)
  }
  return found
}
