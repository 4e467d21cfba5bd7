import type { Account, CredentialsSupplier } from '../../settings/types.ts'
import type { Clock } from '../../support/clock.ts'
import { defined } from '../../support/data.ts'
import type { Ui } from '../../support/ui.ts'
import { RequestBudget } from './budget.ts'
import { credentialsFor } from './credentials.ts'
import { Network } from './network/network.ts'
import { retryStrategy } from './retry.ts'
import type { ClientConfig, SessionHandler } from './sessions.ts'

export interface SdkCall {
  /** The service and the action, such as `CloudFormation` and `CreateStack`. */
  readonly service: string
  readonly action: string
  readonly region: string
  readonly input: object
}

/** Answers SDK calls in place of AWS. */
export type StandIn = (call: SdkCall) => Promise<object>

type Handler = (args: { input: object }) => Promise<unknown>
type Middleware = (next: Handler, context: { clientName: string; commandName: string }) => Handler

interface SdkClient {
  readonly config: { region(): Promise<string> }
  readonly middlewareStack: { add(middleware: Middleware, options: object): void }
}

const STAND_IN_REGION = 'us-east-1'

/**
 * Builds every AWS client of a run, for plugins too. Callers pass the client's class, so this module loads no SDK code.
 */
export class AwsClients {
  readonly clock: Clock
  readonly #ui: Ui
  readonly #env: NodeJS.ProcessEnv
  readonly #standIn: StandIn | undefined
  readonly #network: Network
  readonly #identities: { key: string; from: Account['supplier']; supplier: CredentialsSupplier }[] = []
  readonly #handlers: SessionHandler[] = []
  readonly #budgets = new Map<string, RequestBudget>()

  constructor(ui: Ui, env: NodeJS.ProcessEnv, clock: Clock, standIn?: StandIn) {
    this.clock = clock
    this.#ui = ui
    this.#env = env
    this.#standIn = standIn
    this.#network = new Network(env)
  }

  build<Client>(clientClass: new (config: never) => Client, account: Account, overrides: object = {}): Client {
    const config = this.#standIn
      ? this.#offlineConfig(account)
      : { ...this.#networkConfig(account), credentials: this.#credentials(account) }
    const client = new clientClass({ ...config, ...overrides } as never)
    const { middlewareStack, config: resolved } = client as SdkClient
    const intercept: Middleware = (next, context) => async (args) => {
      const service = context.clientName.replace(/Client$/, '')
      const action = context.commandName.replace(/Command$/, '')
      this.#ui.debug(`${service} ${action}`)
      if (!this.#standIn) return next(args)
      const output = await this.#standIn({ service, action, region: await resolved.region(), input: args.input })
      return { output: { ...output, $metadata: { httpStatusCode: 200 } }, response: {} }
    }
    middlewareStack.add(intercept, { step: 'initialize', priority: 'high', name: 'sfn' })
    // This step runs inside the SDK's retry loop, so that each attempt is charged to the request budget.
    const pace: Middleware = (next, context) => async (args) =>
      this.#budget(context.clientName, account, await resolved.region()).spend(() => next(args))
    middlewareStack.add(pace, { step: 'deserialize', priority: 'high', name: 'sfnBudget' })
    return client
  }

  /** Adds a session handler that runs before the existing handlers or, if `innermost`, between them and STS. */
  aroundSessions(handler: SessionHandler, innermost = false): void {
    if (innermost) this.#handlers.push(handler)
    else this.#handlers.unshift(handler)
  }

  /** AWS throttles by account, so all the roles of an account share one request budget for a service and region. */
  #budget(service: string, { endpoint, roleArn, profile, accessKeyId }: Account, region: string): RequestBudget {
    const key = JSON.stringify([service, region, endpoint, roleArn?.split(':')[4] ?? profile ?? accessKeyId])
    const budget = this.#budgets.get(key) ?? new RequestBudget(this.clock)
    this.#budgets.set(key, budget)
    return budget
  }

  #region(account: Account): string | undefined {
    // The SDK alone ignores AWS_DEFAULT_REGION, the variable that users of the AWS CLI have set.
    return account.region || this.#env.AWS_REGION || this.#env.AWS_DEFAULT_REGION || undefined
  }

  #networkConfig(account: Account): ClientConfig {
    const { profile, endpoint } = account
    return {
      ...defined({ region: this.#region(account), profile, endpoint }),
      // A custom endpoint has no subdomain for each bucket, so the bucket's name goes in the path.
      forcePathStyle: Boolean(endpoint ?? this.#env.AWS_ENDPOINT_URL_S3 ?? this.#env.AWS_ENDPOINT_URL),
      retryStrategy: retryStrategy(this.clock),
      requestHandler: this.#network.requestHandler(profile),
    }
  }

  #offlineConfig(account: Account): object {
    const refuse = (): never => {
      throw new Error('The sandbox sends no requests.')
    }
    return {
      region: this.#region(account) ?? STAND_IN_REGION,
      credentials: { accessKeyId: 'sandbox', secretAccessKey: 'sandbox' },
      requestHandler: { handle: refuse },
    }
  }

  /** Accounts that differ only by region are one identity, with one session. */
  #credentials(account: Account): CredentialsSupplier {
    const key = JSON.stringify({ ...account, region: undefined, assetBucket: undefined })
    const known = this.#identities.find((identity) => identity.key === key && identity.from === account.supplier)
    if (known) return known.supplier
    const clientConfig = (of: Account): ClientConfig => this.#networkConfig(of)
    const context = { ui: this.#ui, env: this.#env, handlers: this.#handlers, clientConfig }
    const supplier = credentialsFor({ ...account }, context)
    this.#identities.push({ key, from: account.supplier, supplier })
    return supplier
  }
}
