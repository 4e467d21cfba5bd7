import {
  CreateStackRefactorCommand,
  DescribeStackRefactorCommand,
  type DescribeStackRefactorOutput,
  ExecuteStackRefactorCommand,
  GetStackPolicyCommand,
  ListStackRefactorActionsCommand,
  ListStackRefactorsCommand,
  type ResourceLocation,
  type StackRefactorAction,
  type StackRefactorExecutionStatus,
  type StackRefactorSummary,
} from '@aws-sdk/client-cloudformation'
import { amend, asSfnError, hasCode, listed, SfnError } from '../../support/errors.ts'
import { pollUntil } from '../poll.ts'
import { formatAddress, type Refactoring, type RefactorRequest, type ResourceAddress } from '../refactor.ts'
import type { Connection } from './connection.ts'
import { nameIn, newToken } from './operations.ts'
import { templateInput } from './shapes.ts'

const RUNNING: readonly StackRefactorExecutionStatus[] = ['EXECUTE_IN_PROGRESS', 'ROLLBACK_IN_PROGRESS']

export class AwsRefactoring implements Refactoring {
  readonly #connection: Connection
  readonly #client: Connection['cloudFormation']

  constructor(connection: Connection) {
    this.#connection = connection
    this.#client = connection.cloudFormation
  }

  async hasStackPolicy(StackName: string): Promise<boolean> {
    const { StackPolicyBody } = await this.#connection.read(`read the stack policy of ${nameIn(StackName)}`, () =>
      this.#client.send(new GetStackPolicyCommand({ StackName })),
    )
    return Boolean(StackPolicyBody)
  }

  async isRunning(stackIds: readonly string[]): Promise<boolean> {
    for await (const { StackRefactorId = '' } of this.#list([...RUNNING])) {
      if ((await this.#describe(StackRefactorId)).StackIds?.some((id) => stackIds.includes(id))) return true
    }
    return false
  }

  async refactor(request: RefactorRequest): Promise<void> {
    const id = await this.#create(request)
    const { Status, StatusReason } = await this.#waitUntil(id, (now) => now.Status !== 'CREATE_IN_PROGRESS')
    const fix = 'Nothing was moved.'
    if (Status !== 'CREATE_COMPLETE')
      throw new SfnError('MOVE_REFUSED', `CloudFormation refused the move: ${StatusReason ?? Status}`, { fix })
    const surprises = await this.#unrequested(id, request)
    if (surprises.length > 0)
      throw new SfnError('MOVE_REFUSED', listed('CloudFormation would also do this:', surprises), { fix })

    await this.#execute(id)
    const hasEnded = ({ ExecutionStatus = 'AVAILABLE' }: DescribeStackRefactorOutput): boolean =>
      ![...RUNNING, 'AVAILABLE'].includes(ExecutionStatus)
    const { ExecutionStatus: status, ExecutionStatusReason = 'No reason was given.' } = await this.#waitUntil(
      id,
      hasEnded,
    ).catch((thrown: unknown) => {
      const error = asSfnError(thrown)
      const message = `${error.message} The refactor ${id} goes on.`
      throw amend(error, { message, fix: 'Run the command again to carry on.' })
    })
    if (status === 'EXECUTE_COMPLETE') return
    throw new SfnError('OPERATION_FAILED', `The refactor ${id} ended in ${status}: ${ExecutionStatusReason}`, {
      fix:
        status === 'ROLLBACK_COMPLETE'
          ? 'Every resource is where it was. Mend the cause, and run the command again.'
          : 'A refactor deletes no resource. `sfn describe` shows which stack has each resource now.',
      details: { status },
    })
  }

  /** The request takes no token, so the description carries a token by which a lost reply is made up for. */
  async #create({ moves, stacks }: RefactorRequest): Promise<string> {
    const Description = `Made by sfn. (${newToken()})`
    const command = new CreateStackRefactorCommand({
      Description,
      EnableStackCreation: stacks.some(({ isNew }) => isNew),
      ResourceMappings: moves.map(({ from, to }) => ({ Source: toLocation(from), Destination: toLocation(to) })),
      StackDefinitions: stacks.map(({ name, template }) => ({ StackName: name, ...templateInput(template) })),
    })
    const findCreated = async (): Promise<string | undefined> => {
      for await (const made of this.#list()) if (made.Description === Description) return made.StackRefactorId
      return undefined
    }
    const send = async (): Promise<string> => (await this.#client.send(command)).StackRefactorId ?? ''
    return this.#connection.write('plan the move', send, findCreated)
  }

  /** A retry after a lost reply is refused, because the first attempt has started the execution. */
  async #execute(StackRefactorId: string): Promise<void> {
    const hasStarted = async (): Promise<true | undefined> =>
      (await this.#describe(StackRefactorId)).ExecutionStatus !== 'AVAILABLE' || undefined
    const send = (): Promise<unknown> => this.#client.send(new ExecuteStackRefactorCommand({ StackRefactorId }))
    await this.#connection.write('move the resources', send, hasStarted).catch(async (error: unknown) => {
      if (!hasCode(error, 'SERVICE_REFUSED') || !(await hasStarted())) throw error
    })
  }

  /** The service detects moves by itself too, and those have not been approved. */
  async #unrequested(StackRefactorId: string, { moves }: RefactorRequest): Promise<string[]> {
    const requested = new Set(moves.map(({ from, to }) => `move ${formatAddress(from)} to ${formatAddress(to)}`))
    const pages = this.#connection.pages('read the planned move', (NextToken) =>
      this.#client.send(new ListStackRefactorActionsCommand({ StackRefactorId, NextToken })),
    )
    const actions: StackRefactorAction[] = []
    for await (const page of pages) actions.push(...(page.StackRefactorActions ?? []))
    return actions
      .filter(({ Action }) => Action === 'MOVE')
      .map(({ ResourceMapping: mapping }) => `move ${addressIn(mapping?.Source)} to ${addressIn(mapping?.Destination)}`)
      .filter((action) => !requested.has(action))
  }

  async *#list(ExecutionStatusFilter?: StackRefactorExecutionStatus[]): AsyncGenerator<StackRefactorSummary> {
    const pages = this.#connection.pages('list the stack refactors', (NextToken) =>
      this.#client.send(new ListStackRefactorsCommand({ ExecutionStatusFilter, NextToken })),
    )
    for await (const page of pages) yield* page.StackRefactorSummaries ?? []
  }

  #describe(StackRefactorId: string): Promise<DescribeStackRefactorOutput> {
    return this.#connection.read(`read the refactor ${StackRefactorId}`, () =>
      this.#client.send(new DescribeStackRefactorCommand({ StackRefactorId })),
    )
  }

  #waitUntil(id: string, isDone: (now: DescribeStackRefactorOutput) => boolean): Promise<DescribeStackRefactorOutput> {
    return pollUntil(() => this.#describe(id), isDone, this.#connection.retryContext)
  }
}

function toLocation({ stackName, logicalId }: ResourceAddress): ResourceLocation {
  return { StackName: stackName, LogicalResourceId: logicalId }
}

function addressIn(location: ResourceLocation | undefined): string {
  return formatAddress({ stackName: nameIn(location?.StackName ?? ''), logicalId: location?.LogicalResourceId ?? '' })
}
