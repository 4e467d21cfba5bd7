import {
  type CallAs,
  CreateStackInstancesCommand,
  CreateStackSetCommand,
  DeleteStackInstancesCommand,
  DeleteStackSetCommand,
  DescribeStackInstanceCommand,
  DescribeStackSetCommand,
  DescribeStackSetOperationCommand,
  ListStackInstancesCommand,
  ListStackSetOperationResultsCommand,
  UpdateStackInstancesCommand,
  UpdateStackSetCommand,
} from '@aws-sdk/client-cloudformation'
import type { ParameterValues } from '../request.ts'
import type * as Model from '../stack-sets.ts'
import type { Connection } from './connection.ts'
import { sdkError } from './errors.ts'
import { newToken } from './operations.ts'
import { parametersInput, toParameters } from './shapes.ts'
import { preferencesInput, stackSetInput, targetsInput, toInstance, toStackSet } from './stack-set-shapes.ts'

const RUNNING: readonly string[] = ['QUEUED', 'RUNNING', 'STOPPING']

export class AwsStackSets implements Model.StackSets {
  readonly #connection: Connection
  readonly #client: Connection['cloudFormation']
  readonly #callAs: CallAs | undefined

  constructor(connection: Connection, asDelegatedAdmin: boolean) {
    this.#connection = connection
    this.#client = connection.cloudFormation
    this.#callAs = asDelegatedAdmin ? 'DELEGATED_ADMIN' : undefined
  }

  find(name: string): Promise<Model.StackSet | undefined> {
    return this.#connection.read(`describe the stack set ${name}`, async () => {
      try {
        const { StackSet } = await this.#client.send(new DescribeStackSetCommand(this.#about(name)))
        return StackSet && StackSet.Status !== 'DELETED' ? toStackSet(StackSet) : undefined
      } catch (error) {
        if (sdkError(error).name === 'StackSetNotFoundException') return undefined
        throw error
      }
    })
  }

  async instances(name: string): Promise<Model.StackInstance[]> {
    const pages = this.#connection.pages(`list the instances of ${name}`, (NextToken) =>
      this.#client.send(new ListStackInstancesCommand({ ...this.#about(name), NextToken })),
    )
    const instances: Model.StackInstance[] = []
    for await (const { Summaries = [] } of pages) instances.push(...Summaries.map(toInstance))
    return instances
  }

  async create(request: Model.StackSetRequest): Promise<void> {
    const input = { ...this.#about(request.stack), ...stackSetInput(request), ClientRequestToken: newToken() }
    await this.#connection.write(`create the stack set ${request.stack}`, () =>
      this.#client.send(new CreateStackSetCommand(input)),
    )
  }

  update(request: Model.StackSetRequest, rollout: Model.Rollout): Promise<string> {
    const input = { ...this.#about(request.stack), ...stackSetInput(request), ...preferencesInput(rollout) }
    return this.#start(`update the stack set ${request.stack}`, (OperationId) =>
      this.#client.send(new UpdateStackSetCommand({ ...input, OperationId })),
    )
  }

  addInstances(
    name: string,
    targets: Model.Targets,
    rollout: Model.Rollout,
    overrides: Readonly<Record<string, string>> = {},
  ): Promise<string> {
    const listed = parametersInput({ parameters: overrides, keptParameters: [] })
    const ParameterOverrides = listed.length > 0 ? listed : undefined
    const input = { ...this.#about(name), ...targetsInput(targets, rollout), ParameterOverrides }
    return this.#start(`add instances to ${name}`, (OperationId) =>
      this.#client.send(new CreateStackInstancesCommand({ ...input, OperationId })),
    )
  }

  async overrides(name: string, { account, region }: Model.InstanceAddress): Promise<Record<string, string>> {
    const input = { ...this.#about(name), StackInstanceAccount: account, StackInstanceRegion: region }
    const { StackInstance } = await this.#connection.read(
      `describe the instance of ${name} in ${account} ${region}`,
      () => this.#client.send(new DescribeStackInstanceCommand(input)),
    )
    return toParameters(StackInstance?.ParameterOverrides)
  }

  setOverrides(
    name: string,
    targets: Model.Targets,
    rollout: Model.Rollout,
    overrides: ParameterValues,
  ): Promise<string> {
    const input = {
      ...this.#about(name),
      ...targetsInput(targets, rollout),
      ParameterOverrides: parametersInput(overrides),
    }
    return this.#start(`override parameters of ${name}`, (OperationId) =>
      this.#client.send(new UpdateStackInstancesCommand({ ...input, OperationId })),
    )
  }

  removeInstances(name: string, targets: Model.Targets, rollout: Model.Rollout, retain: boolean): Promise<string> {
    const input = { ...this.#about(name), ...targetsInput(targets, rollout), RetainStacks: retain }
    return this.#start(`remove instances from ${name}`, (OperationId) =>
      this.#client.send(new DeleteStackInstancesCommand({ ...input, OperationId })),
    )
  }

  async progress(name: string, OperationId: string): Promise<Model.RolloutProgress> {
    const [doing, input] = [`follow the operation on ${name}`, { ...this.#about(name), OperationId }]
    // The status is read before the results, so that a final status always comes with complete results.
    const { StackSetOperation: { Status: status = 'QUEUED', StatusReason } = {} } = await this.#connection.read(
      doing,
      () => this.#client.send(new DescribeStackSetOperationCommand(input)),
    )
    const pages = this.#connection.pages(doing, (NextToken) =>
      this.#client.send(new ListStackSetOperationResultsCommand({ ...input, NextToken })),
    )
    const instances: Model.StackInstance[] = []
    for await (const { Summaries = [] } of pages) instances.push(...Summaries.map(toInstance))
    return { status, isRunning: RUNNING.includes(status), reason: StatusReason || undefined, instances }
  }

  async destroy(name: string): Promise<void> {
    await this.#connection.write(`delete the stack set ${name}`, () =>
      this.#client.send(new DeleteStackSetCommand(this.#about(name))),
    )
  }

  #about(StackSetName: string): { StackSetName: string; CallAs: CallAs | undefined } {
    return { StackSetName, CallAs: this.#callAs }
  }

  #start(doing: string, send: (id: string) => Promise<{ OperationId?: string | undefined }>): Promise<string> {
    const id = newToken()
    return this.#connection.write(doing, async () => {
      try {
        return (await send(id)).OperationId ?? id
      } catch (error) {
        // When a reply is lost, the retry is refused because the first attempt went through.
        if (sdkError(error).name === 'OperationIdAlreadyExistsException') return id
        throw error
      }
    })
  }
}
