import type { DeploymentStacks, DeploymentStacksClient } from '@azure/arm-resourcesdeploymentstacks'
import { type Host, SfnError } from 'sfn-ts'
import { badInput, messageOf } from '../../shared/errors.ts'
import type { AzureAccount, Credential } from './account.ts'
import { explain, isMissing, type Reply } from './errors.ts'
import { loadSdk, type Sdk } from './sdk.ts'

const REQUEST_MILLISECONDS = 120_000
/** The first API version in which a deployment operation names its resource's logical ID. */
const DEPLOYMENTS_API = '2025-04-01'

export interface CallOptions {
  readonly abortSignal: AbortSignal
  readonly onResponse?: (reply: Reply) => void
}

type Policy = Parameters<DeploymentStacksClient['pipeline']['addPolicy']>[0]

type Call<Result> = (stacks: DeploymentStacks, group: string, options: CallOptions) => Promise<Result>

/** Sends requests to one resource group, and turns each failure into an `SfnError`. */
export class Connection {
  readonly #account: AzureAccount
  readonly #signal: AbortSignal
  readonly #sdk: Sdk
  readonly #client: DeploymentStacksClient
  readonly #ui: Host['ui']
  #hasWarned = false

  constructor(account: AzureAccount, host: Host) {
    this.#account = account
    this.#signal = host.signal
    this.#ui = host.ui
    this.#sdk = loadSdk(host.config.directory, account.credential)
    this.#client = new this.#sdk.Client(wrapCredential(this.#sdk.credential, host), account.subscriptionId, {
      endpoint: account.endpoint,
      $host: account.endpoint,
      userAgentOptions: { userAgentPrefix: 'sfn' },
    })
    this.#client.pipeline.addPolicy(requestPolicy(host.signal))
  }

  async call<Result>(doing: string, call: Call<Result>): Promise<Result> {
    const options = { abortSignal: this.#signal }
    try {
      return await call(this.#client.deploymentStacks, this.#account.resourceGroup, options)
    } catch (thrown) {
      if (this.#signal.aborted) throw new SfnError('INTERRUPTED', 'Interrupted.', { exitCode: 130 })
      throw explain(thrown, doing, this.#account.endpoint)
    }
  }

  /** Like `call`, but returns `undefined` for something that does not exist. */
  find<Result>(doing: string, call: Call<Result>): Promise<Result | undefined> {
    return this.call(doing, call).catch((error: SfnError) => (isMissing(error) ? undefined : Promise.reject(error)))
  }

  /** Starts an operation without waiting for it. sfn learns of the operation's end by reading the stack. */
  begin(doing: string, call: Call<unknown>): Promise<void> {
    let isAccepted = false
    const onResponse = ({ status }: Reply): void => {
      isAccepted ||= status < 300
    }
    // The SDK polls once before it returns. The operation has begun even if that poll fails.
    return this.call(doing, async (stacks, group, options) => {
      await call(stacks, group, { ...options, onResponse }).catch((error) => isAccepted || Promise.reject(error))
    })
  }

  /** Reads from the deployments API, which this SDK has no methods for, through the SDK's own pipeline. */
  async read<Body>(pathOrLink: string): Promise<Body | undefined> {
    const { endpoint } = this.#account
    // Only a link's path and query are used, so that the token is never sent to another host than the endpoint.
    const { pathname, searchParams } = new URL(pathOrLink, endpoint)
    searchParams.set('api-version', DEPLOYMENTS_API)
    const url = `${new URL(endpoint).origin}${pathname}?${searchParams}`
    const reading = this.find('read a deployment', async () => {
      const response: Reply = await this.#client.sendRequest(this.#sdk.createRequest({ url }))
      if (response.status === 200) return response.parsedBody as Body
      throw Object.assign(new Error(), { response })
    })
    // Reading deployments takes a separate permission and only adds detail, so a refusal is not an error.
    return reading.catch((error: SfnError) => {
      if (error.code !== 'ACCESS_DENIED' && error.code !== 'SERVICE_REFUSED') throw error
      if (!this.#hasWarned) this.#ui.warn(`${error.message}\nGoing on without its events and nested stacks.`)
      this.#hasWarned = true
      return undefined
    })
  }
}

/** Limits the time of each request, and refuses a web page, which the SDK would read as an empty stack. */
function requestPolicy(signal: AbortSignal): Policy {
  return {
    name: 'sfnSupervision',
    async sendRequest(request, next): ReturnType<Policy['sendRequest']> {
      // The timeout is a signal, because after a failed connection the SDK's own timer would keep the process alive.
      request.abortSignal = AbortSignal.any([signal, AbortSignal.timeout(REQUEST_MILLISECONDS)])
      const response = await next(request)
      if (/^\s*</.test(response.bodyAsText ?? '')) throw Object.assign(new Error(), { response })
      return response
    },
  }
}

/** Wraps a credential to hide its tokens in all output, and to tell a failed sign-in from a failed request. */
function wrapCredential(credential: Credential, { ui }: Host): Credential {
  return {
    async getToken(scopes, options): ReturnType<Credential['getToken']> {
      try {
        const granted = await credential.getToken(scopes, options)
        if (!granted?.token) throw new Error('the credential gave no token.')
        ui.hide(granted.token)
        return granted
      } catch (error) {
        const fix =
          "Run `az login`; or set AZURE_TENANT_ID, AZURE_CLIENT_ID and AZURE_CLIENT_SECRET; or check the account's credential."
        throw badInput('NO_CREDENTIALS', `Cannot sign in to Azure: ${messageOf(error)}`, fix)
      }
    },
  }
}
