import { isRecord, mapValues, type Path } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { formatPlace } from '../support/place.ts'
import { isMacroKey, type Resource, type Template } from '../template/document.ts'
import { callOf, splitAttribute } from '../template/functions.ts'
import type { TemplateNode } from '../template/tree.ts'
import type { Part } from './draft.ts'

/** A template with `prefix` before the logical ID of each resource, wherever that ID stands. */
export function withResourcePrefix(template: Template, prefix: string): Template {
  const ids = new Set(Object.keys(template.Resources ?? {}))
  /** Renames `Id` or `Id.Attribute`. */
  const renamed = (name: unknown): unknown =>
    typeof name === 'string' && ids.has(splitAttribute(name)[0]) ? prefix + name : rewritten(name)

  const inSub = (source: string, variables: unknown): string =>
    source.replace(/\$\{(?!!)([^}]*)\}/g, (whole, written: string) => {
      const variable = written.trim()
      const isLocal = isRecord(variables) && Object.hasOwn(variables, variable)
      return isLocal || renamed(variable) === variable ? whole : `\${${prefix}${variable}}`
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
    if (!isRecord(entry) || entry.DependsOn === undefined) return [prefix + id, entry]
    const { DependsOn } = entry
    return [
      prefix + id,
      { ...entry, DependsOn: Array.isArray(DependsOn) ? DependsOn.map(renamed) : renamed(DependsOn) },
    ]
  }
  return mapValues(template, (content, section) =>
    section === 'Resources' ? Object.fromEntries(Object.entries(template.Resources).map(resource)) : rewritten(content),
  ) as Template
}

type Renamable = Pick<TemplateNode, 'template' | 'locate'> & { readonly parts: readonly Part[] }

/** Applies `withResourcePrefix` to a compiled template, and makes its places and history follow the new logical IDs. */
export function prefixed({ template, parts, locate }: Renamable, prefix: string): Renamable {
  const loop = Object.keys(template.Resources ?? {}).find(isMacroKey)
  if (loop) {
    const message = `${formatPlace(locate(['Resources', loop]))}: logicalNamePrefix cannot rename the resources that ${loop} makes.`
    throw badInput('TEMPLATE_INVALID', message, 'Write the loop in TypeScript.')
  }
  const asWritten = (path: Path): Path =>
    path[0] === 'Resources' && path.length > 1 ? path.with(1, String(path[1]).slice(prefix.length)) : path
  return {
    template: withResourcePrefix(template, prefix),
    parts: parts.map((part) =>
      part.path[0] === 'Resources' ? { ...part, path: ['Resources', prefix + part.path[1]] } : part,
    ),
    locate: (path) => locate(asWritten(path)),
  }
}
