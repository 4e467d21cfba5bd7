import type { Share, StackInstance, Targets } from '../providers/stack-sets.ts'
import { badInput } from '../support/errors.ts'

/** The service takes no more in one operation. */
const UNITS_PER_OPERATION = 50

const SHAPES = {
  account: [/^\d{12}$/, 'An account has 12 digits. In the settings, put it in quotes.'],
  'organisational unit': [
    /^(?:ou-[a-z\d]{4,32}-[a-z\d]{8,32}|r-[a-z\d]{4,32})$/,
    'Write it as ou-ab12-34cd56ef, or r-ab12 for the root.',
  ],
  region: [/^[a-z]+(?:-[a-z]+)+-\d+$/, 'Write it as eu-west-1.'],
} as const

/** An account or an organisational unit, in a region. */
export interface InstanceTarget {
  readonly id: string
  readonly region: string
}

export function checkedIds(kind: keyof typeof SHAPES, written: readonly string[] | undefined): string[] | undefined {
  const [shape, fix] = SHAPES[kind]
  const ids = written?.map((id) => id.trim())
  const odd = ids?.find((id) => !shape.test(id))
  if (odd !== undefined) throw badInput('USAGE', `"${odd}" is not a valid ${kind}.`, fix)
  return ids && [...new Set(ids)]
}

export function parseShare(what: string, written: string | number | undefined, least: number): Share | undefined {
  if (written === undefined) return undefined
  const [, digits, sign] = /^(\d{1,9})(%?)$/.exec(String(written).trim()) ?? []
  const share = { amount: Number(digits), isPercentage: sign === '%' }
  if (share.amount >= least && (!share.isPercentage || share.amount <= 100)) return share
  const fix = `Give a number of accounts from ${least} up, or a percentage such as 25%.`
  throw badInput('USAGE', `"${written}" is not a valid ${what}.`, fix)
}

export function targetOf({ account, organizationalUnit, region }: StackInstance): InstanceTarget {
  return { id: organizationalUnit ?? account, region }
}

export function everyTarget(ids: readonly string[], regions: readonly string[]): InstanceTarget[] {
  return regions.flatMap((region) => ids.map((id) => ({ id, region })))
}

/** A test of whether a target is one of `targets`. */
export function among(targets: readonly InstanceTarget[]): (target: InstanceTarget) => boolean {
  const keys = new Set(targets.map(({ id, region }) => `${id} ${region}`))
  return ({ id, region }) => keys.has(`${id} ${region}`)
}

/** An operation takes each of some accounts in each of some regions. These cover `targets`, and nothing else. */
export function inOperations(targets: readonly InstanceTarget[], isOrganizational: boolean): Targets[] {
  const idsByRegion = new Map<string, Set<string>>()
  for (const { id, region } of targets) idsByRegion.set(region, (idsByRegion.get(region) ?? new Set<string>()).add(id))
  const operations = new Map<string, { ids: string[]; regions: string[] }>()
  for (const [region, all] of idsByRegion) {
    const remaining = [...all].sort()
    while (remaining.length > 0) {
      const ids = remaining.splice(0, isOrganizational ? UNITS_PER_OPERATION : remaining.length)
      operations.set(ids.join(), { ids, regions: [...(operations.get(ids.join())?.regions ?? []), region] })
    }
  }
  return [...operations.values()].map((operation) => ({ ...operation, isOrganizational }))
}
