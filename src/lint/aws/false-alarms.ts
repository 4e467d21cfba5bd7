import { isRecord, listOf, mapValues, own, walk } from '../../support/data.ts'
import {
  isSecret,
  type ParameterDeclaration,
  parametersOf,
  resourcesOf,
  type Template,
} from '../../template/document.ts'
import { callOf } from '../../template/functions.ts'
import { referencesIn } from '../../template/references.ts'
import type { Subject } from '../checker.ts'
import type { Diagnostic } from '../engine/protocol.ts'
import { type Site, siteOf } from './diagnostics.ts'
import { conditionsOfItems } from './refutations.ts'
import { declareSuppliedNames, replaceComputedAttributes } from './stand-ins.ts'
import { evaluatorWith, rulesOut } from './values.ts'

// The corrections that change what the engine is shown. `refutations.ts` holds those that judge what it reports.

export type Judge = (template: Template) => Promise<readonly Diagnostic[]>

type Conditions = ReadonlyMap<string, boolean>
type Declarations = Record<string, ParameterDeclaration>

const UPLOADED = 'https://s3.amazonaws.com/bucket/nested.template'

/** Copies a template, with changes that keep the engine from reporting false alarms. */
export function preparedForEngine({ node, supplied }: Subject): Template {
  const template = structuredClone(node.template)
  // The engine treats a default as the parameter's value, and would also quote a secret default in its messages.
  for (const [name, declaration] of parametersOf(template)) {
    if (supplied.has(name) || isSecret(declaration)) delete declaration.Default
  }
  // A nested template gets its URL when it is uploaded.
  for (const [id, resource] of resourcesOf(template)) {
    if (node.children.has(id)) resource.Properties = { ...resource.Properties, TemplateURL: UPLOADED }
  }
  // `Fn::Transform` also takes a list of macros, which the engine refuses (F1101).
  walk(template, (value) => {
    if (!isRecord(value)) return
    const macros = value['Fn::Transform']
    if (Array.isArray(macros) && macros.length > 0 && macros.every(isRecord)) value['Fn::Transform'] = macros[0]
  })
  declareSuppliedNames(template)
  replaceComputedAttributes(template)
  return template
}

/**
 * The engine tries a parameter's default and allowed values in every branch, even where a condition excludes that
 * value. So a finding under such a condition is checked again, on a copy of the template without the values that cannot
 * reach the branch. A real mistake in the branch is found again, and is kept.
 */
export async function withoutExcludedValues(template: Template, judge: Judge): Promise<Diagnostic[]> {
  const opinions = new Map<string, Promise<readonly Diagnostic[]>>()
  const diagnosticsWith = (changed: Declarations): Promise<readonly Diagnostic[]> => {
    const key = JSON.stringify(changed)
    const opinion = opinions.get(key) ?? judge({ ...template, Parameters: { ...template.Parameters, ...changed } })
    opinions.set(key, opinion)
    return opinion
  }
  const review = async (diagnostic: Diagnostic): Promise<readonly Diagnostic[]> => {
    const site = siteOf(diagnostic, template)
    const narrowed = diagnostic.severity === 'INFO' ? {} : narrow(template, conditionsOn(diagnostic, site, template))
    if (Object.keys(narrowed).length === 0) return [diagnostic]
    const again = (await diagnosticsWith(narrowed)).filter((second) => isSameDiagnostic(diagnostic, second))
    if (again.length > 0 || site.isComputed || site.path[0] === 'Parameters') return again
    // The engine skips much of a branch that holds an unknown value, so the branch is also checked with placeholder
    // values.
    const withPlaceholders = await diagnosticsWith(placeholders(narrowed))
    return withPlaceholders.filter(
      (other) => isSameDiagnostic(diagnostic, other) && other.message === diagnostic.message,
    )
  }
  return (await Promise.all((await judge(template)).map(review))).flat()
}

/**
 * Gives a placeholder default to each parameter that has none. The placeholders differ, so that no list has duplicates.
 */
function placeholders(declarations: Declarations): Declarations {
  const names = Object.keys(declarations)
  return mapValues(declarations, (declaration, name) => {
    const number = 17 + names.indexOf(name)
    const arbitrary = String(declaration.Type).includes('Number') ? number : `stand-in-${number}`
    return { Default: declaration.AllowedValues?.[0] ?? arbitrary, ...declaration }
  })
}

function isSameDiagnostic(first: Diagnostic, second: Diagnostic): boolean {
  const identity = ({ ruleId, entity, propertyPath }: Diagnostic): string =>
    `${ruleId} ${entity?.logicalId} ${propertyPath}`
  const agrees = ([name, truth]: [string, boolean]): boolean => own(second.conditionScenario, name) !== !truth
  // A diagnostic names an allowed value by its index, and the index changes when values are removed.
  const isOfValue = first.entity?.entityType === 'Parameter'
  return (
    (isOfValue ? first.message === second.message : identity(first) === identity(second)) &&
    Object.entries(first.conditionScenario ?? {}).every(agrees)
  )
}

/**
 * The conditions that a diagnostic is under. For a parameter's value, these are the conditions that all its users
 * share.
 */
function conditionsOn({ ruleId }: Diagnostic, { path, conditions }: Site, template: Template): Conditions {
  // The engine names the conditions of one pair of duplicates only, and would find the next pair when asked again.
  if (ruleId === 'F3037') return new Map([...conditionsOfItems(template, path), ...conditions])
  if (path[0] !== 'Parameters' || !/^W103\d$/.test(ruleId)) return conditions
  const users = resourcesOf(template).filter(([, user]) => referencesIn(user).some(({ target }) => target === path[1]))
  const [shared, ...others] = new Set(users.map(([, { Condition }]) => Condition))
  return typeof shared === 'string' && others.length === 0 ? new Map([...conditions, [shared, true]]) : conditions
}

/** Removes the parameter values that cannot meet `conditions`, and returns the declarations that changed. */
function narrow(template: Template, conditions: Conditions): Declarations {
  const names = parametersBehind(template, conditions)
  const involved = parametersOf(template).filter(([name]) => names.has(name))
  const excludes = (values: Record<string, unknown>): boolean =>
    rulesOut(evaluatorWith(template, mapValues(values, String)), conditions)
  const defaults = involved.flatMap(([name, { Default }]) => (Default === undefined ? [] : [[name, Default] as const]))
  const alone = defaults.filter(([name, value]) => excludes({ [name]: value }))
  const excludedDefaults = new Map(alone.length === 0 && excludes(Object.fromEntries(defaults)) ? defaults : alone)

  const changed = involved.flatMap(([name, { Default, AllowedValues, ...rest }]) => {
    const allowed = listOf(AllowedValues).filter((value) => !excludes({ [name]: value }))
    if (!excludedDefaults.has(name) && allowed.length === listOf(AllowedValues).length) return []
    const kept = excludedDefaults.has(name) || Default === undefined ? {} : { Default }
    return [[name, { ...rest, ...kept, ...(allowed.length > 0 ? { AllowedValues: allowed } : {}) }] as const]
  })
  return Object.fromEntries(changed)
}

function parametersBehind(template: Template, conditions: Conditions): Set<string> {
  const names = new Set(conditions.keys())
  const parameters = new Set<string>()
  for (const name of names) {
    const expression = own(template.Conditions, name)
    for (const { target } of referencesIn(expression)) parameters.add(target)
    walk(expression, (value) => {
      const call = callOf(value)
      if (call?.name === 'Condition') names.add(String(call.argument))
    })
  }
  return parameters
}
