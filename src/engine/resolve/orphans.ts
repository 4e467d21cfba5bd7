import { isDeepStrictEqual } from 'node:util'
import { isOrphan } from '../../project/tags.ts'
import type { Stack } from '../../providers/stack.ts'
import { DELETED } from '../../providers/status.ts'
import { accountFor } from '../../settings/accounts.ts'
import type { Settings } from '../../settings/types.ts'
import { type Context, forStack } from '../context/context.ts'

export interface Orphan {
  readonly context: Context
  readonly stack: Stack
}

/** The stacks that have this project's and this environment's tags, and no entry in the settings. */
export async function findOrphans(context: Context): Promise<Orphan[]> {
  const { settings } = context
  if (settings.project === undefined) return []
  const found = await Promise.all(
    locationsToSearch(settings).map(async (location) => {
      const stacks = (await (await context.provider(location)).describeStacks?.()) ?? []
      const orphans = stacks.filter((stack) => stack.status !== DELETED && isOrphan(settings, stack))
      return orphans.map((stack) => ({ context: forStack(context, stack.name, location), stack }))
    }),
  )
  // Two locations may reach one account and region with different credentials.
  return found.flat().filter(({ stack }, index, all) => all.findIndex((other) => other.stack.id === stack.id) === index)
}

/**
 * The places that the project's stacks are in, and the other regions of the main account. Any other location may be
 * another environment's account, which this run has no business signing in to.
 */
function locationsToSearch(settings: Settings): (string | undefined)[] {
  const identityAt = (location: string | undefined): object => ({
    ...accountFor(settings, location),
    region: undefined,
  })
  const nearby = Object.keys(settings.locations).filter((name) =>
    isDeepStrictEqual(identityAt(name), identityAt(undefined)),
  )
  const all = [settings.location, ...Object.values(settings.stacks).map(({ location }) => location), ...nearby]
  return all.filter(
    (location, index) =>
      all.findIndex((other) => isDeepStrictEqual(accountFor(settings, other), accountFor(settings, location))) ===
      index,
  )
}
