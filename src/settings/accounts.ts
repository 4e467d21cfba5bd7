import { defined, own } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'
import type { Account, Settings } from './types.ts'

/** The account for a location, or the main one, as the settings stand now. */
export function accountFor(settings: Settings, location: string | undefined = settings.location): Account {
  if (location === undefined) return { ...settings.credentials }
  const overrides = own(settings.locations, location)
  if (overrides) return layerAccount(baseOf(settings, location, overrides), overrides)
  const fix = didYouMean(location, Object.keys(settings.locations)) ?? 'Add it under `locations` in the settings.'
  throw badInput('LOCATION_UNKNOWN', `There is no location named ${location}.`, fix)
}

/** A location that gives only a region stays in the account of the environment's location. */
function baseOf(settings: Settings, location: string, overrides: Account): Account {
  const home = settings.environment?.values.location
  if (Object.keys(overrides).join() !== 'region' || typeof home !== 'string' || home === location)
    return settings.credentials
  const account = accountFor(settings, home)
  return (account.provider ?? 'aws') === 'aws' ? account : settings.credentials
}

/** A location inherits what it leaves out, but never half of someone else's identity. */
export function layerAccount(base: Account, over: Account): Account {
  // Only AWS's keys are known here, so for another provider, naming it is how a location starts afresh.
  if (over.provider && [over.provider, base.provider ?? 'aws'].some((name) => name !== 'aws')) return { ...over }
  const { provider, region, endpoint, externalId, accountId, ...identity } = base
  const hasOwnIdentity = Boolean(over.profile ?? over.accessKeyId ?? over.supplier)
  return {
    ...defined({ provider, region, endpoint }),
    ...(hasOwnIdentity ? {} : { ...identity, ...(over.roleArn ? {} : defined({ externalId, accountId })) }),
    ...defined(over),
  }
}
