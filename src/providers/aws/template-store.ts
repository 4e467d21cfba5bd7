import { createHash } from 'node:crypto'
import { GetObjectCommand, HeadObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { badInput } from '../../support/errors.ts'
import { LIMITS } from '../../template/limits.ts'
import { partitionOf } from '../../template/partition.ts'
import type { UploadTarget } from '../provider.ts'
import type { StoredTemplate } from '../request.ts'
import { parseS3Url, type S3Object } from '../s3-url.ts'
import type { Connection } from './connection.ts'
import { sdkError } from './errors.ts'

const NOT_FOUND: Readonly<Record<string, string>> = {
  NoSuchBucket: 'the bucket does not exist',
  NoSuchKey: 'the bucket has no such key',
  NoSuchVersion: 'the object has no such version',
}

/** Writes templates to S3 and reads them from S3, in whichever region each bucket is. */
export class TemplateStore {
  readonly #connection: Connection
  readonly #defaultClient: S3Client
  /** The clients for buckets that turned out to be in another region, by bucket. */
  readonly #clients = new Map<string, S3Client>()

  constructor(connection: Connection) {
    this.#connection = connection
    this.#defaultClient = connection.client(S3Client)
  }

  /** The key is a hash of the content, so that an unchanged template keeps its URL. */
  upload(body: string, { bucket, prefix, owner }: UploadTarget): Promise<string> {
    const hash = createHash('sha256').update(body).digest('hex')
    const key = [...prefix.split('/').filter(Boolean), `${hash}.template`].join('/')
    const object = { Bucket: bucket, Key: key, ...(owner && { ExpectedBucketOwner: owner }) }
    return this.#connection.read(`upload a template to the bucket ${bucket}`, async () => {
      // S3 answers "forbidden" for a missing object unless the caller may list the bucket, so any error means "upload".
      const isPresent = await this.#inBucketRegion(bucket, (s3) => s3.send(new HeadObjectCommand(object))).then(
        () => true,
        () => false,
      )
      if (!isPresent)
        await this.#inBucketRegion(bucket, (s3) => s3.send(new PutObjectCommand({ ...object, Body: body })))
      return this.#urlOf({ bucket, key })
    })
  }

  async download(url: string): Promise<StoredTemplate> {
    const object = parseS3Url(url)
    if (!object) {
      // The query of a presigned URL is a credential.
      const message = `${url.replace(/\?.*/s, '').replace(/\/\/[^/]*@/, '//')} is not the URL of an object in S3.`
      throw badInput('USAGE', message, 'Write it as s3://BUCKET/KEY or https://BUCKET.s3.REGION.amazonaws.com/KEY.')
    }
    const { bucket, key, versionId, region } = object
    if (region && !this.#clients.has(bucket)) this.#clients.set(bucket, this.#connection.client(S3Client, { region }))
    const doing = `read the template s3://${bucket}/${key}`
    // One byte more than the limit is enough to tell that an object is too large.
    const input = { Bucket: bucket, Key: key, VersionId: versionId, Range: `bytes=0-${LIMITS.uploadedBody}` }
    return this.#connection.read(doing, async () => {
      const reply = await this.#inBucketRegion(bucket, (s3) => s3.send(new GetObjectCommand(input))).catch(
        (error: unknown) => {
          const { name } = sdkError(error)
          // S3 refuses every range of an empty object.
          if (name === 'InvalidRange') return undefined
          if (!Object.hasOwn(NOT_FOUND, name)) throw error
          throw badInput('TEMPLATE_NOT_FOUND', `Cannot ${doing}: ${NOT_FOUND[name]}.`, 'Check the URL.')
        },
      )
      const bytes = Buffer.from((await reply?.Body?.transformToByteArray()) ?? [])
      if (bytes.length > LIMITS.uploadedBody) {
        throw badInput('TEMPLATE_TOO_LARGE', `Cannot ${doing}: it is over CloudFormation's limit of 1 MB.`)
      }
      return { body: bytes.toString(), url: /^https:/i.test(url) ? url : await this.#urlOf(object) }
    })
  }

  // The SDK can follow S3's redirect too, but does not report the region, which the template's URL has to name.
  async #inBucketRegion<T>(bucket: string, send: (s3: S3Client) => Promise<T>): Promise<T> {
    const s3 = this.#clientFor(bucket)
    try {
      return await send(s3)
    } catch (error) {
      const region = sdkError(error).$response?.headers?.['x-amz-bucket-region']
      if (!region || region === (await s3.config.region())) throw error
      this.#clients.set(bucket, this.#connection.client(S3Client, { region }))
      return send(this.#clientFor(bucket))
    }
  }

  #clientFor(bucket: string): S3Client {
    return this.#clients.get(bucket) ?? this.#defaultClient
  }

  async #urlOf({ bucket, key, versionId }: S3Object): Promise<string> {
    const region = await this.#clientFor(bucket).config.region()
    const host = `s3.${region}.${partitionOf(region).urlSuffix}`
    const query = versionId ? `?versionId=${encodeURIComponent(versionId)}` : ''
    const path = key.split('/').map(encodeURIComponent).join('/') + query
    // S3's certificate does not cover a bucket name with dots in it.
    return /^[a-z0-9-]+$/.test(bucket) ? `https://${bucket}.${host}/${path}` : `https://${host}/${bucket}/${path}`
  }
}
