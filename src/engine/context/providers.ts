import { join } from 'node:path'
import type { PlanningProvider, ReadOnlyProvider } from '../../providers/access.ts'
import type { AwsClients, SdkCall, StandIn } from '../../providers/aws/clients.ts'
import type { PlanId } from '../../providers/discard-plan.ts'
import type { Provider } from '../../providers/provider.ts'
import type { Sandbox } from '../../providers/sandbox/sandbox.ts'
import type { StackReader } from '../../providers/stack.ts'
import { accountFor } from '../../settings/accounts.ts'
import type { Account, Settings } from '../../settings/types.ts'
import { badInput } from '../../support/errors.ts'
import type { Runtime } from './runtime.ts'

export interface ProviderSources {
  readonly runtime: Runtime
  readonly settings: Settings
  readonly clients: AwsClients
  readonly sandbox: boolean
  fromPlugin(account: Account, signal: AbortSignal): Promise<Provider>
}

const BUILT_IN = 'aws'
const NEVER_ABORTED: AbortSignal = new AbortController().signal

/** Opens the provider of each location on first use. No method here hands out a way to change a stack. */
export class Providers {
  readonly clients: AwsClients
  readonly #sources: ProviderSources
  readonly #opened = new Map<string | undefined, Promise<Provider>>()
  readonly #announced = new Set<string | undefined>()

  constructor(sources: ProviderSources) {
    this.clients = sources.clients
    this.#sources = sources
  }

  readOnly(location: string | undefined): Promise<ReadOnlyProvider> {
    return this.planning(location)
  }

  planning(location: string | undefined): Promise<PlanningProvider> {
    const provider = this.#opened.get(location) ?? this.#open(location, this.#sources.runtime.signal)
    this.#opened.set(location, provider)
    return provider
  }

  /** For an account that no location stands for. */
  readOnlyAt(account: Account): Promise<ReadOnlyProvider> {
    return this.#open(undefined, this.#sources.runtime.signal, account)
  }

  /** For plugins. It outlives Ctrl-C, so that `failed` hooks can read stacks, and it follows changes to the settings. */
  reader(location: string | undefined): StackReader {
    return readerOf(() => this.#open(location, NEVER_ABORTED))
  }

  /** Takes a signal of its own, since a change set has to be deleted after Ctrl-C too. */
  async discardPlan(location: string | undefined, plan: PlanId, signal: AbortSignal): Promise<void> {
    const { discardPlan } = await import('../../providers/discard-plan.ts')
    await discardPlan(await this.#open(location, signal), plan, { clock: this.#sources.runtime.clock, signal })
  }

  async #open(
    location: string | undefined,
    signal: AbortSignal,
    account = accountFor(this.#sources.settings, location),
  ): Promise<Provider> {
    const { runtime, settings, sandbox, fromPlugin } = this.#sources
    const { provider = BUILT_IN } = account
    if (provider === BUILT_IN)
      return (await import('../../providers/aws/provider.ts')).openAws(this.clients, account, signal)
    if (!sandbox) return fromPlugin(account, signal)

    const refuse = (): never => {
      const message = `The sandbox does not model the provider ${provider}.`
      throw badInput('SANDBOX_UNSUPPORTED', message, 'Run without --sandbox.')
    }
    if ([undefined, settings.location].includes(location)) refuse()
    // A stack in the sandbox may take its inputs from a real cloud, but nothing may change there.
    if (!this.#announced.has(location))
      runtime.terminal.info(`Note: ${location} is outside the sandbox, and is only read.`)
    this.#announced.add(location)
    const real = await fromPlugin(account, signal)
    const refusals = { create: refuse, update: refuse, destroy: refuse, validate: refuse, inventory: refuse }
    return { ...readerOf(async () => real), events: (id) => real.events(id), ...refusals }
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

export function sandboxFor(settings: Settings): StandIn {
  let sandbox: Promise<Sandbox> | undefined
  return async (call: SdkCall): Promise<object> => {
    sandbox ??= import('../../providers/sandbox/sandbox.ts').then(
      ({ Sandbox }) => new Sandbox(join(settings.directory, '.sfn-state', 'sandbox'), () => settings.sandbox),
    )
    return (await sandbox).answer(call)
  }
}
