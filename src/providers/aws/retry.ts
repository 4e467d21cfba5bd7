import type { Clock } from '../../support/clock.ts'
import { mayHaveTakenEffect, sdkError } from './errors.ts'

interface RetryToken {
  /** The kind of each failure so far. */
  readonly failures: readonly Kind[]
  readonly isInDoubt: boolean
  getRetryCount(): number
  getRetryDelay(): number
}

interface Failure {
  readonly errorType: string
  readonly error?: unknown
}

interface RetryStrategy {
  acquireInitialRetryToken(): Promise<RetryToken>
  refreshRetryTokenForRetry(token: RetryToken, failure: Failure): Promise<RetryToken>
  recordSuccess(): void
}

const RETRIES = { throttled: 10, broken: 3, expired: 1, refused: 0 } as const
const FIRST_DELAY = 200
const LONGEST_DELAY = 20_000
const WRONG_CLOCK: RegExp = /Signature|^Request(?:Expired|InTheFuture|TimeTooSkewed)$|^AuthFailure$|^Unknown$/

type Kind = keyof typeof RETRIES

const doubtful = new WeakSet<Error>()

/** Whether any attempt of the call that ended in this error of the SDK's could have taken effect. */
export function mayHaveArrived(thrown: unknown): boolean {
  return doubtful.has(sdkError(thrown))
}

/**
 * The SDK has one limit for every kind of failure. A throttled account needs patience, while an
 * endpoint that is not there should be reported within a second or two.
 */
export function retryStrategy(clock: Clock): RetryStrategy {
  return {
    acquireInitialRetryToken: async (): Promise<RetryToken> => token([], false),
    async refreshRetryTokenForRetry(last: RetryToken, failure: Failure): Promise<RetryToken> {
      const kind = kindOf(failure)
      const isInDoubt = last.isInDoubt || mayHaveTakenEffect(failure.error)
      const count = last.failures.filter((earlier) => earlier === kind).length
      if (count < RETRIES[kind]) {
        await clock.sleep(Math.random() * Math.min(LONGEST_DELAY, FIRST_DELAY * 2 ** count))
        return token([...last.failures, kind], isInDoubt)
      }
      if (isInDoubt) doubtful.add(sdkError(failure.error))
      throw new Error('No retries are left.')
    },
    recordSuccess(): void {},
  }
}

/** The token asks the SDK for no delay, because the strategy has already waited on its own clock. */
function token(failures: readonly Kind[], isInDoubt: boolean): RetryToken {
  return { failures, isInDoubt, getRetryCount: (): number => failures.length, getRetryDelay: (): number => 0 }
}

function kindOf({ errorType, error }: Failure): Kind {
  const { name, message, $metadata: { httpStatusCode = 500, clockSkewCorrected } = {} } = sdkError(error)
  if (errorType === 'CLIENT_ERROR') return 'refused'
  // Other services throttle under this name. CloudFormation means a quota, which waiting does not lift.
  if (name === 'LimitExceededException' && !/\brate\b/i.test(message)) return 'refused'
  if (errorType === 'THROTTLING') return 'throttled'
  if (name.startsWith('ExpiredToken')) return 'expired'
  // While the clock is off, the SDK takes every refusal for a result of that.
  return clockSkewCorrected && httpStatusCode < 500 && !WRONG_CLOCK.test(name) ? 'refused' : 'broken'
}
