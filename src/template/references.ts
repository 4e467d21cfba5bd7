import { isRecord, listOf, own, type Path, walk } from '../support/data.ts'
import { moduleSupplying, modulesOf, type Resource, resourcesOf, type Template } from './document.ts'
import { type Call, callOf, parseSub, splitAttribute } from './functions.ts'

export interface Reference {
  readonly via: 'Ref' | 'GetAtt' | 'Sub' | 'DependsOn'
  readonly target: string
  readonly attribute?: string | undefined
  readonly path: Path
}

/** Every parameter, pseudo parameter and resource that `value` names. */
export function referencesIn(value: unknown, at: Path = []): Reference[] {
  const found: Reference[] = []
  const visit = (item: unknown, path: () => Path): void => {
    const call = callOf(item)
    if (call) found.push(...namedBy(call, path()))
  }
  walk(value, visit, at)
  return found
}

function namedBy({ name, argument }: Call, path: Path): Reference[] {
  if (name === 'Ref' && typeof argument === 'string') return [{ via: 'Ref', target: argument, path }]
  if (name === 'Fn::GetAtt') {
    const [target, attribute] = typeof argument === 'string' ? splitAttribute(argument) : listOf(argument)
    if (typeof target !== 'string') return []
    return [{ via: 'GetAtt', target, attribute: typeof attribute === 'string' ? attribute : undefined, path }]
  }
  const [source, variables] = name === 'Fn::Sub' ? listOf(argument) : []
  if (typeof source !== 'string') return []
  return parseSub(source).flatMap((part): Reference[] => {
    if ('text' in part || (isRecord(variables) && Object.hasOwn(variables, part.variable))) return []
    const [target, attribute] = splitAttribute(part.variable)
    return [{ via: 'Sub', target, attribute, path }]
  })
}

export function referencesOf(logicalId: string, resource: Resource): Reference[] {
  const at = ['Resources', logicalId]
  const explicit = listOf(resource.DependsOn).map(
    (target): Reference => ({ via: 'DependsOn', target: String(target), path: [...at, 'DependsOn'] }),
  )
  return [...referencesIn(resource, at), ...explicit]
}

/** For each resource, the resources that must exist before it. A module stands for all the resources inside it. */
export function dependenciesOf(template: Template): Map<string, string[]> {
  const resources = new Map(resourcesOf(template))
  const hasModules = modulesOf(template).length > 0
  const resourceBehind = ({ target }: Reference): string | undefined => {
    if (resources.has(target)) return target
    return hasModules && !own(template.Parameters, target) ? moduleSupplying(template, target) : undefined
  }
  const needsOf = (id: string, resource: Resource): string[] => [
    ...new Set(referencesOf(id, resource).flatMap((reference) => resourceBehind(reference) ?? [])),
  ]
  return new Map([...resources].map(([id, resource]) => [id, needsOf(id, resource)]))
}

export interface Ordering {
  /** Groups of IDs that can be worked on together. Each group depends only on earlier groups. */
  readonly waves: string[][]
  /** The IDs that are in a dependency cycle, or that depend on such an ID. */
  readonly blocked: string[]
}

export function inDependencyOrder(needs: ReadonlyMap<string, readonly string[]>): Ordering {
  const waiting = new Set(needs.keys())
  const waves: string[][] = []
  for (;;) {
    const ready = [...waiting].filter((id) => !needs.get(id)?.some((need) => waiting.has(need)))
    if (ready.length === 0) return { waves, blocked: [...waiting] }
    for (const id of ready) waiting.delete(id)
    waves.push(ready)
  }
}
