import type { SandboxSettings } from '../../settings/types.ts'
import { invalid, notModelled } from './errors.ts'
import { findStack, type RegionState, type StackRecord } from './state.ts'
import type { SandboxStore } from './store.ts'

/** The region, time and stored state in which one API call runs. */
export interface CallContext {
  readonly region: string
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

/** Reads a template from a URL in either of S3's styles. */
export function download(context: CallContext, url: string): string {
  if (!URL.canParse(url) || !/(?:^|\.)s3[.-]/.test(new URL(url).hostname)) {
    throw invalid('TemplateURL must be a supported URL.')
  }
  const { hostname, pathname } = new URL(url)
  const inHost = /^(.+)\.s3[.-]/.exec(hostname)?.[1]
  const [bucket = '', ...key] = [...(inHost ? [inHost] : []), ...pathname.slice(1).split('/').map(decodeURIComponent)]
  const body = context.store.getObject(bucket, key.join('/'))
  if (body === undefined) throw notModelled(`templates that were not uploaded to it, such as ${url}`)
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
