import { Readable } from 'node:stream'
import type { SandboxSettings } from '../../settings/types.ts'
import { damage } from '../../support/damaged-text.ts'
import { isRecord, mapValues, own } from '../../support/data.ts'
import { partitionOf } from '../../template/partition.ts'
import { bootstrapBucket } from '../asset-store.ts'
import type { SdkCall } from '../aws/clients.ts'
import { CreateChangeSet, DeleteChangeSet, DescribeChangeSet, ExecuteChangeSet, ListChangeSets } from './change-sets.ts'
import type { CallContext } from './context.ts'
import { notModelled, ServiceError } from './errors.ts'
import { GetTemplateSummary } from './imports.ts'
import {
  CreateStackRefactor,
  DescribeStackRefactor,
  ExecuteStackRefactor,
  ListStackRefactorActions,
  ListStackRefactors,
} from './refactors.ts'
import { CancelUpdateStack, ContinueUpdateRollback, RollbackStack } from './rollback.ts'
import * as reads from './stack-reads.ts'
import * as stackSetReads from './stack-set-reads.ts'
import * as stackSetWrites from './stack-set-writes.ts'
import { CreateStack, DeleteStack, SetStackPolicy, UpdateStack, UpdateTerminationProtection } from './stack-writes.ts'
import { ACCOUNT_ID, type RegionState, storedValue } from './state.ts'
import { SandboxStore } from './store.ts'

type Actions = Readonly<Record<string, (context: CallContext, input: never) => object>>

const READS: Actions = {
  ...reads,
  ...stackSetReads,
  DescribeChangeSet,
  ListChangeSets,
  GetTemplateSummary,
  ...{ DescribeStackRefactor, ListStackRefactorActions, ListStackRefactors },
}
const WRITES: Actions = {
  ...{ CreateStack, UpdateStack, DeleteStack, SetStackPolicy, UpdateTerminationProtection },
  ...{ CreateChangeSet, ExecuteChangeSet, DeleteChangeSet },
  ...{ CancelUpdateStack, ContinueUpdateRollback, RollbackStack },
  ...{ CreateStackRefactor, ExecuteStackRefactor },
  ...stackSetWrites,
}

/** The replies in which the service is reported, or assumed, to put `?` for each character outside ASCII. */
const DAMAGING: readonly string[] = ['GetTemplate', 'DescribeStacks', 'DescribeStackSet', 'DescribeStackInstance']

/** Answers the SDK's calls from files on disk. It models stacks, and the S3, SSM and STS calls that stacks need. */
export class Sandbox {
  readonly #store: SandboxStore
  readonly #settings: () => SandboxSettings

  constructor(directory: string, settings: () => SandboxSettings) {
    this.#store = new SandboxStore(directory)
    this.#settings = settings
  }

  async answer(call: SdkCall): Promise<object> {
    const { service, action, region } = call
    const answer =
      (service === 'CloudFormation' && (await this.#cloudFormation(call))) ||
      (service === 'S3' && (await this.#s3(call))) ||
      (service === 'SSM' && (await this.#ssm(call)))
    if (answer) return answer
    if (service !== 'STS' || action !== 'GetCallerIdentity') throw notModelled(`${service} ${action}`)
    return {
      Account: ACCOUNT_ID,
      UserId: 'sandbox',
      Arn: `arn:${partitionOf(region).name}:iam::${ACCOUNT_ID}:user/sandbox`,
    }
  }

  async #cloudFormation({ action, region, input }: SdkCall): Promise<object | undefined> {
    const store = this.#store
    const contextOf = (state: RegionState): CallContext => ({
      account: ACCOUNT_ID,
      region,
      state,
      store,
      now: Date.now(),
      settings: this.#settings(),
    })
    const write = own(WRITES, action)
    if (write) return store.change(region, (state) => write(contextOf(state), input as never))
    const reply = own(READS, action)?.(contextOf(await store.read(region)), input as never)
    return DAMAGING.includes(action) ? (damaged(reply) as object) : reply
  }

  /** Only the parameters that the sandbox's own stacks have made are known. */
  async #ssm({ action, region, input }: SdkCall): Promise<object | undefined> {
    const { Name = '' } = input as { Name?: string }
    const Value = action === 'GetParameter' ? storedValue(await this.#store.read(region), Name) : undefined
    return Value === undefined ? undefined : { Parameter: { Name, Type: 'String', Value } }
  }

  /** Any bucket that a user names is taken to exist, in the region that asks. The bootstrap bucket has to be made. */
  async #bucket(name: string, region: string): Promise<object> {
    const { stacks } = await this.#store.read(region)
    const isMade = stacks.some(({ resources }) =>
      Object.values(resources).some(({ physicalId, deleted }) => physicalId === name && !deleted),
    )
    if (name === bootstrapBucket(ACCOUNT_ID, region) && !isMade) throw new ServiceError('NotFound', 'Not Found', 404)
    return { BucketRegion: region }
  }

  async #s3({ action, region, input }: SdkCall): Promise<object | undefined> {
    const { Bucket = '', Key = '', Body = '' } = input as { Bucket?: string; Key?: string; Body?: unknown }
    if (action === 'HeadBucket') return this.#bucket(Bucket, region)
    // No code runs in the sandbox, so of an object that comes in parts only its existence is kept.
    if (action === 'CompleteMultipartUpload') await this.#store.putObject(Bucket, Key, '')
    if (/MultipartUpload$|^UploadPart$/.test(action)) return { UploadId: 'sandbox', ETag: 'sandbox' }
    if (action === 'PutObject' && (typeof Body === 'string' || Body instanceof Uint8Array)) {
      await this.#store.putObject(Bucket, Key, Body)
      return {}
    }
    if (action !== 'HeadObject' && action !== 'GetObject') return undefined
    const body = this.#store.getObject(Bucket, Key)
    if (action === 'GetObject') {
      if (body === undefined) throw notModelled(`objects that were not uploaded to it, such as s3://${Bucket}/${Key}`)
      return { ContentLength: Buffer.byteLength(body), Body: responseBody(body) }
    }
    if (body === undefined) throw new ServiceError('NotFound', 'Not Found', 404)
    return { ContentLength: Buffer.byteLength(body) }
  }
}

function damaged(value: unknown): unknown {
  if (typeof value === 'string') return damage(value)
  if (Array.isArray(value)) return value.map(damaged)
  return isRecord(value) && !(value instanceof Date) ? mapValues(value, damaged) : value
}

/** A stream with the methods that the SDK adds to the body of an S3 reply. */
function responseBody(text: string): Readable {
  const bytes = Buffer.from(text)
  return Object.assign(Readable.from([bytes]), {
    transformToString: async (): Promise<string> => text,
    transformToByteArray: async (): Promise<Uint8Array> => bytes,
  })
}
