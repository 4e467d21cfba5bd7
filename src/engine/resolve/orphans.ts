import { isDeepStrictEqual } from 'node:util'
import { isOurs } from '../../project/tags.ts'
import type { Stack } from '../../providers/stack.ts'
import { DELETED } from '../../providers/status.ts'
import { accountFor } from '../../settings/accounts.ts'
import type { Settings } from '../../settings/types.ts'
import { own } from '../../support/data.ts'
import { type Context, forStack } from '../context/context.ts'

export interface Orphan {
  readonly context: Context
  readonly stack: Stack
}

/**
 * The stacks that have this project's and this environment's tags, and no entry in the settings. A tagged stack whose
 * entry now names another region is no orphan, and gets a warning.
 */
export async function findOrphans(context: Context): Promise<Orphan[]> {
  const tagged = await findTagged(context)
  const hasEntry = ({ stack }: Orphan): boolean => own(context.settings.stacks, stack.name) !== undefined
  for (const { region: here, stack } of tagged.filter(hasEntry)) {
    const wanted = await (await forStack(context, stack.name).provider()).region()
    if (here !== wanted)
      context.terminal.warn(
        `The settings put ${stack.name} in ${wanted}, and the project also has a stack of that name in ${here}. sfn no longer updates that stack, and does not prune it.`,
      )
  }
  return tagged.filter((candidate) => !hasEntry(candidate))
}

async function findTagged(context: Context): Promise<(Orphan & { readonly region: string })[]> {
  const { settings } = context
  if (settings.project === undefined) return []
  const found = await Promise.all(
    locationsToSearch(settings).map(async (location) => {
      const provider = await context.provider(location)
      const [stacks = [], region] = await Promise.all([provider.describeStacks?.(), provider.region()])
      const ours = stacks.filter((stack) => stack.status !== DELETED && isOurs(settings, stack))
      return ours.map((stack) => ({ context: forStack(context, stack.name, location), stack, region }))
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
