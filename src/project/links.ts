import type { ResolvedTemplate } from '../parameters/resolved-template.ts'
import type { Settings } from '../settings/types.ts'
import { isRecord, own, walk } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'
import { outputsOf, resourcesOf } from '../template/document.ts'
import { Evaluator, orUnknown } from '../template/evaluate.ts'
import { callOf } from '../template/functions.ts'
import { prefixOf } from './naming.ts'
import type { Link } from './order.ts'
import { formatReference, isProjectStack, needsIn } from './references.ts'

/** A stack's templates, with the place where the stack lives. */
export interface LocatedStack {
  readonly name: string
  readonly location: string | undefined
  readonly region: string
  readonly templates: readonly ResolvedTemplate[]
}

/** What the settings of `names` say that they need, of the project's own stacks. */
export function linksInSettings(settings: Settings, names: readonly string[]): Link[] {
  return names.flatMap((from) =>
    needsIn(own(settings.stacks, from) ?? {}).flatMap(({ via, ...reference }) => {
      if (isProjectStack(settings, reference)) return [{ from, to: reference.name, via }]
      if (via !== 'dependsOn') return []
      const message = `${from} depends on ${formatReference(reference)}, which is not a stack of the project.`
      throw badInput('STACK_UNKNOWN', message, suggestStack(settings, reference.name) ?? 'Add it under `stacks`.')
    }),
  )
}

/** In the words of the settings, which leave the prefix out. */
export function suggestStack(settings: Settings, name: string): string | undefined {
  return didYouMean(
    name,
    Object.keys(settings.stacks).map((deployed) => deployed.slice(prefixOf(settings).length)),
  )
}

/** The links that exports and imports make, and `Fn::GetStackOutput`. */
export function linksInTemplates(stacks: readonly LocatedStack[]): Link[] {
  const exporters = new Map<string, LocatedStack[]>()
  for (const stack of stacks) {
    for (const name of stack.templates.flatMap(exportsOf)) {
      const key = `${stack.region} ${name}`
      exporters.set(key, [...(exporters.get(key) ?? []), stack])
    }
  }
  const byName = new Map(stacks.map((stack) => [stack.name, stack]))
  const linksOf = ({ name: from, location, region }: LocatedStack, { name, argument }: Lookup): Link[] => {
    if (name === 'Fn::GetStackOutput') {
      const { StackName, Region = region } = isRecord(argument) ? argument : {}
      const source = byName.get(String(StackName))
      return source && source.region === Region && source.name !== from ? [{ from, to: source.name, via: name }] : []
    }
    const inRegion = exporters.get(`${region} ${textOf(argument)}`) ?? []
    // Two locations may be one account under different credentials, so an export at another location counts if this location has none.
    const here = inRegion.filter((exporter) => exporter.location === location)
    const sources = (here.length > 0 ? here : inRegion).filter((exporter) => exporter.name !== from)
    return sources.map((exporter) => ({ from, to: exporter.name, via: `imports ${textOf(argument)}` }))
  }
  return stacks.flatMap((stack) => stack.templates.flatMap(lookupsOf).flatMap((lookup) => linksOf(stack, lookup)))
}

export function hasLookups({ templates }: LocatedStack): boolean {
  return templates.flatMap(lookupsOf).length > 0
}

interface Lookup {
  readonly name: string
  readonly argument: unknown
}

/** An export's name may hold a part that only the service knows. Two such names match if they are built alike. */
function textOf(name: unknown): string {
  return typeof name === 'string' ? name : JSON.stringify(name)
}

function evaluatorOf({ template, scope }: ResolvedTemplate): {
  value(expression: unknown): unknown
  holds(condition?: string): boolean
} {
  const evaluator = new Evaluator(template, scope)
  return {
    value: (expression) => orUnknown(() => evaluator.value(expression)) ?? expression,
    holds: (condition) => condition === undefined || orUnknown(() => evaluator.condition(condition)) !== false,
  }
}

function exportsOf(resolved: ResolvedTemplate): string[] {
  const { value, holds } = evaluatorOf(resolved)
  return outputsOf(resolved.template).flatMap(([, { Export, Condition }]) =>
    Export && holds(Condition) ? [textOf(value(Export.Name))] : [],
  )
}

function lookupsOf(resolved: ResolvedTemplate): Lookup[] {
  const { value, holds } = evaluatorOf(resolved)
  const { template } = resolved
  const found: Lookup[] = []
  for (const [, { Condition, ...entry }] of [...resourcesOf(template), ...outputsOf(template)]) {
    if (!holds(Condition)) continue
    walk(value(entry), (item) => {
      const call = callOf(item)
      if (call?.name === 'Fn::ImportValue' || call?.name === 'Fn::GetStackOutput') {
        found.push({ name: call.name, argument: value(call.argument) })
      }
    })
  }
  return found
}
