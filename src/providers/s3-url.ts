export interface S3Object {
  readonly bucket: string
  readonly key: string
  readonly versionId?: string | undefined
  /** The bucket's region, where the URL's host names it. */
  readonly region?: string | undefined
}

const S3_HOST: RegExp =
  /^(?:(?<bucket>.+)\.)?s3(?:[.-](?<qualifiers>[a-z\d.-]+?))?\.(?:amazonaws\.(?:com|com\.cn|eu)|c2s\.ic\.gov|sc2s\.sgov\.gov|csp\.hci\.ic\.gov|cloud\.adc-e\.uk)$/
const REGION: RegExp = /(?:^|\.)(?:fips-)?(?<region>[a-z]+(?:-[a-z]+)+-\d+)$/

/**
 * Reads `s3://bucket/key`, or an HTTP URL of S3 with the bucket in its host or in its path.
 * Returns `undefined` for any other text, and for a URL that names no object.
 */
export function parseS3Url(text: string): S3Object | undefined {
  // As in the AWS CLI, the key of an s3:// URL is literal text with no percent-encoding.
  const short = /^s3:\/\/(?<bucket>[^/]+)\/(?<key>.+?)(?:\?versionId=(?<versionId>[^&]+))?$/is.exec(text)?.groups
  if (short) return { bucket: short.bucket ?? '', key: short.key ?? '', versionId: short.versionId }
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) return undefined

  const { hostname, pathname, searchParams } = new URL(text)
  const host = S3_HOST.exec(hostname)?.groups
  const path = decodePath(pathname.slice(1))
  if (!host || path === undefined) return undefined
  const [bucket = '', ...steps] = [...(host.bucket ? [host.bucket] : []), ...path.split('/')]
  const key = steps.join('/')
  if (bucket === '' || key === '') return undefined
  const region = REGION.exec(host.qualifiers ?? '')?.groups?.region
  return { bucket, key, versionId: searchParams.get('versionId') ?? undefined, region }
}

/** S3 reads a plus sign in a path as a space. */
function decodePath(path: string): string | undefined {
  try {
    return decodeURIComponent(path.replaceAll('+', ' '))
  } catch {
    return undefined
  }
}
