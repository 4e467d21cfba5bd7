import { isDeepStrictEqual } from 'node:util'
import { accountFor } from '../settings/accounts.ts'
import type { Account, Environment, Settings } from '../settings/types.ts'
import { own } from '../support/data.ts'

// Release 0.1 ignored the settings in an environment's file, and put a location that gives only a region in the default
// account. A project that relied on either has stacks where this release does not look, and must not get second copies.

const formerAccounts = new WeakMap<Environment, ReadonlyMap<string | undefined, Account | undefined>>()

/** `before` is the settings without the environment. The key `undefined` stands for `credentials`. */
export function recordFormerAccounts(settings: Settings, before: Settings): void {
  const at = (of: Settings, location: string | undefined): Account => accountFor({ ...of, location })
  const placeOf = ({ accountId: _, ...place }: Account): Account => place
  const entries = [undefined, ...Object.keys(settings.locations)].map((location) => {
    const former = location === undefined || own(before.locations, location) ? at(before, location) : undefined
    return [
      location,
      former && !isDeepStrictEqual(placeOf(former), placeOf(at(settings, location))) ? former : undefined,
    ] as const
  })
  if (settings.environment) formerAccounts.set(settings.environment, new Map(entries))
}

/** The account that `location` meant to release 0.1, if that differs from what it means now. */
export function formerAccountOf({ environment }: Settings, location: string | undefined): Account | undefined {
  const accounts = environment && formerAccounts.get(environment)
  // A location that the settings do not list is the name that sfn has made up for `credentials`.
  return accounts?.get(accounts.has(location) ? location : undefined)
}
