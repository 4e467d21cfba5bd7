export interface Bucket {
  readonly name: string
  /** The account that has to own the bucket. It is set where sfn, and not the user, chose the name. */
  readonly owner?: string | undefined
}

export interface BucketStatus {
  /** `forbidden` is another account's bucket, or a bucket that the caller may not list. */
  readonly access: 'open' | 'missing' | 'forbidden'
  readonly region?: string | undefined
}

/** Keeps the files that templates point to. */
export interface AssetStore {
  inspect(bucket: Bucket): Promise<BucketStatus>
  has(bucket: Bucket, key: string): Promise<boolean>
  /** `onProgress` gets the number of bytes sent so far. */
  put(bucket: Bucket, key: string, file: string, onProgress: (bytes: number) => void): Promise<void>
}

/** The name of the bucket that `sfn bootstrap` makes. */
export function bootstrapBucket(account: string, region: string): string {
  return `sfn-assets-${account}-${region}`
}
