import type { Entry, Template, Translation } from 'sfn-ts'
import { isRecord } from '../../shared/schema.ts'
import { Expressions } from './expressions.ts'
import { literal, translateInterface, translateParameter } from './parameters.ts'
import { Part } from './part.ts'
import { compact, Resource, type Target } from './resource.ts'
import { Scope } from './scope.ts'

/**
 * Leaving a part out can break parts that were translated earlier and refer to it. So the template is translated afresh
 * until a pass abandons nothing new. That last pass refers only to resources that it makes, and marks as used only the
 * parts that it keeps.
 */
export function translateTemplate(template: Template, target: Target, nested: ReadonlyMap<string, Entry>): Translation {
  const abandoned = new Map<string, string>()
  const missing = new Set<string>()
  for (;;) {
    const [abandonedBefore, missingBefore] = [abandoned.size, missing.size]
    const scope = new Scope<Resource>(
      new Part(template, abandoned),
      { nested, missing },
      (part, within) => new Resource(part, within, target.rules),
    )
    const document = documentOf(scope, target)
    if (abandoned.size > abandonedBefore) continue
    for (const name of scope.mentioned) if (!scope.made.has(name)) missing.add(name)
    if (missing.size === missingBefore) return { document, losses: scope.root.losses() }
  }
}

function documentOf(scope: Scope<Resource>, target: Target): Entry {
  const { root } = scope
  const section = (name: string, translate: (entry: Part) => unknown): Entry => {
    const entries = root.get(name).open()
    return Object.fromEntries(entries.each((entry) => [entry.key, translate(entry)]))
  }
  root.get('AWSTemplateFormatVersion').take()
  // `Mappings` is not reported as lost: each look-up embeds its own table, and an unused table has no effect.
  root.get('Mappings').take()

  const parameters = section('Parameters', (entry) => compact(translateParameter(entry, target.constraints)))
  const conditions = section('Conditions', (entry) => conditionOf(entry, scope))
  section('Resources', ({ key }) => scope.resources.get(key)?.make())
  for (const resource of scope.resources.values()) resource.order()
  const outputs = section('Outputs', (entry) => outputOf(entry, scope))

  const body = compact({
    description: root.get('Description').attempt(literal),
    parameter_groups: translateInterface(root.get('Metadata').open().get('AWS::CloudFormation::Interface'), parameters),
    parameters: { ...parameters, ...scope.addedParameters },
    conditions,
  })
  const resources = Object.fromEntries([...scope.made].map(([name, entry]) => [name, compact(entry)]))
  const document = JSON.parse(JSON.stringify({ ...body, resources, ...compact({ outputs }) }))
  return { heat_template_version: versionFor(document), ...document }
}

function conditionOf(condition: Part, scope: Scope<Resource>): unknown {
  const truth = new Expressions(scope, 'condition').truth(condition.take())
  // A HOT condition cannot be just the name of another condition.
  return typeof truth === 'string' ? { and: [truth, true] } : truth
}

function outputOf(output: Part, scope: Scope<Resource>): Entry {
  const condition = output.get('Condition')
  return {
    description: output.get('Description').attempt(literal),
    value: scope.required(output.get('Value'), 'text'),
    condition: condition.isPresent ? scope.condition(literal(condition)) : undefined,
  }
}

/** The oldest version of HOT that has all that the document uses, so that the most clouds accept it. */
function versionFor(document: Entry): string {
  const holds = (value: unknown, test: (map: Entry) => boolean): boolean =>
    (isRecord(value) && test(value)) ||
    (typeof value === 'object' && Object.values(value ?? {}).some((inner) => holds(inner, test)))
  if (holds(document.conditions, (map) => 'yaql' in map)) return '2017-09-01'
  return holds(document, (map) => Array.isArray(map.filter)) ? '2017-02-24' : '2016-10-14'
}
