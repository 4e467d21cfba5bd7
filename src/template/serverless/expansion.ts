import { createHash } from 'node:crypto'
import { defined, isRecord, mapValues, put } from '../../support/data.ts'
import type { Resource, Template } from '../document.ts'
import { callOf } from '../functions.ts'

export type Properties = Record<string, unknown>

/** A resource as its author wrote it, with the properties that `Globals` gives it. */
export interface Source {
  readonly id: string
  readonly resource: Resource
  readonly properties: Properties
}

/** One method on one path of an API, which an event adds. */
export interface Route {
  readonly api: string
  readonly target: Source
  readonly event: Properties
}

/** The resources that SAM's transform has made so far. */
export class Expansion {
  readonly template: Template
  readonly resources: Record<string, Resource> = {}
  /** The logical ID behind each name that SAM lets a template refer to, such as `Api.Stage`. */
  readonly aliases: Map<string, string> = new Map()
  readonly routes: Route[] = []
  /** What the service expands and sfn does not, each as `Resource.Property`. */
  readonly unmodelled: string[] = []
  readonly #parameter: (name: string) => unknown

  constructor(template: Template, parameter: (name: string) => unknown) {
    this.template = template
    this.#parameter = parameter
  }

  /** Adds a resource for `source`, whose condition and policies the resource inherits. */
  add(source: Source, id: string, type: string, properties: Properties, attributes: Partial<Resource> = {}): void {
    const { Condition, DeletionPolicy, UpdateReplacePolicy, DependsOn, Metadata } = source.resource
    const own = id === source.id ? { DependsOn, Metadata } : {}
    const inherited = defined({ Condition, DeletionPolicy, UpdateReplacePolicy, ...own })
    const resource = { Type: `AWS::${type}`, Properties: defined(properties), ...inherited, ...attributes }
    put(this.resources, id, { ...resource, [GENERATED_FROM]: source.id })
  }

  /** Notes each of the `names` that is set, as a property that makes resources which sfn does not know. */
  skip(owner: string, properties: Properties, names: readonly string[]): void {
    this.unmodelled.push(...names.filter((name) => properties[name] !== undefined).map((name) => `${owner}.${name}`))
  }

  /** A value with each `Ref` to a known parameter replaced, as SAM does before it makes a logical ID of the value. */
  resolved(value: unknown): unknown {
    const call = callOf(value)
    if (call?.name === 'Ref') return this.#parameter(String(call.argument)) ?? value
    if (Array.isArray(value)) return value.map((item) => this.resolved(item))
    return isRecord(value) ? mapValues(value, (item) => this.resolved(item)) : value
  }

  /** The suffix by which SAM makes a new resource whenever `value` changes. */
  hash(value: unknown, salt = ''): string {
    const sorted = (_: string, item: unknown): unknown =>
      isRecord(item) ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1))) : item
    return createHash('sha1')
      .update((typeof value === 'string' ? value : JSON.stringify(this.resolved(value), sorted)) + salt)
      .digest('hex')
      .slice(0, 10)
  }
}

/** The attribute of a generated resource that names the resource which it comes from. */
export const GENERATED_FROM = 'GeneratedFrom'

export function mapOf(value: unknown): Properties {
  return isRecord(value) ? value : {}
}

export function arnOf(id: string): object {
  return { 'Fn::GetAtt': [id, 'Arn'] }
}

/** The logical ID that a property names, as text or by `Ref`. */
export function idIn(value: unknown): string | undefined {
  const id = callOf(value)?.name === 'Ref' ? callOf(value)?.argument : value
  return typeof id === 'string' ? id : undefined
}

/** Whether a name can be part of a logical ID as it is. */
export function isPlainName(name: unknown): name is string {
  return typeof name === 'string' && /^[a-z\d]+$/i.test(name)
}

export function tagList(tags: unknown, first: Properties = {}): object[] | undefined {
  const all = Object.entries({ ...first, ...mapOf(tags) })
  return all.length > 0 ? all.map(([Key, Value]) => ({ Key, Value })) : undefined
}

/** SAM takes `s3://bucket/key` or `{ Bucket, Key, Version }`, and the types that it makes each have their own keys. */
export function s3Location(uri: unknown, [bucket, key, version]: readonly [string, string, string]): unknown {
  const parts = typeof uri === 'string' ? /^s3:\/\/([^/]+)\/(.+?)(?:\?versionId=(.+))?$/s.exec(uri) : undefined
  if (!parts && (!isRecord(uri) || callOf(uri))) return uri
  const { Bucket, Key, Version } = parts ? { Bucket: parts[1], Key: parts[2], Version: parts[3] } : mapOf(uri)
  return defined({ [bucket]: Bucket, [key]: Key, [version]: Version })
}

export const LAMBDA_LOCATION = ['S3Bucket', 'S3Key', 'S3ObjectVersion'] as const
export const PLAIN_LOCATION = ['Bucket', 'Key', 'Version'] as const
