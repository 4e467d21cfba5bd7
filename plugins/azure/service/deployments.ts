import type { ErrorDetail } from '@azure/arm-resourcesdeploymentstacks'
import type { Entry, Stack, StackResource } from 'sfn-ts'
import { DEPLOYMENT } from '../arm/nesting.ts'
import { isSame } from '../data.ts'
import type { Connection } from './connection.ts'
import { causeOf, errorIn } from './errors.ts'
import { BARE, resourceAt, statusOf, type Verb, valuesOf } from './shapes.ts'

interface Deployment {
  readonly name: string
  readonly properties: {
    readonly provisioningState?: string
    readonly correlationId?: string
    readonly timestamp: string
    readonly parameters?: Entry
    readonly outputs?: Entry
    readonly error?: ErrorDetail
  }
}

interface DeploymentOperation {
  readonly properties: {
    readonly provisioningOperation?: string
    readonly provisioningState?: string
    readonly timestamp: string
    readonly statusMessage?: unknown
    readonly targetResource?: { readonly id?: string; readonly symbolicName?: string | null } | null
  }
}

interface Page {
  readonly value?: DeploymentOperation[]
  readonly nextLink?: string
}

/** The status of one resource in a deployment. */
export interface Step extends StackResource {
  readonly physicalId: string
  readonly time: Date
}

/** A deployment in the tree under a stack. */
export interface DeploymentNode {
  readonly id: string
  readonly verb: Verb
  readonly rootId: string
  readonly parentId: string
}

/**
 * Reads the deployment through which a stack does its work. sfn shows the deployments nested in it as nested stacks.
 */
export class Deployments {
  readonly #connection: Connection
  readonly #nested = new Map<string, DeploymentNode>()

  constructor(connection: Connection) {
    this.#connection = connection
  }

  /** Finds a nested deployment, which is known only once its parent has been read. */
  nested(id: string): DeploymentNode | undefined {
    return this.#nested.get(id)
  }

  /** Lists a deployment's steps, oldest first. Azure prunes old deployments, and a pruned deployment has no steps. */
  async stepsOf(node: DeploymentNode): Promise<Step[]> {
    const operations: DeploymentOperation[] = []
    for (let link: string | undefined = `${node.id}/operations`; link; ) {
      const page: Page | undefined = await this.#connection.read<Page>(link)
      operations.push(...(page?.value ?? []))
      link = page?.nextLink
    }
    const steps = operations.flatMap((operation) => stepOf(operation, node.verb))
    for (const { physicalId: id } of steps.filter(({ isStack }) => isStack))
      this.#nested.set(id, { ...node, id, parentId: this.#nested.has(node.id) ? node.id : node.rootId })
    return steps.sort((a, b) => a.time.getTime() - b.time.getTime())
  }

  /** Like `stepsOf`, but does not enter a nested deployment whose name another stack has since taken. */
  async resourcesOf(node: DeploymentNode): Promise<StackResource[]> {
    const steps = (await this.stepsOf(node)).map(({ time, ...resource }) => resource)
    if (!steps.some(({ isStack }) => isStack)) return steps
    const runOf = async (id: string): Promise<string | undefined> => (await this.#read(id))?.properties.correlationId
    const run = await runOf(node.id)
    return Promise.all(
      steps.map(async (step) => ({ ...step, isStack: step.isStack && (await runOf(step.physicalId)) === run })),
    )
  }

  /** The IDs of these resources, and of everything nested in them at any depth. */
  async idsUnder(resources: readonly StackResource[]): Promise<string[]> {
    const lists = resources.map(async ({ physicalId, isStack }) => {
      const node = isStack ? this.nested(physicalId ?? '') : undefined
      return [physicalId ?? '', ...(node ? await this.idsUnder(await this.resourcesOf(node)) : [])]
    })
    return (await Promise.all(lists)).flat()
  }

  async asStack({ id, verb, rootId, parentId }: DeploymentNode): Promise<Stack | undefined> {
    const deployment = await this.#read(id)
    if (!deployment) return undefined
    const { name, properties } = deployment
    return {
      id,
      name,
      rootId,
      parentId,
      status: statusOf(verb, properties.provisioningState),
      statusReason: properties.error ? causeOf(properties.error) : undefined,
      createdAt: new Date(properties.timestamp),
      ...BARE,
      ...valuesOf(properties),
    }
  }

  #read(id: string): Promise<Deployment | undefined> {
    return this.#connection.read<Deployment>(id)
  }
}

/** Operations that only read a resource or evaluate outputs change nothing, and give no step. */
function stepOf({ properties }: DeploymentOperation, verb: Verb): Step[] {
  const { provisioningOperation, provisioningState, targetResource, statusMessage, timestamp } = properties
  if (!targetResource?.id || !isSame(provisioningOperation, 'Create')) return []
  const { logicalId, type } = resourceAt(targetResource.id)
  const error = errorIn(statusMessage)
  return [
    {
      logicalId: targetResource.symbolicName ?? logicalId,
      physicalId: targetResource.id,
      type,
      isStack: isSame(type, DEPLOYMENT),
      status: statusOf(verb, provisioningState),
      statusReason: error && causeOf(error),
      time: new Date(timestamp),
    },
  ]
}
