import { badInput } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'

/** The regions of every partition. A test compares the list with the AWS SDK's, which the SDK does not export. */
export const REGIONS: readonly string[] = [
  ...['af-south-1', 'ap-east-1', 'ap-east-2', 'ap-northeast-1', 'ap-northeast-2', 'ap-northeast-3'],
  ...['ap-south-1', 'ap-south-2', 'ap-southeast-1', 'ap-southeast-2', 'ap-southeast-3', 'ap-southeast-4'],
  ...['ap-southeast-5', 'ap-southeast-6', 'ap-southeast-7', 'ca-central-1', 'ca-west-1', 'eu-central-1'],
  ...['eu-central-2', 'eu-north-1', 'eu-south-1', 'eu-south-2', 'eu-west-1', 'eu-west-2'],
  ...['eu-west-3', 'il-central-1', 'me-central-1', 'me-south-1', 'me-west-1', 'mx-central-1'],
  ...['sa-east-1', 'sa-west-1', 'us-east-1', 'us-east-2', 'us-west-1', 'us-west-2'],
  ...['cn-north-1', 'cn-northwest-1', 'eusc-de-east-1', 'us-iso-east-1', 'us-iso-west-1', 'us-isob-east-1'],
  ...['us-isob-west-1', 'eu-isoe-west-1', 'us-isof-east-1', 'us-isof-south-1', 'us-gov-east-1', 'us-gov-west-1'],
]

/** Checks the names of regions, and expands cfn-lint's `ALL_REGIONS`. `origin` is the flag or file that gave them. */
export function regionsNamed(names: readonly string[], origin: string): string[] {
  const regions = names.flatMap((name) => (name === 'ALL_REGIONS' ? REGIONS : name))
  const unknown = regions.find((region) => !REGIONS.includes(region))
  if (unknown === undefined) return [...new Set(regions)]
  const fix = didYouMean(unknown, REGIONS) ?? 'Write it like eu-west-1.'
  throw badInput('USAGE', `${origin}: ${unknown} is not the name of a region.`, fix)
}
