import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { Sandbox } from '../../src/providers/sandbox/sandbox.ts'
import type { SandboxSettings } from '../../src/settings/types.ts'

// biome-ignore lint/suspicious/noExplicitAny: tests reach into inputs and outputs of every shape
type Data = Record<string, any>

export interface Call {
  readonly service: string
  readonly action: string
  readonly region: string
  /** The key that signed the request. */
  readonly accessKeyId: string
  readonly input: Data
  readonly time: number
}

/** An HTTP reply exactly as given. */
export class Reply {
  constructor(
    readonly status: number,
    readonly body = '',
    readonly headers: Record<string, string> = {},
  ) {}
}

/** Closes the connection with no reply. */
export const HANG_UP = new Reply(0)

export function refusal(code: string, message: string, status = 400) {
  return new Reply(status, `<ErrorResponse>${toXml({ Error: { Code: code, Message: message } })}</ErrorResponse>`)
}

/** Returns a `Reply`, or an output shaped as the SDK's. `usual` gives what would have been answered. */
export type Handler = (call: Call, usual: () => Promise<Data>) => Data | Promise<Data>

const SERVICES: Record<string, string> = { cloudformation: 'CloudFormation', s3: 'S3', sts: 'STS', ec2: 'EC2' }
const S3_ACTIONS: Record<string, string> = { HEAD: 'HeadObject', PUT: 'PutObject', GET: 'GetObject' }

/**
 * AWS on loopback, for the real SDK to talk to. It speaks the query protocol and S3's object calls,
 * records each call, and answers from a sandbox unless a handler steps in.
 */
export class AwsServer {
  readonly calls: Call[] = []
  /** Of the sandbox behind it. */
  readonly settings: SandboxSettings = {}
  readonly #directory = mkdtempSync(join(tmpdir(), 'sfn-aws-'))
  readonly #sandbox = new Sandbox(this.#directory, () => this.settings)
  readonly #handlers: { action: string; handler: Handler; times: number }[] = []
  readonly #server = createServer((request, response) => this.#serve(request, response))

  static async start() {
    const aws = new AwsServer()
    await once(aws.#server.listen(0, '127.0.0.1'), 'listening')
    return aws
  }

  get endpoint() {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`
  }

  /** For a project whose commands should come here. */
  get env() {
    return { AWS_ENDPOINT_URL: this.endpoint, SFN_SANDBOX: '' }
  }

  /** Takes over the next `times` calls to an action. Handlers for one action take their turns in order. */
  on(action: string, answer: Handler | Reply, times = Number.POSITIVE_INFINITY) {
    this.#handlers.push({ action, handler: answer instanceof Reply ? () => answer : answer, times })
    return this
  }

  get actions() {
    return this.calls.map(({ action }) => action)
  }

  inputsOf(action: string) {
    return this.calls.filter((call) => call.action === action).map(({ input }) => input)
  }

  async putObject(Bucket: string, Key: string, Body: string) {
    await this.#sandbox.answer({
      service: 'S3',
      action: 'PutObject',
      region: 'us-east-1',
      input: { Bucket, Key, Body },
    })
  }

  stop() {
    this.#server.close().closeAllConnections()
    rmSync(this.#directory, { recursive: true, force: true })
  }

  async #serve(request: IncomingMessage, response: ServerResponse) {
    const call = callIn(request, await text(request).catch(() => ''))
    this.calls.push(call)
    const reply = await this.#answer(call).then(
      (output) => (output instanceof Reply ? output : replyTo(call, output)),
      (error) => refusal(error.name, error.message, error.$metadata?.httpStatusCode),
    )
    if (reply === HANG_UP) request.socket.destroy()
    else response.writeHead(reply.status, { 'content-type': 'text/xml', ...reply.headers }).end(reply.body)
  }

  async #answer(call: Call) {
    const usual = async () => {
      const output: Data = await this.#sandbox.answer({ ...call, input: typed(call.input) })
      return output.Body ? { ...output, Body: await text(output.Body) } : output
    }
    const entry = this.#handlers.find(({ action, times }) => action === call.action && times > 0)
    if (!entry) return usual()
    entry.times--
    return entry.handler(call, usual)
  }
}

function callIn({ headers, method = '', url = '' }: IncomingMessage, body: string): Call {
  const scope = /Credential=([^,]+)/.exec(headers.authorization ?? '')?.[1] ?? ''
  const [accessKeyId = '', , region = '', signedFor = ''] = scope.split('/')
  const common = { service: SERVICES[signedFor] ?? signedFor, region, accessKeyId, time: Date.now() }
  if (signedFor === 's3') {
    const [, Bucket, ...key] = url.replace(/\?.*/, '').split('/').map(decodeURIComponent)
    const owner = headers['x-amz-expected-bucket-owner']
    const action = method === 'HEAD' && !key.join('') ? 'HeadBucket' : (S3_ACTIONS[method] ?? method)
    return {
      ...common,
      action,
      input: { Bucket, Key: key.join('/'), Body: body, ...(owner && { ExpectedBucketOwner: owner }) },
    }
  }
  const { Action: action, Version: _, ...input } = fromQuery(body)
  return { ...common, action, input }
}

const BOOLEAN = /^(?:Use|Disable|Enable|Include|Retain(?=Except)|Import(?=Existing))/
const LIST = /^(?:Parameters|Capabilities|Tags|NotificationARNs|StackStatusFilter|ResourcesToSkip|RetainResources)$/

/** The sandbox takes numbers, booleans and lists as the SDK's types give them, while the query protocol has only text. */
function typed(input: Data): Data {
  return JSON.parse(JSON.stringify(input), (name, value) => {
    if (/^(?:Enabled|RetainStacks\w*)$/.test(name)) return value === 'true'
    if (/^(?:ParameterOverrides|RollbackTriggers)$/.test(name) && value === '') return []
    return /(?:Count|Percentage|InMinutes)$/.test(name) ? Number(value) : value
  })
}

/** `Tags.member.1.Key=a` becomes `{ Tags: [{ Key: 'a' }] }`. */
function fromQuery(body: string) {
  const input: Data = {}
  for (const [name, value] of new URLSearchParams(body)) {
    const steps = name.split(/\.(?:member\.|entry\.)?/).map((step) => (/^\d+$/.test(step) ? Number(step) - 1 : step))
    let parent = input
    for (const [index, step] of steps.slice(0, -1).entries()) {
      parent[step] ??= typeof steps[index + 1] === 'number' ? [] : {}
      parent = parent[step]
    }
    const last = String(steps.at(-1))
    parent[last] = BOOLEAN.test(last) ? value === 'true' : LIST.test(last) && value === '' ? [] : value
  }
  for (const item of input.ResourcesToImport ?? [])
    item.ResourceIdentifier = Object.fromEntries(item.ResourceIdentifier.map(({ key, value }: Data) => [key, value]))
  return input
}

function replyTo({ service, action }: Call, output: Data) {
  if (service === 'S3') return new Reply(200, output.Body)
  return new Reply(200, toXml({ [`${action}Response`]: { [`${action}Result`]: output } }))
}

function toXml(value: unknown): string {
  if (value instanceof Date) return value.toISOString()
  if (Array.isArray(value)) return value.map((member) => toXml({ member })).join('')
  if (typeof value !== 'object') return String(value).replace(/[<>&\r]/g, (sign) => `&#${sign.charCodeAt(0)};`)
  const present = Object.entries(value ?? {}).filter(([, item]) => item !== undefined)
  return present.map(([name, item]) => `<${name}>${toXml(item)}</${name}>`).join('')
}
