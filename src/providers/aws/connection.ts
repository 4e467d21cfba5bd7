import { CloudFormationClient } from '@aws-sdk/client-cloudformation'
import type { Account } from '../../settings/types.ts'
import { stopIfAborted, untilAborted } from '../../support/abort.ts'
import { EXIT, SfnError } from '../../support/errors.ts'
import { type Attempt, type RetryContext, retry } from '../../support/retry.ts'
import type { AwsClients } from './clients.ts'
import { explain, FOREIGN_REPLY } from './errors.ts'
import { mayHaveArrived } from './retry.ts'

/** Milliseconds between the looks for a request's traces, which can take a moment to show. */
const LOOKS: readonly number[] = [500, 1000, 2000]

/** One account's CloudFormation client, with the rules that every call follows. */
export class Connection {
  readonly cloudFormation: CloudFormationClient
  readonly retryContext: RetryContext
  readonly #clients: AwsClients
  readonly #account: Account
  readonly #signal: AbortSignal

  constructor(clients: AwsClients, account: Account, signal: AbortSignal) {
    this.cloudFormation = clients.build(CloudFormationClient, account)
    refuseForeignReplies(this.cloudFormation)
    stopRetryingOn(signal, this.cloudFormation)
    this.retryContext = { clock: clients.clock, signal }
    this.#clients = clients
    this.#account = account
    this.#signal = signal
  }

  client<Client>(clientClass: new (config: never) => Client, overrides?: object): Client {
    return this.#clients.build(clientClass, this.#account, overrides)
  }

  /** A call that Ctrl-C may abandon. `doing` completes "Cannot …". */
  read<T>(doing: string, send: () => Promise<T>): Promise<T> {
    return untilAborted(this.#call(doing, send), this.#signal)
  }

  /**
   * A call that is waited for once it has begun, so that we can say whether it took effect. When a reply is lost,
   * the retry can be refused because the first attempt went through: `findTraces` then looks for its result.
   */
  async write<T>(doing: string, send: () => Promise<T>, findTraces?: () => Promise<T | undefined>): Promise<T> {
    let isInDoubt = false
    const noteDoubt = (thrown: unknown): never => {
      isInDoubt = mayHaveArrived(thrown)
      throw thrown
    }
    return this.#call(doing, () => send().catch(noteDoubt)).catch(async (error: SfnError) => {
      // Capabilities are missing from every attempt alike.
      if (!isInDoubt || error.code === 'CAPABILITIES_REQUIRED') throw error
      const found = findTraces && (await this.#lookFor(findTraces).catch(() => undefined))
      if (found !== undefined) return found
      throw new SfnError('OUTCOME_UNKNOWN', error.message, {
        fix: `The request to ${doing} may have gone through. Look with \`sfn list\` before trying again.`,
        exitCode: this.#signal.aborted ? EXIT.interrupted : EXIT.failed,
        cause: error,
      })
    })
  }

  /** A page can be empty and still carry a token. */
  async *pages<Page extends { NextToken?: string | undefined }>(
    doing: string,
    send: (NextToken: string | undefined) => Promise<Page>,
  ): AsyncGenerator<Page> {
    let token: string | undefined
    do {
      const page: Page = await this.read(doing, () => send(token))
      yield page
      token = page.NextToken || undefined
    } while (token)
  }

  async #lookFor<T>(find: () => Promise<T | undefined>): Promise<T | undefined> {
    const delayAfter = (look: Attempt<T | undefined>): number | undefined =>
      look.failed || look.value !== undefined ? undefined : LOOKS[look.number - 1]
    return retry(find, delayAfter, this.retryContext)
  }

  async #call<T>(doing: string, send: () => Promise<T>): Promise<T> {
    stopIfAborted(this.#signal)
    try {
      // The SDK looks for credentials first, and would blame them for a missing region.
      await this.cloudFormation.config.region()
      return await send()
    } catch (error) {
      throw explain(error, doing, this.#account.profile)
    }
  }
}

/** A mutation that is still being throttled at Ctrl-C must not go through after it. */
function stopRetryingOn(signal: AbortSignal, { middlewareStack }: CloudFormationClient): void {
  middlewareStack.add(
    (next) => async (args) => {
      stopIfAborted(signal)
      return next(args)
    },
    { step: 'deserialize' },
  )
}

const END_OF_REPLY: RegExp = /(?:Response|Error)[^<>]*>\s*$/

/** The SDK reads a proxy's login page as a reply with nothing in it, which would pass for "no stacks". */
function refuseForeignReplies({ middlewareStack, config }: CloudFormationClient): void {
  middlewareStack.add(
    (next) => async (args) => {
      const result = await next(args)
      const response = result.response as { statusCode: number; body: unknown }
      if (response.statusCode === 429 || response.statusCode >= 500) return result
      const body = await config.streamCollector(response.body)
      if (!END_OF_REPLY.test(Buffer.from(body.subarray(-200)).toString())) throw new Error(FOREIGN_REPLY)
      response.body = body
      return result
    },
    { step: 'deserialize', priority: 'low' },
  )
}
