import {
  CreateStackCommand,
  DeleteStackCommand,
  DescribeStacksCommand,
  GetTemplateCommand,
  ListStackResourcesCommand,
  ListStacksCommand,
  type StackStatus,
  UpdateStackCommand,
  ValidateTemplateCommand,
} from '@aws-sdk/client-cloudformation'
import type { Account } from '../../settings/types.ts'
import type { DriftDetector, Importer, Inspector, Recovery } from '../abilities.ts'
import type { AssetStore } from '../asset-store.ts'
import type { Planner, PlanStore } from '../planner.ts'
import type { Inventory, Provider, UploadTarget } from '../provider.ts'
import type { Refactoring } from '../refactor.ts'
import type { Operation, StackRequest, StoredTemplate, TemplateLocation } from '../request.ts'
import type { Export, Stack, StackEvent, StackResource, StackSummary } from '../stack.ts'
import { DELETED, STACK_STATUSES } from '../status.ts'
import { ChangeSets } from './change-sets.ts'
import type { AwsClients } from './clients.ts'
import { Connection } from './connection.ts'
import { awsDriftDetector } from './drift.ts'
import { ValidationDetails } from './early-validation.ts'
import { isMissingStack, isNothingToUpdate, sdkError } from './errors.ts'
import { listExports, listImporters } from './exports.ts'
import { awsImporter } from './importer.ts'
import { eventsOf, nameIn, setTerminationProtection, startOperation } from './operations.ts'
import { awsRecovery } from './recovery.ts'
import { AwsRefactoring } from './refactoring.ts'
import { failureInput, stackInput, templateInput, toResource, toStack, toSummary } from './shapes.ts'
import type { TemplateStore } from './template-store.ts'

const LIVE_STATUSES: readonly string[] = STACK_STATUSES.filter((status) => status !== DELETED)

export function openAws(clients: AwsClients, account: Account, signal: AbortSignal): Provider {
  return new AwsProvider(new Connection(clients, account, signal))
}

class AwsProvider implements Provider {
  readonly replacementNeedsRollback = true
  readonly planner: Planner
  readonly planStore: PlanStore
  readonly driftDetector: DriftDetector
  readonly recovery: Recovery
  readonly inspector: Inspector
  readonly importer: Importer
  readonly refactoring: Refactoring
  readonly stackSets: NonNullable<Provider['stackSets']>
  readonly #connection: Connection
  readonly #client: Connection['cloudFormation']
  readonly #validationDetails: ValidationDetails
  #templateStore: Promise<TemplateStore> | undefined
  #assetStore: Promise<AssetStore> | undefined
  #account: Promise<string> | undefined

  constructor(connection: Connection) {
    this.#connection = connection
    this.#client = connection.cloudFormation
    this.#validationDetails = new ValidationDetails(connection)
    const changeSets = new ChangeSets(connection)
    this.planner = changeSets
    this.planStore = changeSets
    this.driftDetector = awsDriftDetector(connection)
    this.recovery = awsRecovery(connection)
    this.importer = awsImporter(connection)
    this.refactoring = new AwsRefactoring(connection)
    this.stackSets = async ({ delegatedAdmin }) =>
      new (await import('./stack-sets.ts')).AwsStackSets(connection, delegatedAdmin)
    this.inspector = {
      nodes: async (resources) => (await import('./nodes.ts')).readNodes(connection, resources),
      loadBalancers: async (resources) =>
        (await import('./load-balancers.ts')).readLoadBalancers(connection, resources),
    }
  }

  region(): Promise<string> {
    return this.#connection.read('find the region', () => this.#client.config.region())
  }

  callerAccountId(signal?: AbortSignal): Promise<string> {
    this.#account ??= import('./caller.ts').then(({ callerAccount }) => callerAccount(this.#connection, signal))
    return this.#account
  }

  findStack(StackName: string): Promise<Stack | undefined> {
    return this.#connection.read(`describe ${nameIn(StackName)}`, async () => {
      try {
        const [stack] = (await this.#client.send(new DescribeStacksCommand({ StackName }))).Stacks ?? []
        return stack && toStack(stack)
      } catch (error) {
        if (isMissingStack(error)) return undefined
        throw error
      }
    })
  }

  async listStacks(statuses: readonly string[] = LIVE_STATUSES): Promise<StackSummary[]> {
    const StackStatusFilter = statuses as StackStatus[]
    const pages = this.#connection.pages('list stacks', (NextToken) =>
      this.#client.send(new ListStacksCommand({ StackStatusFilter, NextToken })),
    )
    const stacks: StackSummary[] = []
    for await (const page of pages) stacks.push(...(page.StackSummaries ?? []).map(toSummary))
    return stacks
  }

  async describeStacks(): Promise<Stack[]> {
    const pages = this.#connection.pages('describe the stacks', (NextToken) =>
      this.#client.send(new DescribeStacksCommand({ NextToken })),
    )
    const stacks: Stack[] = []
    for await (const page of pages) stacks.push(...(page.Stacks ?? []).map(toStack))
    return stacks
  }

  listExports(): Promise<Export[]> {
    return listExports(this.#connection)
  }

  listImporters(exportName: string): Promise<string[]> {
    return listImporters(this.#connection, exportName)
  }

  async storedValue(key: string): Promise<string | undefined> {
    return (await import('./parameter-store.ts')).readStoredValue(this.#connection, key)
  }

  async listResources(StackName: string): Promise<StackResource[]> {
    const pages = this.#connection.pages(`list the resources of ${nameIn(StackName)}`, (NextToken) =>
      this.#client.send(new ListStackResourcesCommand({ StackName, NextToken })),
    )
    const resources: StackResource[] = []
    for await (const page of pages) resources.push(...(page.StackResourceSummaries ?? []).map(toResource))
    return resources
  }

  async templateBody(StackName: string): Promise<string> {
    const { TemplateBody = '' } = await this.#connection.read(`read the template of ${nameIn(StackName)}`, () =>
      this.#client.send(new GetTemplateCommand({ StackName, TemplateStage: 'Original' })),
    )
    return TemplateBody
  }

  async *events(stackId: string): AsyncIterable<StackEvent> {
    for await (const event of eventsOf(this.#connection, stackId)) yield this.#validationDetails.addTo(event)
  }

  async create(request: StackRequest): Promise<Operation> {
    const input = {
      ...stackInput(request),
      ...failureInput(request),
      TimeoutInMinutes: request.timeoutMinutes,
      EnableTerminationProtection: request.terminationProtection,
    }
    const operation = await startOperation(this.#connection, 'create', request.stack, (ClientRequestToken) =>
      this.#client.send(new CreateStackCommand({ ...input, ClientRequestToken })),
    )
    return { ...operation, rollsBack: request.onFailure !== 'nothing' }
  }

  async update(request: StackRequest): Promise<Operation | undefined> {
    const input = { ...stackInput(request), DisableRollback: request.onFailure === 'nothing' || undefined }
    try {
      const operation = await startOperation(this.#connection, 'update', request.stack, (ClientRequestToken) =>
        this.#client.send(new UpdateStackCommand({ ...input, ClientRequestToken })),
      )
      return { ...operation, rollsBack: !input.DisableRollback }
    } catch (error) {
      if (isNothingToUpdate(sdkError(error).message)) return undefined
      throw error
    }
  }

  destroy(StackName: string): Promise<Operation> {
    return startOperation(this.#connection, 'delete', StackName, (ClientRequestToken) =>
      this.#client.send(new DeleteStackCommand({ StackName, ClientRequestToken })),
    )
  }

  setTerminationProtection(stackId: string, isOn: boolean): Promise<void> {
    return setTerminationProtection(this.#connection, stackId, isOn)
  }

  async validate(template: TemplateLocation): Promise<void> {
    await this.#connection.read('accept the template', () =>
      this.#client.send(new ValidateTemplateCommand(templateInput(template))),
    )
  }

  async upload(body: string, target: UploadTarget): Promise<string> {
    return (await this.#openTemplateStore()).upload(body, target)
  }

  assetStore(): Promise<AssetStore> {
    this.#assetStore ??= import('./asset-store.ts').then(({ S3AssetStore }) => new S3AssetStore(this.#connection))
    return this.#assetStore
  }

  async download(url: string): Promise<StoredTemplate> {
    return (await this.#openTemplateStore()).download(url)
  }

  async inventory(parameterType: string): Promise<Inventory> {
    const { readInventory } = await import('./inventory.ts')
    return readInventory(this.#connection, parameterType)
  }

  #openTemplateStore(): Promise<TemplateStore> {
    this.#templateStore ??= import('./template-store.ts').then(
      ({ TemplateStore }) => new TemplateStore(this.#connection),
    )
    return this.#templateStore
  }
}
