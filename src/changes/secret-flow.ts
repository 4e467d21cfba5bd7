import type { NestedParameter } from '../parameters/unrecoverable-secrets.ts'
import { NOT_YET_KNOWN, type ValueChange } from '../providers/resource-change.ts'
import { own } from '../support/data.ts'
import { isSecret, MASK, parametersOf, type Resource } from '../template/document.ts'
import { GENERATED_FROM } from '../template/serverless/expansion.ts'
import { EvaluatedStack, type TemplateTree } from './evaluated.ts'
import { holdsSecret, isMap } from './values.ts'

/** A value that the provider reports, and the templates that it may come from. */
export interface Origin {
  /** The resource's own stack on each side or, where we lack its template, the nearest one above. */
  readonly stacks: readonly (EvaluatedStack | undefined)[]
  readonly resources: readonly (Resource | undefined)[]
  readonly type: string
}

/** Up to the first list, where the service's positions may not be the template's. */
export function keysOf(path: string): string[] {
  return path.replace(/\[.*/s, '').split('.')
}

/** The provider knows nothing of a secret that was passed on, resolved by us, or joined into other text. */
export function withoutSecrets<Change extends ValueChange>(
  change: Change,
  { stacks, resources, type }: Origin,
  isSensitive: (value: unknown) => boolean = holdsSecret,
): Change {
  const known = resources.filter((resource) => resource !== undefined)
  // A resource of SAM's is only a model, in which a secret may lie at another path than in the real resource.
  const isAsWritten = known.length > 0 && known.every((resource) => resource.Type === type && !resource[GENERATED_FROM])
  // Otherwise a macro made it, or a template that we do not have, and any secret within reach may be in it.
  const isHidden = isAsWritten
    ? known.some((resource) =>
        [resource, resource.Properties].some((part) => partsAt(part, keysOf(change.path)).some(isSensitive)),
      )
    : stacks.some((stack) => stack?.hasSecrets) || known.some(isSensitive)
  return isHidden ? masked(change) : change
}

export function masked<Change extends ValueChange>(change: Change): Change {
  const mask = (value: string | undefined): string | undefined =>
    value === undefined || value === NOT_YET_KNOWN ? value : MASK
  return { ...change, before: mask(change.before), after: mask(change.after) }
}

function partsAt(value: unknown, keys: readonly string[]): unknown[] {
  if (keys.length === 0 || !isMap(value)) return [value]
  // A key can have dots and slashes of its own.
  const path = `${keys.join('.')}.`
  return Object.keys(value).flatMap((key) => {
    const steps = keysOf(key.replaceAll('/', '.'))
    return path.startsWith(`${steps.join('.')}.`) ? partsAt(own(value, key), keys.slice(steps.length)) : []
  })
}

/** The parameters of nested templates that are passed a secret but are not `NoEcho`, so the service shows them. */
export function exposedSecrets(tree: TemplateTree): NestedParameter[] {
  const visit = (parent: EvaluatedStack): NestedParameter[] =>
    [...parent.source.children.keys()].flatMap((id) => {
      const child = parent.nested(id)
      if (!child) return []
      const exposed = parametersOf(child.source.template)
        .filter(([name, declaration]) => !isSecret(declaration) && holdsSecret(child.parameter(name)))
        .map(([name]) => ({ nestPath: child.nestPath, name }))
      return [...exposed, ...visit(child)]
    })
  if (tree.children.size === 0) return []
  return visit(new EvaluatedStack(tree, { pseudo: {}, given: () => undefined }, { nestPath: [] }))
}
