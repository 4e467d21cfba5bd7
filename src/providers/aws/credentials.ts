import type { Account, Credentials, CredentialsSupplier } from '../../settings/types.ts'
import { defined } from '../../support/data.ts'
import { messageOf } from '../../support/errors.ts'
import type { Ui } from '../../support/ui.ts'
import { type SessionContext, type SessionStep, startSession } from './sessions.ts'

/**
 * The SDK does not cache a supplier that is marked `memoized`, and calls `invalidate` when AWS says that the keys have
 * expired.
 */
interface RefreshingSupplier extends CredentialsSupplier {
  readonly memoized: true
  invalidate(rejected?: Pick<Credentials, 'accessKeyId'>): void
}

const REFRESH_MARGIN = 5 * 60_000
/** Shorter keys are not hidden in output, since hiding an emulator's key `test` would mangle every use of that word. */
const SHORTEST_REAL_KEY = 16

/** Supplies an account's credentials, fetching them once and again before they expire. */
export function credentialsFor(account: Account, context: SessionContext): CredentialsSupplier {
  const { roleArn, externalId, roleSessionName, durationSeconds } = account
  // The account's MFA device goes with the first STS request only, which may be for a role in the account's profile.
  let hasSentDevice = false
  const exchange = (step: SessionStep): Promise<Credentials> => {
    hideKeys(step.source, context.ui)
    return startSession({ ...step, account }, context)
  }
  const assumeProfileRole = (step: SessionStep): Promise<Credentials> => {
    const mfaSerial = step.mfaSerial ?? (step.source.sessionToken ? undefined : account.mfaSerial)
    hasSentDevice ||= mfaSerial === account.mfaSerial
    return exchange({ ...step, mfaSerial })
  }
  const fetchSource = refreshing(sourceOf(account, context, assumeProfileRole), context.ui)
  const fetch = async (): Promise<Credentials> => {
    const source = await fetchSource()
    const mfaSerial = hasSentDevice ? undefined : account.mfaSerial
    return exchange({ source, roleArn, externalId, roleSessionName, durationSeconds, mfaSerial })
  }
  return refreshing(fetch, context.ui, fetchSource)
}

export function hideKeys(keys: Pick<Account, 'secretAccessKey' | 'sessionToken'>, ui: Ui): void {
  for (const key of [keys.secretAccessKey, keys.sessionToken]) {
    if (key && key.length >= SHORTEST_REAL_KEY) ui.hide(key)
  }
}

function sourceOf(
  account: Account,
  context: SessionContext,
  assumeRole: (step: SessionStep) => Promise<Credentials>,
): CredentialsSupplier {
  const { supplier, accessKeyId, secretAccessKey, sessionToken } = account
  if (supplier) return supplier
  if (accessKeyId && secretAccessKey)
    return async () => ({ accessKeyId, secretAccessKey, ...defined({ sessionToken }) })
  return async () => (await import('./default-chain.ts')).fromDefaultChain(account, context, assumeRole)
}

/** Caches credentials until shortly before they expire. Clients that ask at once share one fetch and one MFA prompt. */
function refreshing(fetch: CredentialsSupplier, ui: Ui, source?: RefreshingSupplier): RefreshingSupplier {
  let current: Credentials | undefined
  let renewAt = 0
  let fetching: Promise<Credentials> | undefined
  const renew = async (): Promise<Credentials> => {
    try {
      current = { ...(await fetch()) }
      hideKeys(current, ui)
      renewAt = renewalTime(current)
    } catch (error) {
      // A failed renewal is only a warning while the current credentials last, since the command may finish in time.
      renewAt = current?.expiration?.getTime() ?? 0
      if (!current || renewAt <= Date.now()) throw error
      ui.warn(`The credentials expire soon, and could not be renewed. ${messageOf(error)}`)
    }
    return current
  }
  const supply = async (): Promise<Credentials> => {
    if (current && Date.now() < renewAt) return current
    fetching ??= renew().finally(() => {
      fetching = undefined
    })
    return fetching
  }
  const invalidate: RefreshingSupplier['invalidate'] = (rejected) => {
    if (rejected && rejected.accessKeyId !== current?.accessKeyId) return
    current = undefined
    source?.invalidate()
  }
  return Object.assign(supply, { memoized: true as const, invalidate })
}

/**
 * When to fetch again. Credentials with less than the margin left are kept for half their life, not fetched for each
 * request.
 */
function renewalTime({ expiration }: Credentials): number {
  const end = expiration?.getTime() ?? Number.POSITIVE_INFINITY
  return end - Date.now() > REFRESH_MARGIN ? end - REFRESH_MARGIN : (Date.now() + end) / 2
}
