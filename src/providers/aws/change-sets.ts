import {
  type ChangeSetSummary,
  CreateChangeSetCommand,
  type CreateChangeSetOutput,
  DeleteChangeSetCommand,
  DescribeChangeSetCommand,
  type DescribeChangeSetOutput,
  ExecuteChangeSetCommand,
  GetTemplateCommand,
  ListChangeSetsCommand,
  type ResourceChange,
} from '@aws-sdk/client-cloudformation'
import pLimit from 'p-limit'
import { messageOf } from '../../support/errors.ts'
import type { ApplyOptions, Plan, PlannedChange, Planner, PlanRequest, PlanStore, PlanSummary } from '../planner.ts'
import { pollUntil } from '../poll.ts'
import type { Operation } from '../request.ts'
import { describedAs, toPlannedChange, toPlanSummary } from './change-set-shapes.ts'
import type { Connection } from './connection.ts'
import { changeSetValidationErrors, unlessRefused } from './early-validation.ts'
import { isNothingToUpdate, sdkError } from './errors.ts'
import { nameIn, newToken, setTerminationProtection, startOperation } from './operations.ts'
import { capabilityDemand, stackInput, toParameters } from './shapes.ts'

const CONCURRENT_READS = 4

export class ChangeSets implements Planner, PlanStore {
  readonly longestNote: number = 1024 - describedAs('', newToken()).length
  readonly #connection: Connection
  readonly #client: Connection['cloudFormation']
  readonly #limit = pLimit(CONCURRENT_READS)

  constructor(connection: Connection) {
    this.#connection = connection
    this.#client = connection.cloudFormation
  }

  async begin(request: PlanRequest): Promise<Pick<Plan, 'id' | 'stackId'> | undefined> {
    const [StackName, token] = [nameIn(request.stack), newToken()]
    const { imports, isNewStack } = request
    const Description = describedAs(request.note, token)
    const command = new CreateChangeSetCommand({
      ...stackInput(request),
      StackName,
      ChangeSetName: request.name,
      ChangeSetType: imports ? 'IMPORT' : isNewStack ? 'CREATE' : 'UPDATE',
      ResourcesToImport: imports?.map(({ logicalId, type, identifier }) => ({
        LogicalResourceId: logicalId,
        ResourceType: type,
        ResourceIdentifier: identifier,
      })),
      Description,
      // The service refuses an import that asks for nested change sets.
      IncludeNestedStacks: !imports,
      OnStackFailure: isNewStack && request.onFailure === 'delete' ? 'DELETE' : undefined,
      ClientToken: token,
    })
    const findCreated = async (): Promise<CreateChangeSetOutput | undefined> => {
      const ours = (await this.#summaries(StackName)).find((summary) => summary.Description === Description)
      return ours && { Id: ours.ChangeSetId, StackId: ours.StackId }
    }
    try {
      const made = await this.#connection.write(`plan ${StackName}`, () => this.#client.send(command), findCreated)
      return { id: made.Id ?? '', stackId: made.StackId ?? '' }
    } catch (error) {
      if (isNothingToUpdate(messageOf(error))) return undefined
      throw error
    }
  }

  async read(id: string): Promise<Plan> {
    const changeSet = await this.#waitUntilCreated(id)
    const summary = toPlanSummary(changeSet)
    const { Parameters, Tags, OnStackFailure } = changeSet
    const reason = summary.status === 'failed' ? await this.#failureReason(changeSet) : summary.reason
    return {
      ...summary,
      reason,
      ...capabilityDemand(reason),
      changes: summary.status === 'ready' ? await this.#changesOf(changeSet, []) : [],
      parameters: toParameters(Parameters),
      tags: Tags?.length ? Object.fromEntries(Tags.map(({ Key, Value }) => [Key, Value ?? ''])) : undefined,
      hasFailureRule: OnStackFailure !== undefined,
    }
  }

  async list(StackName: string): Promise<PlanSummary[]> {
    return (await this.#summaries(StackName)).map(toPlanSummary)
  }

  async templateBody({ id, name, stackId }: Plan): Promise<string> {
    const { TemplateBody = '' } = await this.#connection.read(`read the template of the plan ${name}`, () =>
      this.#client.send(new GetTemplateCommand({ StackName: stackId, ChangeSetName: id, TemplateStage: 'Original' })),
    )
    return TemplateBody
  }

  async apply(plan: Plan, { onFailure, terminationProtection }: ApplyOptions): Promise<Operation> {
    const StackName = plan.stackId
    // A change set has no field for termination protection, so it is set on the stack before execution.
    if (terminationProtection) await setTerminationProtection(this.#connection, StackName, true)
    // The API reference says that `DisableRollback` defaults to true, so sfn sends false explicitly.
    const DisableRollback = plan.hasFailureRule ? undefined : onFailure === 'nothing'
    const operation = await startOperation(this.#connection, 'apply the plan for', StackName, (ClientRequestToken) =>
      this.#client.send(new ExecuteChangeSetCommand({ ChangeSetName: plan.id, DisableRollback, ClientRequestToken })),
    )
    return { ...operation, rollsBack: onFailure !== 'nothing' }
  }

  async discard(ChangeSetName: string): Promise<void> {
    // The service does not delete a change set that is still being created.
    await this.#waitUntilCreated(ChangeSetName).catch((error: Error) => {
      // Another operation on the stack has deleted the change set.
      if (sdkError(error.cause).name !== 'ChangeSetNotFoundException') throw error
    })
    await this.#connection.write(`delete the plan ${nameIn(ChangeSetName)}`, () =>
      this.#client.send(new DeleteChangeSetCommand({ ChangeSetName })).catch((error: unknown) => {
        if (sdkError(error).name !== 'ChangeSetNotFoundException') throw error
      }),
    )
  }

  async #summaries(StackName: string): Promise<ChangeSetSummary[]> {
    const pages = this.#connection.pages(`list the plans of ${nameIn(StackName)}`, (NextToken) =>
      this.#client.send(new ListChangeSetsCommand({ StackName, NextToken })),
    )
    const summaries: ChangeSetSummary[] = []
    for await (const page of pages) summaries.push(...(page.Summaries ?? []))
    return summaries
  }

  #waitUntilCreated(id: string): Promise<DescribeChangeSetOutput> {
    const isCreated = (reply: DescribeChangeSetOutput): boolean => toPlanSummary(reply).status !== 'pending'
    return pollUntil(() => this.#describe(id), isCreated, this.#connection.retryContext)
  }

  /** Describes a change set, with the changes of every page in one list. */
  #describe(ChangeSetName: string, IncludePropertyValues?: true): Promise<DescribeChangeSetOutput> {
    return this.#limit(async () => {
      const pages: DescribeChangeSetOutput[] = []
      const paged = this.#connection.pages(`read the plan ${nameIn(ChangeSetName)}`, (NextToken) =>
        this.#client.send(new DescribeChangeSetCommand({ ChangeSetName, IncludePropertyValues, NextToken })),
      )
      for await (const page of paged) pages.push(page)
      return { ...pages[0], Changes: pages.flatMap(({ Changes = [] }) => Changes) }
    })
  }

  /** With `IncludePropertyValues` the service omits some changes, so the list comes from the reply without values. */
  async #changesOf(changeSet: DescribeChangeSetOutput, nestPath: readonly string[]): Promise<PlannedChange[]> {
    const changes = resourceChangesOf(changeSet)
    if (changes.length === 0) return []
    const withValues = await this.#describe(changeSet.ChangeSetId ?? '', true).catch(unlessRefused({}))
    const detailed = new Map(resourceChangesOf(withValues).map((change) => [change.LogicalResourceId, change]))
    const withNested = async (change: ResourceChange): Promise<PlannedChange[]> => {
      const planned = toPlannedChange(change, detailed.get(change.LogicalResourceId), nestPath)
      if (!change.ChangeSetId || planned.action === 'remove') return [planned]
      const nested = await this.#describe(change.ChangeSetId)
      return [planned, ...(await this.#changesOf(nested, [...nestPath, planned.logicalId]))]
    }
    return (await Promise.all(changes.map(withNested))).flat()
  }

  /** A change set's own reason says only that validation, or a nested change set, failed. This adds the details. */
  async #failureReason({ ChangeSetId = '', StatusReason = '' }: DescribeChangeSetOutput): Promise<string> {
    const nestedId = /arn:[\w-]+:cloudformation:[\w:-]+:changeSet\/[\w/-]+/.exec(StatusReason)?.[0]
    const readDetails = async (): Promise<string[]> => {
      if (nestedId) return nestedId === ChangeSetId ? [] : [await this.#failureReason(await this.#describe(nestedId))]
      return /validation/i.test(StatusReason) ? changeSetValidationErrors(this.#connection, ChangeSetId) : []
    }
    return [...new Set([StatusReason, ...(await readDetails().catch(unlessRefused([])))])].join('\n')
  }
}

function resourceChangesOf({ Changes = [] }: DescribeChangeSetOutput): ResourceChange[] {
  return Changes.flatMap((change) => change.ResourceChange ?? [])
}
