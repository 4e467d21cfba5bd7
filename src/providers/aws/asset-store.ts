import { createReadStream } from 'node:fs'
import { HeadBucketCommand, HeadObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { Upload } from '@aws-sdk/lib-storage'
import type { AssetStore, Bucket, BucketStatus } from '../asset-store.ts'
import type { Connection } from './connection.ts'
import { sdkError } from './errors.ts'

/** Parts of the smallest size that S3 takes, and few at once, since each part is held in memory. */
const PARTS = { partSize: 5 * 2 ** 20, queueSize: 3 } as const

export class S3AssetStore implements AssetStore {
  readonly #connection: Connection
  readonly #client: S3Client

  constructor(connection: Connection) {
    this.#connection = connection
    this.#client = connection.client(S3Client)
  }

  inspect(bucket: Bucket): Promise<BucketStatus> {
    return this.#connection.read(`find the bucket ${bucket.name}`, async (): Promise<BucketStatus> => {
      try {
        const { BucketRegion } = await this.#client.send(new HeadBucketCommand(inputFor(bucket)))
        return { access: 'open', region: BucketRegion }
      } catch (error) {
        // A reply to HEAD has no body, so the status and this header are all that S3 tells.
        const { $metadata, $response } = sdkError(error)
        const region = $response?.headers?.['x-amz-bucket-region']
        if ($metadata?.httpStatusCode === 404) return { access: 'missing' }
        if ($metadata?.httpStatusCode === 403) return { access: 'forbidden', region }
        if (region && region !== (await this.#client.config.region())) return { access: 'open', region }
        throw error
      }
    })
  }

  has(bucket: Bucket, Key: string): Promise<boolean> {
    // S3 answers "forbidden" for a missing object unless the caller may list the bucket, so any error means "no".
    return this.#connection.read(`look into the bucket ${bucket.name}`, () =>
      this.#client.send(new HeadObjectCommand({ ...inputFor(bucket), Key })).then(
        () => true,
        () => false,
      ),
    )
  }

  put(bucket: Bucket, Key: string, file: string, onProgress: (bytes: number) => void): Promise<void> {
    const { signal } = this.#connection.retryContext
    return this.#connection.read(`upload an asset to the bucket ${bucket.name}`, async () => {
      const Body = createReadStream(file, { highWaterMark: 2 ** 20 })
      const upload = new Upload({ client: this.#client, params: { ...inputFor(bucket), Key, Body }, ...PARTS })
      const abort = (): void => void upload.abort()
      signal?.addEventListener('abort', abort)
      try {
        await upload.on('httpUploadProgress', ({ loaded = 0 }) => onProgress(loaded)).done()
      } finally {
        signal?.removeEventListener('abort', abort)
        Body.destroy()
      }
    })
  }
}

function inputFor({ name, owner }: Bucket): { Bucket: string; ExpectedBucketOwner: string | undefined } {
  return { Bucket: name, ExpectedBucketOwner: owner }
}
