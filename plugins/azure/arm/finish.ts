import type { Entry } from 'sfn-ts'
import { badInput } from '../../shared/errors.ts'
import { isMap, mapValues, type Path } from '../data.ts'
import { call, get, isExpression, isSpliced, namesGivenTo, operand, SPLICED_FIX } from './expressions.ts'

const REF: RegExp = /\bresourceInfo\('([^']+)'\)\.id\b/g

/** Expands each `.ref`, now that names are final, and makes each resource depend on the resources that it mentions. */
export function finish(document: Entry, where: (path: Path) => string): Entry {
  const resources = new Map<string, Entry>(Object.entries(document.resources ?? {}))
  const refuse = (path: Path, problem: string, fix?: string): never => {
    throw badInput('TEMPLATE_INVALID', `${where(path)}: ${path.join('.')} ${problem}`, fix)
  }

  const resourceId = (id: string, path: Path, naming: readonly string[]): string => {
    const { type, name } = resources.get(id) ?? refuse(path, `refers to ${id}, which is not a resource.`)
    if (naming.includes(id)) refuse(['resources', id, 'name'], 'is made from its own ID.')
    const final = spelled(name, ['resources', id, 'name'], [...naming, id])
    return operand(call('resourceId', type, ...segmentsOf(String(final), String(type))))
  }
  const spelled = (value: unknown, path: Path, naming: readonly string[] = []): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => spelled(item, [...path, index]))
    if (isMap(value)) return isEmbedded(path) ? value : mapValues(value, (item, key) => spelled(item, [...path, key]))
    if (typeof value === 'string' && isSpliced(value))
      refuse(path, 'has an expression that was turned into text.', SPLICED_FIX)
    return isExpression(value) ? value.replace(REF, (_, id: string) => resourceId(id, path, naming)) : value
  }

  const ordered = [...resources].map(([id, resource]) => {
    const mentioned = mentionsOf(resource).filter((other) => other !== id && resources.has(other))
    return [id, waitingFor(resource, mentioned)]
  })
  // An ARM template has no top-level description, and ARM refuses keys that it does not know.
  const { description, ...rest } = document
  const described = description === undefined ? {} : { metadata: { ...document.metadata, description } }
  return spelled({ ...rest, ...described, resources: Object.fromEntries(ordered) }, []) as Entry
}

/** Whether a path leads into the template of a nested deployment, which has its own names. */
function isEmbedded(path: Path): boolean {
  return path.length === 4 && path[0] === 'resources' && path[2] === 'properties' && path[3] === 'template'
}

/** Splits a child resource's name, such as `network/subnet`, into a part for each level of its type. */
function segmentsOf(name: string, type: string): string[] {
  const levels = type.split('/').slice(1)
  if (!isExpression(name)) return name.split('/')
  return levels.length === 1 ? [name] : levels.map((_, index) => get(call('split', name, '/'), index))
}

export function mentionsOf(resource: Entry): string[] {
  const own = { ...resource, properties: { ...resource.properties, template: undefined } }
  return ['resourceInfo', 'reference'].flatMap((name) => namesGivenTo(name, own))
}

export function waitingFor(resource: Entry, others: readonly string[]): Entry {
  if (others.length === 0) return resource
  return { ...resource, dependsOn: [...new Set([...(resource.dependsOn ?? []), ...others])] }
}
