import type { DeploymentStack } from '@azure/arm-resourcesdeploymentstacks'
import type { Entry, Stack, StackEvent, StackReader, StackResource, StackSummary } from 'sfn-ts'
import { badInput, hasCode } from '../../shared/errors.ts'
import { isSame } from '../data.ts'
import type { AzureAccount } from './account.ts'
import type { Connection } from './connection.ts'
import { type DeploymentNode, Deployments } from './deployments.ts'
import { causeOf } from './errors.ts'
import { Journal } from './journal.ts'
import { BARE, resourceAt, STACK_TYPE, summaryOf, type Verb, valuesOf, verbOf } from './shapes.ts'

export const STACK_NAME: RegExp = /^(?!\.+$)[-\w.()]{1,90}$/

/** Reads the deployment stacks of one resource group. */
export class AzureReader implements StackReader {
  protected readonly account: AzureAccount
  protected readonly connection: Connection
  readonly #deployments: Deployments
  /** The journal of each stack, by the stack's ID in lower case. */
  readonly #journals = new Map<string, Journal>()

  constructor(account: AzureAccount, connection: Connection) {
    this.account = account
    this.connection = connection
    this.#deployments = new Deployments(connection)
  }

  /** The resource group stands in for the region, since a resource group is what holds Azure's stacks. */
  async region(): Promise<string> {
    return this.account.resourceGroup
  }

  async findStack(nameOrId: string): Promise<Stack | undefined> {
    const nested = this.#deployments.nested(nameOrId)
    if (nested) return this.#deployments.asStack(nested)
    const stack = await this.fetch(nameOrId)
    if (!stack) return this.#deleted(nameOrId)
    const hasParameters = Object.keys(stack.properties?.parameters ?? {}).length > 0
    return {
      ...summaryOf(stack, this.#verbOf(stack)),
      ...BARE,
      ...valuesOf(stack.properties, hasParameters ? await this.templateIfAny(nameOrId) : undefined),
      tags: stack.tags ?? {},
    }
  }

  listStacks(statuses?: readonly string[]): Promise<StackSummary[]> {
    return this.connection.call('list the stacks', async (stacks, group, options) => {
      const all: StackSummary[] = []
      for await (const stack of stacks.listAtResourceGroup(group, options))
        all.push(summaryOf(stack, this.#verbOf(stack)))
      return all.filter(({ status }) => statuses?.includes(status) ?? true)
    })
  }

  /** Lists the resources that the last deployment touched, and any others that the stack manages. */
  async listResources(nameOrId: string): Promise<StackResource[]> {
    const nested = this.#deployments.nested(nameOrId)
    if (nested) return this.#deployments.resourcesOf(nested)
    const stack = await this.fetch(nameOrId)
    if (!stack) return []
    const { deploymentId, resources, failedResources } = stack.properties ?? {}
    const deployed = deploymentId ? await this.#deployments.resourcesOf(this.#node(stack, deploymentId)) : []
    const known = new Set((await this.#deployments.idsUnder(deployed)).map((id) => id.toLowerCase()))
    const others = (resources ?? []).flatMap(({ id = '', status }): StackResource[] => {
      if (known.has(id.toLowerCase())) return []
      const error = failedResources?.find((failed) => isSame(failed.id, id))?.error
      const state = isSame(status, 'deleteFailed') ? 'DELETE_FAILED' : 'CREATE_COMPLETE'
      return [{ ...resourceAt(id), status: state, statusReason: error && causeOf(error) }]
    })
    return [...deployed, ...others]
  }

  async templateBody(nameOrId: string): Promise<string> {
    return JSON.stringify(await this.template(nameOrId), null, 2)
  }

  async *events(stackId: string): AsyncIterable<StackEvent> {
    const nested = this.#deployments.nested(stackId)
    if (nested) {
      const journal = this.#journalOf(stackId, nested.verb)
      journal.recordSteps(await this.#deployments.stepsOf(nested))
      return yield* journal.newestFirst
    }
    const stack = await this.fetch(stackId)
    const journal = this.#journalOf(stackId, stack ? verbOf(stack) : 'DELETE')
    if (!stack) journal.recordGone()
    else if (!journal.isStale(stack)) {
      const deploymentId = journal.deploymentOf(stack)
      journal.recordStack(stack, deploymentId ? await this.#deployments.stepsOf(this.#node(stack, deploymentId)) : [])
    }
    yield* journal.newestFirst
  }

  /** Starts a new list of events for a stack, after Azure has accepted a request. */
  protected startJournal(stackId: string, verb: Verb, before?: DeploymentStack): void {
    this.#journals.set(stackId.toLowerCase(), new Journal(stackId, verb, before))
  }

  protected idOf(name: string): string {
    const { subscriptionId, resourceGroup } = this.account
    return `/subscriptions/${subscriptionId}/resourceGroups/${resourceGroup}/providers/${STACK_TYPE}/${name}`
  }

  /**
   * An ID from another resource group is not shortened, so it is never mistaken for a stack of the same name in this
   * group.
   */
  protected nameOf(nameOrId: string): string {
    const prefix = this.idOf('')
    return isSame(nameOrId.slice(0, prefix.length), prefix) ? nameOrId.slice(prefix.length) : nameOrId
  }

  protected async fetch(nameOrId: string): Promise<DeploymentStack | undefined> {
    const name = this.nameOf(nameOrId)
    if (!STACK_NAME.test(name)) return undefined
    return this.connection.find(`read the stack ${name}`, (stacks, group, options) =>
      stacks.getAtResourceGroup(group, name, options),
    )
  }

  protected async template(nameOrId: string): Promise<Entry> {
    const name = this.nameOf(nameOrId)
    if (!STACK_NAME.test(name))
      throw badInput('PROVIDER_UNSUPPORTED', "A nested deployment's template is part of its root stack's.")
    const { template } = await this.connection.call(`read the template of ${name}`, (stacks, group, options) =>
      stacks.exportTemplateAtResourceGroup(group, name, options),
    )
    if (template) return template
    throw badInput(
      'NO_TEMPLATE',
      `${name} was deployed from a link, so Azure does not hold its template.`,
      'Add --file.',
    )
  }

  /** Reads the template if possible. A user who may read a stack need not be allowed to export its template. */
  protected templateIfAny(nameOrId: string): Promise<Entry | undefined> {
    return this.template(nameOrId).catch((error: unknown) => {
      if (['ACCESS_DENIED', 'SERVICE_REFUSED', 'NO_TEMPLATE'].some((code) => hasCode(error, code))) return undefined
      throw error
    })
  }

  /** As in CloudFormation, a stack whose deletion sfn has watched can still be found by its ID. */
  #deleted(id: string): Stack | undefined {
    const stack = this.#journals.get(id.toLowerCase())?.lastSeen
    return stack && { ...summaryOf(stack, 'DELETE'), ...BARE, status: 'DELETE_COMPLETE' }
  }

  #journalOf(id: string, verb: Verb): Journal {
    const journal = this.#journals.get(id.toLowerCase()) ?? new Journal(id, verb)
    this.#journals.set(id.toLowerCase(), journal)
    return journal
  }

  #verbOf(stack: DeploymentStack): Verb {
    return this.#journals.get(stack.id?.toLowerCase() ?? '')?.verb ?? verbOf(stack)
  }

  #node(stack: DeploymentStack, id: string): DeploymentNode {
    const [verb, rootId = ''] = [this.#verbOf(stack), stack.id]
    // A deletion runs no deployment, so the last deployment still describes the resources that were created.
    return { id, verb: verb === 'DELETE' ? 'CREATE' : verb, rootId, parentId: rootId }
  }
}
