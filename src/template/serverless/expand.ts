import { isRecord, listOf, mapValues, own, put } from '../../support/data.ts'
import { type Resource, resourcesOf, type Template, transformsOf } from '../document.ts'
import { callOf } from '../functions.ts'
import { IMPLICIT_APIS } from './events.ts'
import { Expansion, mapOf, type Source } from './expansion.ts'
import { SERVERLESS_TYPES } from './types.ts'

export const SERVERLESS = 'AWS::Serverless-2016-10-31'
const PREFIX = 'AWS::Serverless::'

export interface Expanded {
  readonly template: Template
  /** What the service expands further than sfn does, such as `Api.Domain`. None of those resources holds data. */
  readonly unmodelled: readonly string[]
  /** The logical IDs of the resources whose `AWS::Serverless` type sfn does not know. They stay as written. */
  readonly unknown: readonly string[]
}

/**
 * The resources that SAM's transform will make of a template: their logical IDs, their types, and their properties as
 * far as a plan needs them. The result is never sent, since the service runs the transform itself.
 */
export function expandServerless(template: Template, parameter: (name: string) => unknown = () => undefined): Expanded {
  if (!transformsOf(template).includes(SERVERLESS) || !isRecord(template.Resources))
    return { template, unmodelled: [], unknown: [] }
  const expansion = new Expansion(template, parameter)
  const sourceOf = (id: string, resource: Resource): Source => {
    const globals = own(mapOf(template.Globals), resource.Type.slice(PREFIX.length))
    return { id, resource, properties: mapOf(withGlobals(mapOf(globals), mapOf(resource.Properties))) }
  }
  const isModelled = ({ Type }: Resource): boolean =>
    String(Type).startsWith(PREFIX) && own(SERVERLESS_TYPES, Type.slice(PREFIX.length)) !== undefined
  const sources = new Map(resourcesOf(template).filter(([, resource]) => isModelled(resource)))
  for (const [id, resource] of Object.entries(template.Resources))
    if (!sources.has(id)) put(expansion.resources, id, resource)
  for (const [id, resource] of resourcesOf(template))
    for (const [name, connector] of Object.entries(mapOf(resource.Connectors)))
      sources.set(id + name, { ...mapOf(connector), Type: `${PREFIX}Connector` })

  const conditions: Record<string, unknown> = {}
  for (const [kind, expand] of Object.entries(SERVERLESS_TYPES)) {
    const implicit = own<string>(IMPLICIT_APIS, kind)
    const routes = expansion.routes.filter(({ api }) => api === implicit)
    if (implicit && routes.length > 0 && !sources.has(implicit)) {
      const Condition = anyOf(
        routes.map(({ target }) => target.resource.Condition),
        `${implicit}Condition`,
        conditions,
      )
      const Properties = kind === 'Api' ? { StageName: 'Prod' } : {}
      sources.set(implicit, { Type: PREFIX + kind, Properties, ...(Condition && { Condition }) })
    }
    for (const [id, resource] of sources) if (resource.Type === PREFIX + kind) expand(expansion, sourceOf(id, resource))
  }
  const { Globals: _, ...rest } = template
  const expanded = {
    ...rest,
    ...(Object.keys(conditions).length > 0 && { Conditions: { ...template.Conditions, ...conditions } }),
    Resources: mapValues(expansion.resources, (resource) => withAliases(resource, expansion.aliases) as Resource),
    ...(template.Outputs && { Outputs: withAliases(template.Outputs, expansion.aliases) as never }),
  }
  const unknown = resourcesOf(expanded).flatMap(([id, { Type }]) => (String(Type).startsWith(PREFIX) ? [id] : []))
  return { template: expanded, unmodelled: [...new Set(expansion.unmodelled)], unknown }
}

/** Maps are merged, a list follows the global list, and any other value replaces the global value. */
function withGlobals(global: unknown, local: unknown): unknown {
  if (local === undefined) return global
  if (Array.isArray(global) && Array.isArray(local)) return [...global, ...local]
  if (!isRecord(global) || !isRecord(local) || callOf(global) || callOf(local)) return local
  return mapValues({ ...global, ...local }, (_, key) =>
    key === 'Architectures' ? (local[key] ?? global[key]) : withGlobals(own(global, key), own(local, key)),
  )
}

/** An implicit API exists if any of its functions does. A new condition is added to `conditions` under `name`. */
function anyOf(
  given: readonly (string | undefined)[],
  name: string,
  conditions: Record<string, unknown>,
): string | undefined {
  const distinct = [...new Set(given)]
  if (distinct.includes(undefined)) return undefined
  if (distinct.length === 1) return distinct[0]
  const tests = distinct.map((Condition): object => ({ Condition }))
  conditions[name] = tests.reduce((either, test) => ({ 'Fn::Or': [either, test] }))
  return name
}

/** Points each reference such as `Ref: Api.Stage` at the generated resource. */
function withAliases(value: unknown, aliases: ReadonlyMap<string, string>): unknown {
  if (aliases.size === 0) return value
  const renamed = (text: string): string => {
    const alias = [...aliases.keys()].find((name) => `${text}.`.startsWith(`${name}.`))
    return alias ? aliases.get(alias) + text.slice(alias.length) : text
  }
  const inText = (text: string): string => text.replace(/\$\{([^!}][^}]*)\}/g, (_, name) => `\${${renamed(name)}}`)
  const visit = (item: unknown, key?: string): unknown => {
    const rename = key === 'Fn::Sub' ? inText : key === 'Ref' || key === 'Fn::GetAtt' ? renamed : undefined
    if (key === 'DependsOn' && listOf(item).some((id) => aliases.has(String(id))))
      return listOf(item).map((id) => renamed(String(id)))
    if (typeof item === 'string') return rename ? rename(item) : item
    if (Array.isArray(item)) return item.map((member, index) => visit(member, index === 0 ? key : undefined))
    return isRecord(item) ? mapValues(item, visit) : item
  }
  return visit(value)
}
