import { splitLocation } from '../../project/naming.ts'
import { type Bucket, type BucketStatus, bootstrapBucket } from '../../providers/asset-store.ts'
import { accountFor } from '../../settings/accounts.ts'
import { badInput } from '../../support/errors.ts'
import { shellWord } from '../../support/names.ts'
import type { Context } from '../context/context.ts'
import { perCommand } from '../context/per-command.ts'

interface ChosenBucket extends Bucket, BucketStatus {
  readonly region: string
  /** Sentences on the buckets of the settings that are in another region. */
  readonly passedOver: readonly string[]
}

const chosenIn = perCommand(() => new Map<string | undefined, Promise<ChosenBucket>>())

/**
 * The bucket for a stack's assets, which may not exist yet. Lambda reads code only from its own region, so this is the
 * first bucket of the settings that is in the stack's region, or else the bucket of `sfn bootstrap`.
 */
export function assetBucket(context: Context): Promise<ChosenBucket> {
  const [chosen, { location }] = [chosenIn(context), context.settings]
  const bucket = chosen.get(location) ?? choose(context)
  chosen.set(location, bucket)
  return bucket
}

/** Like `assetBucket`, for a command that will upload. `because` says what has to go to the bucket. */
export async function requireAssetBucket(context: Context, because: string): Promise<Bucket> {
  const bucket = await assetBucket(context)
  const { name, owner, access, region, passedOver } = bucket
  // A caller may be allowed to write to a bucket of the settings without being allowed to list that bucket.
  if (access === 'open' || (access === 'forbidden' && !owner)) return bucket
  if (access === 'forbidden') {
    const message = `${because}, but the bucket ${name} does not belong to the account ${owner}, or you may not list it.`
    throw badInput(
      'BUCKET_NOT_OWNED',
      message,
      'Nothing was uploaded. Name a bucket of yours with assetBucket in the settings.',
    )
  }
  const problem = owner ? `there is no bucket for that in ${region}` : `the bucket ${name} does not exist`
  const fix = owner
    ? `Make a bucket with \`${bootstrapCommand(context)}\`, or name one with assetBucket in the settings.`
    : `Correct the name, or remove the setting and run \`${bootstrapCommand(context)}\`.`
  throw badInput('NO_BUCKET', [`${because}, and ${problem}.`, ...passedOver].join(' '), fix)
}

export function bootstrapCommand({ settings, flags }: Context): string {
  const { base, region = flags.region } = splitLocation(settings.location)
  const isMadeUp = base === undefined || Object.keys(settings.locations[base] ?? {}).length === 0
  const given = {
    env: settings.environment?.name,
    location: isMadeUp ? undefined : base,
    region,
    profile: flags.profile,
  }
  const words = Object.entries(given).flatMap(([name, value]) => (value ? [`--${name}`, shellWord(value)] : []))
  return ['sfn bootstrap', ...words].join(' ')
}

async function choose(context: Context): Promise<ChosenBucket> {
  const { settings, terminal } = context
  const provider = await context.providers.planning(settings.location)
  if (!provider.assetStore || !provider.callerAccountId)
    throw badInput(
      'PROVIDER_UNSUPPORTED',
      'This provider cannot store assets.',
      'Upload the files, and name their URLs.',
    )
  const [store, region] = [await provider.assetStore(), await provider.region()]
  const passedOver: string[] = []
  const pick = (bucket: Bucket, status: BucketStatus): ChosenBucket => {
    if (status.access === 'open')
      for (const why of passedOver) terminal.info(`Note: ${why} Assets go to ${bucket.name}.`)
    return { ...bucket, ...status, region, passedOver }
  }
  for (const name of new Set([accountFor(settings).assetBucket, settings.assetBucket, settings.nestingBucket])) {
    if (!name) continue
    const status = await store.inspect({ name })
    if ((status.region ?? region) === region) return pick({ name }, status)
    passedOver.push(`The bucket ${name} is in ${status.region}, and the stack is in ${region}.`)
  }
  const owner = await provider.callerAccountId()
  const bucket = { name: bootstrapBucket(owner, region), owner }
  return pick(bucket, await store.inspect(bucket))
}
