import { eachMap, isRecord, listOf, own, type Path } from '../../support/data.ts'
import { moduleSupplying, modulesOf, outputsOf, resourcesOf, type Template } from '../../template/document.ts'
import { callOf } from '../../template/functions.ts'
import { referencesIn, referencesOf } from '../../template/references.ts'

/** The engine runs these transforms itself, so it knows which names they supply. */
const MODELLED: readonly unknown[] = ['AWS::LanguageExtensions', 'AWS::Serverless-2016-10-31']
/** A custom resource may have any attribute, of any type. */
const RESOURCE = {
  Type: 'Custom::Supplied',
  Properties: { ServiceToken: { 'Fn::ImportValue': 'supplied' } },
} as const

/**
 * Declares each resource, condition and mapping that the template uses and that a module or a macro may supply, so that
 * the engine reports none as missing and still checks all around them.
 */
export function declareSuppliedNames(template: Template): void {
  const hasMacro = hasSectionMacro(template)
  if (!isRecord(template.Resources) || (!hasMacro && modulesOf(template).length === 0)) return
  const isSupplied = (name: unknown, ...sections: (Record<string, unknown> | undefined)[]): name is string =>
    typeof name === 'string' &&
    !name.includes('::') &&
    sections.every((section) => own(section, name) === undefined) &&
    (hasMacro || moduleSupplying(template, name) !== undefined)

  const conditions = [...resourcesOf(template), ...outputsOf(template)].map(([, entry]): unknown => entry.Condition)
  eachMap(template, (map) => {
    conditions.push(listOf(map['Fn::If'])[0], Object.keys(map).length === 1 && map.Condition)
    if (isSupplied(map.Ref, template.Resources, template.Parameters)) map.Ref = map.Ref.replaceAll('.', '')
    const [mapping] = listOf(map['Fn::FindInMap'])
    if (!isSupplied(mapping, template.Mappings)) return
    delete map['Fn::FindInMap']
    map['Fn::GetAtt'] = [`${mapping}SuppliedMapping`, 'Value']
  })
  for (const name of conditions) {
    if (isSupplied(name, template.Conditions))
      template.Conditions = { ...template.Conditions, [name]: { 'Fn::Equals': [{ Ref: 'AWS::StackName' }, name] } }
  }
  const references = resourcesOf(template).flatMap(([id, resource]) => referencesOf(id, resource))
  for (const { target } of [...references, ...referencesIn(template.Outputs)]) {
    if (isSupplied(target, template.Resources, template.Parameters)) template.Resources[target] = RESOURCE
  }
}

/** The engine takes an `Fn::GetAtt` whose attribute is a `Ref` for a plain map, so it is shown an attribute of any type. */
export function replaceComputedAttributes(template: Template): void {
  const standIn = 'ComputedAttributeStandIn'
  eachMap(template, (map) => {
    const [target, attribute] = listOf(map['Fn::GetAtt'])
    const name = callOf(attribute)
    if (name?.name !== 'Ref' || !own(template.Parameters, String(name.argument))) return
    if (!own(template.Resources, String(target))) return
    map['Fn::GetAtt'] = [standIn, 'Value']
    template.Resources[standIn] = RESOURCE
  })
}

/** Whether a finding is about something that was added to a copy of `written`. */
export function isAboutStandIn([section, name]: Path, preparedForEngine: Template, written: Template): boolean {
  if (name === undefined || (section !== 'Resources' && section !== 'Conditions')) return false
  return own(preparedForEngine[section], `${name}`) !== undefined && own(written[section], `${name}`) === undefined
}

/** A macro deeper than a section can only change the value that it is in. */
export function hasSectionMacro(template: Template): boolean {
  const holders = [template, ...Object.values(template)].filter(isRecord)
  return (
    listOf(template.Transform).some((name) => !MODELLED.includes(name)) || holders.some((map) => 'Fn::Transform' in map)
  )
}
