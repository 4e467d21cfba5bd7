import {
  NOT_YET_KNOWN,
  type PropertyChange,
  type Replacement,
  type ResourceChange,
  strongest,
  type ValueChange,
} from '../providers/resource-change.ts'
import type { StackTree } from '../providers/stack.ts'
import { formatPath, isRecord, mapDefined, own, type Path } from '../support/data.ts'
import { NESTED_STACK, type Resource } from '../template/document.ts'
import { callOf } from '../template/functions.ts'
import { referencesIn } from '../template/references.ts'
import { factsOf } from '../template/resource-facts.ts'
import { nameOf } from './change.ts'
import { type HoldsData, isLostUnder, removalOf } from './data-loss.ts'
import type { EvaluatedStack } from './evaluated.ts'
import { differences, identityOf, show } from './values.ts'

/** One place in the tree, as it is and as it would be. */
export interface StackPair {
  readonly deployed: StackTree | undefined
  readonly before: EvaluatedStack | undefined
  readonly after: EvaluatedStack
}

/** A resource that is on both sides. */
interface KeptResource {
  readonly nestPath: readonly string[]
  readonly logicalId: string
  readonly resource: Resource
  readonly properties: PropertyChange[]
}

/** A place in a property that refers to something. */
interface Use {
  readonly user: KeptResource
  readonly name: string
  readonly path: string
  readonly call: unknown
}

const ATTRIBUTES = ['Metadata', 'CreationPolicy', 'UpdatePolicy', 'DeletionPolicy', 'UpdateReplacePolicy'] as const

/** The properties of a nested stack whose effects are shown inside that stack, and not as changes of their own. */
export const NESTING_PROPERTIES: readonly string[] = ['TemplateURL', 'Parameters']

/** Parents first. */
export function pairsOf(pair: StackPair): StackPair[] {
  const nested = [...pair.after.resources.keys()].flatMap((id) => {
    const after = pair.after.nested(id)
    const deployed = pair.deployed?.nested.find(({ nestPath }) => nestPath.at(-1) === id)
    return after ? pairsOf({ deployed, before: pair.before?.nested(id), after }) : []
  })
  return [pair, ...nested]
}

export function compareResources(pairs: readonly StackPair[], holdsData: HoldsData): ResourceChange[] {
  const kept = pairs.map(keptResourcesOf)
  spreadReplacements(kept.flat())
  return pairs.flatMap(({ deployed, before, after }, index) => {
    const added = [...after.resources].filter(([id]) => !before?.resources.has(id))
    const removed = [...(before?.resources ?? [])].filter(([id]) => !after.resources.has(id))
    return [
      ...added.map(([id, resource]) => addition(after, id, resource)),
      ...(kept[index] ?? [])
        .filter(({ properties }) => properties.length > 0)
        .map((candidate) => modification(candidate, holdsData)),
      ...removed.flatMap(([id, { Type }]) =>
        deployed ? removalOf({ stack: deployed, evaluated: before, holdsData }, id, Type) : [],
      ),
    ]
  })
}

/** The outputs that are edited or that refer to a replaced resource, in every stack of the tree. */
export function compareOutputs(pairs: readonly StackPair[], changes: readonly ResourceChange[]): ValueChange[] {
  const replaced = new Set(changes.filter(({ replacement }) => replacement === 'yes').map((item) => `/${nameOf(item)}`))
  return pairs.flatMap(({ before, after }) => {
    const [old, proposed] = [before?.outputs ?? {}, after.outputs]
    const edited = differences(old, proposed)
    const renewed = Object.entries(proposed)
      .filter(([name]) => !edited.some(({ path }) => path === name))
      .filter(([, value]) => referencesIn(value).some(({ target }) => replaced.has(target)))
      .map(([path, value]) => ({ path, before: show(value), after: NOT_YET_KNOWN }))
    return [...edited, ...renewed].map((change) => ({ ...change, path: [...after.nestPath, change.path].join('/') }))
  })
}

function propertiesOf(stack: EvaluatedStack, id: string, resource: Resource): Record<string, unknown> {
  const { Type, Properties = {} } = resource
  const isOpened = Type === NESTED_STACK && stack.nested(id) !== undefined
  return isOpened
    ? mapDefined(Properties, (value, name) => (NESTING_PROPERTIES.includes(name) ? undefined : value))
    : Properties
}

function replacementBy(type: string, property: string): Replacement {
  const facts = factsOf(type)
  if (facts?.replacedBy.includes(property)) return 'yes'
  // The code behind a custom resource decides for itself.
  return !facts || facts.mayBeReplacedBy.includes(property) ? 'maybe' : 'no'
}

function keptResourcesOf({ before, after }: StackPair): KeptResource[] {
  return [...after.resources].flatMap(([logicalId, written]) => {
    const old = before?.resources.get(logicalId)
    if (!old) return []
    const [was, is] = [propertiesOf(after, logicalId, old), propertiesOf(after, logicalId, written)]
    const compare = (name: string, a: unknown, b: unknown, replacement: Replacement): PropertyChange[] =>
      differences(a, b, [name]).map((change) => ({ ...change, replacement }))
    const properties = [
      ...compare('Type', old.Type, written.Type, 'yes'),
      ...[...new Set([...Object.keys(was), ...Object.keys(is)])].flatMap((name) =>
        compare(name, own(was, name), own(is, name), replacementBy(written.Type, name)).map((change) => ({
          ...change,
          ...parameterBehind({ before, after }, logicalId, change.path),
        })),
      ),
      ...ATTRIBUTES.flatMap((name) => compare(name, old[name], written[name], 'no')),
    ]
    return [{ nestPath: after.nestPath, logicalId, resource: { ...written, Properties: is }, properties }]
  })
}

/** Names the parameter whose new value has changed a property, if there is such a parameter. */
function parameterBehind(
  { before, after }: Pick<StackPair, 'before' | 'after'>,
  logicalId: string,
  path: string,
): { cause?: string } {
  const references = referencesIn(own(after.template.Resources, logicalId)?.Properties)
  const found = references.find(({ target, path: at }) => {
    const [used, changed] = [`${formatPath(at)}.`, `${path}.`].map((text) => text.replaceAll('[', '.['))
    const isThere = used?.startsWith(changed ?? '') || changed?.startsWith(used ?? '')
    return isThere && identityOf(before?.parameter(target)) !== identityOf(after.parameter(target))
  })
  return found ? { cause: found.target } : {}
}

function replacementOf({ properties }: KeptResource): Replacement {
  return strongest(properties.map(({ replacement }) => replacement))
}

/** A replaced resource has a new ID, which changes whatever refers to it, and may replace that in turn. */
function spreadReplacements(kept: readonly KeptResource[]): void {
  const queue = kept.filter((candidate) => replacementOf(candidate) !== 'no')
  if (queue.length === 0) return
  const uses = new Map<string, Use[]>()
  for (const user of kept) {
    for (const [name, value] of Object.entries(user.resource.Properties ?? {})) {
      for (const { path, call } of callsIn(value, [name])) {
        const use = { user, name, path: formatPath(path), call }
        for (const { target } of referencesIn(call)) uses.get(target)?.push(use) ?? uses.set(target, [use])
      }
    }
  }
  for (const replaced of queue) {
    const cause = nameOf(replaced)
    for (const { user, name, path, call } of uses.get(`/${cause}`) ?? []) {
      const was = replacementOf(user)
      const byProperty = replacementBy(user.resource.Type, name)
      const earlier = user.properties.find((change) => change.path === path)
      const replacement = strongest([
        byProperty === 'yes' ? replacementOf(replaced) : byProperty,
        earlier?.replacement ?? 'no',
      ])
      if (earlier) Object.assign(earlier, { replacement })
      else user.properties.push({ path, before: show(call), after: NOT_YET_KNOWN, replacement, cause })
      if (replacementOf(user) !== was) queue.push(user)
    }
  }
}

/** The outermost calls that evaluation has left in a value. */
function callsIn(value: unknown, path: Path): { path: Path; call: unknown }[] {
  if (callOf(value)) return [{ path, call: value }]
  if (Array.isArray(value)) return value.flatMap((item, index) => callsIn(item, [...path, index]))
  return isRecord(value) ? Object.entries(value).flatMap(([key, item]) => callsIn(item, [...path, key])) : []
}

function addition(stack: EvaluatedStack, logicalId: string, resource: Resource): ResourceChange {
  const properties = differences({}, propertiesOf(stack, logicalId, resource)).map(
    (change): PropertyChange => ({ ...change, replacement: 'no' }),
  )
  const { nestPath } = stack
  return { nestPath, logicalId, type: resource.Type, action: 'add', replacement: 'no', losesData: false, properties }
}

function modification(candidate: KeptResource, holdsData: HoldsData): ResourceChange {
  const { nestPath, logicalId, resource, properties } = candidate
  const replacement = replacementOf(candidate)
  const losesData = replacement !== 'no' && isLostUnder(resource.UpdateReplacePolicy, resource.Type, holdsData)
  return { nestPath, logicalId, type: resource.Type, action: 'modify', replacement, losesData, properties }
}
