import type { Entry, PlannedChange } from 'sfn-ts'
import { type HeatResource, nests } from './shapes.ts'

export interface Previewed extends HeatResource {
  readonly stack_name: string
  readonly stack_identity: { readonly stack_id: string }
  /** For a resource of a nested stack, the name of the resource that stands for that stack in its parent. */
  readonly parent_resource?: string | null
}

export type Preview = Partial<Record<'added' | 'updated' | 'replaced' | 'deleted' | 'unchanged', readonly Previewed[]>>

const MEANINGS = {
  added: { action: 'add', replacement: 'no' },
  updated: { action: 'modify', replacement: 'no' },
  replaced: { action: 'modify', replacement: 'yes' },
  deleted: { action: 'remove', replacement: 'no' },
} as const

const HOLDS_DATA: ReadonlySet<string> = new Set([
  'OS::Barbican::Secret',
  'OS::Cinder::Volume',
  'OS::Manila::Share',
  'OS::Swift::Container',
  'OS::Trove::Cluster',
  'OS::Trove::Instance',
  'OS::Zaqar::Queue',
])

/**
 * Turns Heat's preview into changes. `templateOf` gives a stack's deployed template, which holds the deletion policies.
 */
export async function changesIn(
  preview: Preview,
  rootName: string,
  templateOf: (stackId: string) => Promise<Entry>,
): Promise<PlannedChange[]> {
  const all = Object.values(preview).flat()
  const parents = new Map(all.map((resource) => [resource, parentOf(resource, all)]))
  const pathOf = (resource: Previewed): string[] => {
    const parent = parents.get(resource)
    if (parent) return [...pathOf(parent), parent.resource_name]
    // The preview of a new stack omits the resources that are nested stacks, so the path is read from the stack's name.
    const { parent_resource: name, stack_name } = resource
    return name ? [...stack_name.slice(rootName.length, -name.length).split('-').filter(Boolean), name] : []
  }
  const opened = new Set(parents.values())
  const changeOf = async (resource: Previewed, kind: keyof typeof MEANINGS): Promise<PlannedChange[]> => {
    // Heat reports every nested stack as updated. The changes inside a nested stack are listed separately.
    if (kind === 'updated' && opened.has(resource)) return []
    const { resource_name: logicalId, resource_type: type } = resource
    const stackId = resource.stack_identity.stack_id
    // For a replacement Heat gives the new type, but the data at risk is in a resource of the old type.
    const isGoing = stackId !== 'None' && (kind === 'replaced' || (kind === 'deleted' && HOLDS_DATA.has(type)))
    const deployed: Entry | undefined = isGoing ? (await templateOf(stackId)).resources?.[logicalId] : undefined
    const holdsData = HOLDS_DATA.has(deployed?.type ?? type)
    const policy = holdsData && isGoing ? policyOf(deployed) : undefined
    return [{ nestPath: pathOf(resource), logicalId, type, ...MEANINGS[kind], properties: [], holdsData, policy }]
  }
  const kinds = Object.keys(MEANINGS) as (keyof typeof MEANINGS)[]
  const changes = await Promise.all(kinds.flatMap((kind) => (preview[kind] ?? []).map((one) => changeOf(one, kind))))
  const nameOf = ({ nestPath, logicalId }: PlannedChange): string => [...nestPath, logicalId].join('/')
  return changes.flat().sort((a, b) => nameOf(a).localeCompare(nameOf(b), 'en'))
}

/** A nested stack is named after its parent and its resource, and gets a random ending when it is created. */
function parentOf(resource: Previewed, all: readonly Previewed[]): Previewed | undefined {
  const plain = (name: string): string => name.replace(/-[a-z2-7]{12}(?=-|$)/g, '')
  const named = all.filter(
    (other) => other.resource_name === resource.parent_resource && other.stack_name.length < resource.stack_name.length,
  )
  const isExact = (other: Previewed): boolean =>
    plain(`${other.stack_name}-${other.resource_name}`) === plain(resource.stack_name)
  return named.find(isExact) ?? named.find(nests)
}

function policyOf(resource: Entry | undefined): PlannedChange['policy'] {
  const written = String(resource?.deletion_policy).toLowerCase()
  return written === 'retain' ? 'Retain' : written === 'snapshot' ? 'Snapshot' : 'Delete'
}
