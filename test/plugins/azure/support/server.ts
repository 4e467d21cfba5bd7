import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:https'
import { text } from 'node:stream/consumers'
import { loopbackCertificate } from '../../../support/certificate.ts'
import { deploy, GROUP, withoutSecrets } from './deployment.ts'

export const TOKEN = 'test-token-for-loopback'
const STACKS = `${GROUP}/providers/Microsoft.Resources/deploymentStacks`
const PAGE_SIZE = 2

type Reply = [status: number, body?: unknown, headers?: Record<string, string>]

export const refusal = (status: number, code: string, message: string, details?): Reply => [
  status,
  { error: { code, message, details } },
]

/** Azure Resource Manager's deployment stacks (2024-03-01) and deployments, for the resource group `lab`. */
export class AzureServer {
  readonly certificate = loopbackCertificate()
  readonly requests: { method: string; path: string; query: URLSearchParams; body }[] = []
  readonly stacks = new Map()
  readonly deployments = new Map()
  /** What is deployed, by ID, with its expressions evaluated. */
  readonly resources = new Map()
  /** Errors by the name of the resource that meets them, on being written or deleted. */
  fail = {}
  /** How many reads of a stack find its operation still running. */
  slowness = 0
  intercept?: (method: string, path: string) => Reply | undefined
  endpoint = ''
  readonly #validations = new Map()
  readonly #server = createServer(this.certificate, async (request, response) => {
    const { pathname: path, searchParams: query } = new URL(request.url ?? '', this.endpoint)
    const call = { method: request.method ?? '', path, query, body: JSON.parse((await text(request)) || 'null') }
    this.requests.push(call)
    const [status, body, headers] =
      this.intercept?.(call.method, path) ?? this.#turnAway(request.headers.authorization, call) ?? this.#answer(call)
    const isText = typeof body === 'string'
    response.writeHead(status, { 'content-type': isText ? 'text/html' : 'application/json', ...headers })
    response.end(isText ? body : JSON.stringify(body))
  })

  async start() {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening')
    this.endpoint = `https://127.0.0.1:${this.#server.address().port}`
    return this
  }

  stop() {
    this.#server.close().closeAllConnections()
  }

  get writes() {
    return this.requests.filter(({ method }) => method === 'PUT' || method === 'DELETE')
  }

  /** The deployed resource of that name. */
  resource(name: string) {
    return [...this.resources.values()].find((resource) => resource.name === name)
  }

  #turnAway(authorization, { path, query }): Reply | undefined {
    if (authorization !== `Bearer ${TOKEN}`)
      return refusal(401, 'InvalidAuthenticationToken', `The access token '${authorization?.slice(7)}' is invalid.`)
    if (!query.has('api-version')) return refusal(400, 'MissingApiVersionParameter', 'The api-version is required.')
    if (path.startsWith(`${GROUP}/`)) return undefined
    return refusal(404, 'ResourceGroupNotFound', `Resource group '${path.split('/')[4]}' could not be found.`)
  }

  #answer({ method, path, query, body }): Reply {
    const [kind, name, action] = path.split('/').slice(7)
    if (kind === 'deploymentStackOperationStatus') return [200, { name, status: 'deploying' }]
    if (kind === 'deploymentStackOperationResults') return [200, this.#validations.get(name)]
    if (kind === 'deployments') {
      const { operations, ...deployment } = this.deployments.get(path.replace(/\/operations$/, '')) ?? {}
      if (!operations) return refusal(404, 'DeploymentNotFound', `Deployment '${name}' could not be found.`)
      return action ? this.#page(operations.toReversed(), path, query) : [200, deployment]
    }
    if (!name)
      return this.#page(
        [...this.stacks.values()].map(({ shown }) => shown),
        path,
        query,
      )
    if (action === 'validate') return this.#validate(name, body)
    if (method === 'PUT') return this.#put(name, body)
    const stack = this.stacks.get(name)
    if (method === 'GET' && stack?.settle && stack.readsLeft-- <= 0) stack.settle()
    if (!this.stacks.has(name))
      return refusal(404, 'DeploymentStackNotFound', `The deployment stack '${name}' could not be found.`)
    if (action === 'exportTemplate') return [200, { template: stack.template }]
    return method === 'DELETE' ? this.#delete(stack, query) : [200, stack.shown]
  }

  #page(all: unknown[], path: string, query: URLSearchParams): Reply {
    const end = Number(query.get('$skiptoken')) + PAGE_SIZE
    const nextLink = `${this.endpoint}${path}?api-version=${query.get('api-version')}&%24skiptoken=${end}`
    return [200, { value: all.slice(end - PAGE_SIZE, end), ...(end < all.length && { nextLink }) }]
  }

  #link(kind: string, id: string) {
    return `${this.endpoint}${GROUP}/providers/Microsoft.Resources/${kind}/${id}?api-version=2024-03-01`
  }

  #run(name: string, { template, parameters }) {
    const run = { correlationId: randomUUID(), fail: this.fail, made: new Map() }
    try {
      return { ...run, deployments: deploy(`${name}-${run.correlationId.slice(0, 5)}`, template, parameters, run) }
    } catch ({ message }) {
      const details = [{ code: 'InvalidTemplate', message: `Deployment template validation failed: '${message}'.` }]
      return { ...run, error: { code: 'InvalidDeployment', message: 'The deployment is not valid.', details } }
    }
  }

  #validate(name: string, { properties }): Reply {
    const { correlationId, error } = this.#run(name, properties)
    this.#validations.set(correlationId, { id: `${STACKS}/${name}`, name, error, properties: { correlationId } })
    return [202, undefined, { location: this.#link('deploymentStackOperationResults', correlationId) }]
  }

  #put(name: string, { tags, properties: { template, parameters, ...settings } }): Reply {
    if (!settings.actionOnUnmanage?.resources || !settings.denySettings?.mode)
      return refusal(400, 'InvalidRequestContent', 'actionOnUnmanage and denySettings are required.')
    const { correlationId, made, deployments, error } = this.#run(name, { template, parameters })
    if (error) return [400, { error }]
    const [before, now, [root]] = [this.stacks.get(name)?.shown, new Date().toISOString(), deployments]
    const managed = before?.properties.resources.map(({ id }) => id) ?? []
    const shown = {
      ...{ id: `${STACKS}/${name}`, name, type: 'Microsoft.Resources/deploymentStacks', tags },
      systemData: { createdAt: before?.systemData.createdAt ?? now, lastModifiedAt: now },
      properties: {
        ...settings,
        ...{ correlationId, deploymentId: root.id, provisioningState: 'deploying', resources: asManaged(managed) },
        parameters: withoutSecrets(parameters),
      },
    }
    const show = (change) => {
      for (const { operations, ...deployment } of deployments) {
        const stamp = ({ properties }) => ({ ...properties, ...change, timestamp: new Date().toISOString() })
        const stamped = operations.map((operation) => ({ ...operation, properties: stamp(operation) }))
        this.deployments.set(deployment.id, { ...deployment, operations: stamped })
      }
    }
    show({ provisioningState: 'Running', statusMessage: undefined })
    this.#begin(name, { shown, template }, () => {
      show({})
      for (const [id, resource] of made) this.resources.set(id, resource)
      const { error, outputs } = root.properties
      const dropped = managed.filter((id) => !made.has(id))
      const removal = error ? { left: dropped, error } : this.#remove(dropped, settings.actionOnUnmanage.resources)
      const { left, ...outcome } = removal
      const resources = asManaged([...made.keys(), ...left])
      Object.assign(shown.properties, outcome, {
        outputs,
        resources,
        provisioningState: outcome.error ? 'failed' : 'succeeded',
      })
    })
    return [
      before ? 200 : 201,
      shown,
      { 'azure-asyncoperation': this.#link('deploymentStackOperationStatus', correlationId) },
    ]
  }

  #delete(stack, query: URLSearchParams): Reply {
    const { name, properties } = stack.shown
    Object.assign(properties, { provisioningState: 'deleting', correlationId: randomUUID(), error: undefined })
    this.#begin(name, stack, () => {
      const { left, ...outcome } = this.#remove(
        properties.resources.map(({ id }) => id),
        query.get('unmanageAction.Resources'),
      )
      if (!outcome.error) this.stacks.delete(name)
      Object.assign(properties, outcome, { provisioningState: 'failed', resources: asManaged(left, 'deleteFailed') })
    })
    const link = this.#link('deploymentStackOperationStatus', properties.correlationId)
    return [202, undefined, { location: link, 'azure-asyncoperation': link }]
  }

  #begin(name: string, { shown, template }, finish: () => void) {
    const settle = () => {
      stack.settle = undefined
      finish()
    }
    const stack = { shown, template, readsLeft: this.slowness, settle }
    this.stacks.set(name, stack)
  }

  #remove(ids: string[], action: string | null) {
    if (action !== 'delete') return { left: [], detachedResources: ids.map((id) => ({ id })) }
    const errorOf = (id: string) => this.fail[id.split('/').at(-1)]
    const [left, gone] = [ids.filter(errorOf), ids.filter((id) => !errorOf(id))]
    for (const id of gone) this.resources.delete(id)
    const error = {
      code: 'DeploymentStackDeleteResourcesFailed',
      message: 'One or more resources could not be deleted.',
    }
    return {
      left,
      deletedResources: gone.map((id) => ({ id })),
      failedResources: left.map((id) => ({ id, error: errorOf(id) })),
      error: left.length > 0 ? error : undefined,
    }
  }
}

const asManaged = (ids: string[], status = 'managed') => ids.map((id) => ({ id, status, denyStatus: 'none' }))
