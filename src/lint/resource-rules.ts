import type { Severity } from '../settings/lint-types.ts'
import { own } from '../support/data.ts'
import { resourcesOf } from '../template/document.ts'
import { evaluatorWith, rulesOut, withValues } from './aws/values.ts'
import type { Subject, UnplacedFinding } from './checker.ts'
import { Value } from './value.ts'

/** An offending value, alone or with a message that says more than the rule's summary. */
export type Offence = Value | readonly [Value, string]

/** A built-in rule about the properties of resources. */
export interface ResourceRule {
  readonly id: string
  readonly summary: string
  /** The default is `error`. */
  readonly severity?: Severity
  readonly reason?: string
  readonly fix?: string
  /** The check for each resource type, by the type's name without `AWS::`. */
  readonly checks: Readonly<Record<string, (properties: Value) => readonly Offence[]>>
}

/** Applies rules to a template with its known values filled in, leaving out what those values rule out. */
export function applyRules(rules: readonly ResourceRule[], { node, values, region }: Subject): UnplacedFinding[] {
  const evaluator = evaluatorWith(node.template, values, region)
  const template = Object.keys(values).length > 0 ? withValues(node.template, evaluator) : node.template
  return resourcesOf(template).flatMap(([id, resource]) => {
    if (typeof resource.Type !== 'string' || !resource.Type.startsWith('AWS::')) return []
    const type = resource.Type.slice('AWS::'.length)
    const written = new Value({ Properties: resource.Properties ?? {}, Type: type }, ['Resources', id])
    const variants = written.under(resource.Condition).get('Properties')
    return rules.flatMap(({ id: rule, summary, severity = 'error', fix, checks }) =>
      variants
        .flatMap((properties) => own(checks, type)?.(properties) ?? [])
        .map((offence) => (offence instanceof Value ? ([offence, summary] as const) : offence))
        .filter(([{ conditions }]) => !rulesOut(evaluator, conditions))
        .map(([{ path }, text]) => ({ rule, severity, message: fix ? `${text} ${fix}` : text, path })),
    )
  })
}

/** The properties themselves, if they lack every one of `paths`. */
export function missing(properties: Value, ...paths: string[]): Value[] {
  return properties.lacks(...paths) ? [properties] : []
}
