import { isRecord, mapValues } from '../support/data.ts'
import type { Resource, Template } from './document.ts'
import { callOf, splitAttribute } from './functions.ts'

/** A template with new logical IDs, wherever the old IDs stand. `names` leads from old to new. */
export function withResourcesRenamed(template: Template, names: ReadonlyMap<string, string>): Template {
  /** Renames `Id` or `Id.Attribute`. */
  const renamed = (name: unknown): unknown => {
    if (typeof name !== 'string') return rewritten(name)
    const [id] = splitAttribute(name)
    return (names.get(id) ?? id) + name.slice(id.length)
  }

  const inSub = (source: string, variables: unknown): string =>
    source.replace(/\$\{(?!!)([^}]*)\}/g, (whole, written: string) => {
      const variable = written.trim()
      const isLocal = isRecord(variables) && Object.hasOwn(variables, variable)
      return isLocal || renamed(variable) === variable ? whole : `\${${renamed(variable)}}`
    })
  const rewritten = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(rewritten)
    if (!isRecord(value)) return value
    const { name = '', argument } = callOf(value) ?? {}
    const [first, ...rest] = Array.isArray(argument) ? argument : [argument]
    const withFirst = (item: unknown): object => ({
      [name]: Array.isArray(argument) ? [item, ...rest.map(rewritten)] : item,
    })
    if (name === 'Ref' || name === 'Fn::GetAtt') return withFirst(renamed(first))
    if (name !== 'Fn::Sub' || typeof first !== 'string') return mapValues(value, rewritten)
    return withFirst(inSub(first, rest[0]))
  }
  const resource = ([id, written]: [string, Resource]): [string, unknown] => {
    const entry = rewritten(written)
    if (!isRecord(entry) || entry.DependsOn === undefined) return [names.get(id) ?? id, entry]
    const { DependsOn } = entry
    return [
      names.get(id) ?? id,
      { ...entry, DependsOn: Array.isArray(DependsOn) ? DependsOn.map(renamed) : renamed(DependsOn) },
    ]
  }
  return mapValues(template, (content, section) =>
    section === 'Resources' ? Object.fromEntries(Object.entries(template.Resources).map(resource)) : rewritten(content),
  ) as Template
}
