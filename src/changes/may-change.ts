import { isDeepStrictEqual } from 'node:util'
import type { ResourceChange } from '../providers/resource-change.ts'
import { own, walk } from '../support/data.ts'
import { modulesOf, NESTED_STACK, resourcesOf } from '../template/document.ts'
import { callOf } from '../template/functions.ts'
import { referencesIn } from '../template/references.ts'
import { nameOf } from './change.ts'
import type { StackPair } from './compare.ts'
import type { EvaluatedStack } from './evaluated.ts'
import { keysOf } from './secret-flow.ts'
import { HIDDEN, PARAMETER_STORE } from './values.ts'

/** Why a prediction cannot tell whether a resource will change. Each completes "It may change, because of …". */
export const DOUBTS = {
  macro: 'a macro or a module',
  url: 'a nested template from a URL',
  condition: 'a condition that cannot be decided yet',
  secret: 'a secret that cannot be compared',
  'parameter-store': 'an SSM parameter',
  'dynamic-reference': 'a dynamic reference',
  'stack-output': 'Fn::GetStackOutput',
  'damaged-text': 'text outside ASCII',
  rewritten: 'a value that is written in another way',
  attribute: 'a value of a resource that changes',
  failure: 'an operation that failed and was not rolled back',
  unpredictable: 'templates that cannot be compared',
} as const

export type Doubt = keyof typeof DOUBTS

export interface MayChange {
  /** `Nested/Resource`. A name that ends in `*` stands for every resource whose name starts with the rest. */
  readonly resource: string
  readonly because: Doubt
}

export const ANYTHING_MAY_CHANGE: readonly MayChange[] = [{ resource: '*', because: 'unpredictable' }]

const DOUBTFUL_CALLS: ReadonlyMap<string, Doubt> = new Map([
  ['Fn::If', 'condition'],
  ['Fn::Transform', 'macro'],
  ['Fn::GetStackOutput', 'stack-output'],
  [PARAMETER_STORE, 'parameter-store'],
])

export function isCovered(list: readonly MayChange[], name: string): boolean {
  return list.some(({ resource }) =>
    resource.endsWith('*') ? name.startsWith(resource.slice(0, -1)) : resource === name,
  )
}

/** The resources that the service may change although the prediction does not list them, or lists less for them. */
export function mayChange(
  pairs: readonly StackPair[],
  changes: readonly ResourceChange[],
  sendsSecrets: boolean,
): MayChange[] {
  const found = pairs.flatMap(({ deployed, after }) => [
    ...ofStack(after),
    ...(deployed ? ofValues(after, sendsSecrets) : []),
  ])
  found.push(...ofRewrites(pairs, changes))
  const all = [...found, ...ofReferences(pairs, changes, found)]
  const wholes = all.filter(({ resource }) => resource.endsWith('*'))
  const distinct = [...new Map(all.map((entry) => [`${entry.resource} ${entry.because}`, entry])).values()]
  return distinct.filter(
    (entry) => entry.because !== 'attribute' || wholes.includes(entry) || !isCovered(wholes, entry.resource),
  )
}

/** A note for each kind of value that a stack takes from a place that the prediction could not read. */
export function unseenValues(list: readonly MayChange[]): string[] {
  const places = {
    'parameter-store': 'Parameter Store',
    'dynamic-reference': 'a dynamic reference',
    'stack-output': 'Fn::GetStackOutput',
  }
  return Object.entries(places).flatMap(([doubt, place]) => {
    const resources = list.filter(({ because }) => because === doubt).map(({ resource }) => resource)
    return resources.length > 0
      ? [
          `A value from ${place} cannot be compared here, in ${resources.join(', ')}. A plan from the service can compare it.`,
        ]
      : []
  })
}

function ofStack(stack: EvaluatedStack): MayChange[] {
  const { nestPath, macros, template, source, undecided } = stack
  if (macros.length > 0 || modulesOf(template).length > 0)
    return [{ resource: nameOf({ nestPath, logicalId: '*' }), because: 'macro' }]
  return resourcesOf(template).flatMap(([logicalId, { Type, Condition }]): MayChange[] => {
    const name = nameOf({ nestPath, logicalId })
    const names = Type === NESTED_STACK ? [name, `${name}/*`] : [name]
    if (undecided.includes(String(Condition))) return names.map((resource) => ({ resource, because: 'condition' }))
    const isRemote = Type === NESTED_STACK && stack.resources.has(logicalId) && !source.children.has(logicalId)
    return isRemote ? names.map((resource) => ({ resource, because: 'url' })) : []
  })
}

function ofValues({ nestPath, resources }: EvaluatedStack, sendsSecrets: boolean): MayChange[] {
  return [...resources].flatMap(([logicalId, resource]) => {
    const doubts = new Set<Doubt | undefined>()
    walk(resource, (value) => {
      const name = callOf(value)?.name ?? ''
      doubts.add(name === HIDDEN && sendsSecrets ? 'secret' : DOUBTFUL_CALLS.get(name))
      if (typeof value === 'string' && value.includes('{{resolve:')) doubts.add('dynamic-reference')
      if (typeof value === 'string' && /\P{ASCII}/u.test(value)) doubts.add('damaged-text')
    })
    return [...doubts].flatMap((because) => (because ? [{ resource: nameOf({ nestPath, logicalId }), because }] : []))
  })
}

/** The service may list a property that is written differently and has the same value, as when a parameter replaces an import. */
function ofRewrites(pairs: readonly StackPair[], changes: readonly ResourceChange[]): MayChange[] {
  const predicted = new Map(
    changes.map((change) => [nameOf(change), change.properties.map(({ path }) => keysOf(path)[0])]),
  )
  return pairs.flatMap(({ before, after }) =>
    [...after.resources].flatMap(([logicalId, { Type }]): MayChange[] => {
      if (Type === NESTED_STACK || !before?.resources.has(logicalId)) return []
      const resource = nameOf({ nestPath: after.nestPath, logicalId })
      const [was, is] = [before, after].map(({ template }) => own(template.Resources, logicalId)?.Properties)
      const isRewritten = Object.keys({ ...was, ...is }).some(
        (name) => !predicted.get(resource)?.includes(name) && !isDeepStrictEqual(own(was, name), own(is, name)),
      )
      return isRewritten ? [{ resource, because: 'rewritten' }] : []
    }),
  )
}

/**
 * A change set does not work out attributes. It lists each resource that reads an attribute of a resource that
 * changes, and each resource that reads an output of a nested stack, whether or not the value will differ.
 */
function ofReferences(
  pairs: readonly StackPair[],
  changes: readonly ResourceChange[],
  found: readonly MayChange[],
): MayChange[] {
  if (changes.length + found.length === 0) return []
  const modified = new Set(changes.map(nameOf))
  const doubtful = [...found]
  let waiting = pairs.flatMap(({ before, after: { nestPath, resources, template } }) =>
    [...resources].flatMap(([logicalId, resource]) => {
      if (!before?.resources.has(logicalId)) return []
      const readsOutput = referencesIn(template.Resources[logicalId]).some(({ attribute }) =>
        attribute?.startsWith('Outputs.'),
      )
      const references = referencesIn(resource)
      const entry = {
        name: nameOf({ nestPath, logicalId }),
        isStack: resource.Type === NESTED_STACK,
        readsOutput,
        references,
      }
      return readsOutput || references.length > 0 ? [entry] : []
    }),
  )
  for (let count = -1; count !== doubtful.length; ) {
    count = doubtful.length
    waiting = waiting.filter(({ name, isStack, readsOutput, references }) => {
      const isReached = references.some(
        ({ target, attribute }) =>
          (attribute !== undefined && modified.has(target.slice(1))) || isCovered(doubtful, target.slice(1)),
      )
      if (!readsOutput && !isReached) return true
      doubtful.push(
        ...(isStack ? [name, `${name}/*`] : [name]).map((resource): MayChange => ({ resource, because: 'attribute' })),
      )
      return false
    })
  }
  return doubtful.slice(found.length)
}
