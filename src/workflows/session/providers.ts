import { join } from 'node:path'
import { AwsClients, type SdkCall, type StandIn } from '../../providers/aws/clients.ts'
import type { Provider } from '../../providers/provider.ts'
import type { Sandbox } from '../../providers/sandbox/sandbox.ts'
import type { StackReader } from '../../providers/stack.ts'
import { accountFor } from '../../settings/accounts.ts'
import type { Account, Settings } from '../../settings/types.ts'
import { badInput } from '../../support/errors.ts'
import type { Runtime } from './runtime.ts'

type Opener = (account: Account, signal: AbortSignal) => Promise<Provider>

const BUILT_IN = 'aws'
const NEVER: AbortSignal = new AbortController().signal

/** Hands out providers for the settings as they stand. Their code is loaded on first use. */
export class Providers {
  readonly clients: AwsClients
  readonly #runtime: Runtime
  readonly #settings: Settings
  readonly #sandbox: boolean
  readonly #fromPlugin: Opener
  readonly #announced = new Set<string | undefined>()

  constructor(runtime: Runtime, settings: Settings, sandbox: boolean, fromPlugin: Opener) {
    this.#runtime = runtime
    this.#settings = settings
    this.#sandbox = sandbox
    this.#fromPlugin = fromPlugin
    this.clients = new AwsClients(
      runtime.terminal,
      runtime.env,
      runtime.clock,
      sandbox ? sandboxFor(settings) : undefined,
    )
  }

  async open(location: string | undefined, signal: AbortSignal): Promise<Provider> {
    const account = accountFor(this.#settings, location)
    const { provider = BUILT_IN } = account
    if (provider === BUILT_IN)
      return (await import('../../providers/aws/provider.ts')).openAws(this.clients, account, signal)
    if (!this.#sandbox) return this.#fromPlugin(account, signal)

    const refuse = (): never => {
      throw badInput(
        'SANDBOX_UNSUPPORTED',
        `The sandbox does not model the provider ${provider}.`,
        'Run without --sandbox.',
      )
    }
    if ([undefined, this.#settings.location].includes(location)) refuse()
    // A rehearsal may take its inputs from there, but must change nothing.
    if (!this.#announced.has(location))
      this.#runtime.terminal.info(`Note: ${location} is outside the sandbox, and is only read.`)
    this.#announced.add(location)
    const real = await this.#fromPlugin(account, signal)
    return {
      ...readerOf(async () => real),
      events: (id) => real.events(id),
      create: refuse,
      update: refuse,
      destroy: refuse,
      validate: refuse,
      inventory: refuse,
    }
  }

  /** For plugins, whose `failed` hooks still have to read stacks after Ctrl-C. */
  reader(location?: string): StackReader {
    return readerOf(() => this.open(location, NEVER))
  }
}

function readerOf(open: () => Promise<StackReader>): StackReader {
  return {
    region: async () => (await open()).region(),
    findStack: async (stack) => (await open()).findStack(stack),
    listStacks: async (statuses) => (await open()).listStacks(statuses),
    listResources: async (stack) => (await open()).listResources(stack),
    templateBody: async (stack) => (await open()).templateBody(stack),
  }
}

function sandboxFor(settings: Settings): StandIn {
  let sandbox: Promise<Sandbox> | undefined
  return async (call: SdkCall): Promise<object> => {
    sandbox ??= import('../../providers/sandbox/sandbox.ts').then(
      ({ Sandbox }) => new Sandbox(join(settings.directory, '.sfn-state', 'sandbox'), () => settings.sandbox),
    )
    return (await sandbox).answer(call)
  }
}
