import type { SandboxSettings } from '../../settings/types.ts'
import { parseS3Url } from '../s3-url.ts'
import { invalid, notModelled, ServiceError } from './errors.ts'
import { findStack, type RegionState, type StackRecord, type StackSetRecord } from './state.ts'
import type { SandboxStore } from './store.ts'

export interface AccountAndRegion {
  readonly account: string
  readonly region: string
}

/** The account, region, time and stored state in which one API call runs. */
export interface CallContext extends AccountAndRegion {
  readonly now: number
  readonly state: RegionState
  readonly store: SandboxStore
  readonly settings: SandboxSettings
}

export function requireStack(context: CallContext, nameOrId: string | undefined): StackRecord {
  const stack = findStack(context.state, nameOrId, context.now)
  if (stack) return stack
  throw invalid(`Stack with id ${nameOrId} does not exist`)
}

export function requireStackSet(
  { state }: CallContext,
  { StackSetName }: { StackSetName: string | undefined },
): StackSetRecord {
  const set = state.stackSets?.find(({ name, id }) => name === StackSetName || id === StackSetName)
  if (set) return set
  throw new ServiceError('StackSetNotFoundException', `StackSet ${StackSetName} not found`, 404)
}

/** Reads the template at a `TemplateURL`. The service does not take the `s3://` form. */
export function download(context: CallContext, url: string): string {
  const object = /^https?:/i.test(url) ? parseS3Url(url) : undefined
  if (!object) throw invalid('TemplateURL must be a supported URL.')
  const body = context.store.getObject(object.bucket, object.key)
  if (body === undefined)
    throw notModelled(`templates that were not uploaded to it, such as ${url.replace(/\?.*/s, '')}`)
  return body
}

export const PAGE_SIZE = 100

export function page<T>(items: readonly T[], token: string | undefined): { items: T[]; NextToken?: string } {
  const start = positionOf(token ?? '0')
  const end = start + PAGE_SIZE
  return { items: items.slice(start, end), ...(end < items.length ? { NextToken: String(end) } : {}) }
}

export function positionOf(token: string): number {
  if (!/^\d+$/.test(token)) throw invalid('Invalid NextToken')
  return Number(token)
}
