import { formatPath, isRecord, own, type Path, walk } from '../support/data.ts'
import { plural, suggesting } from '../support/names.ts'
import { isMacroKey, moduleSupplying, outputsOf, resourcesOf, type Template, transformsOf } from './document.ts'
import { PSEUDO_PARAMETERS } from './functions.ts'
import { LIMITS } from './limits.ts'
import { type Reference, referencesIn, referencesOf } from './references.ts'

export interface Problem {
  readonly path: Path
  readonly message: string
}

const MAP_SECTIONS: readonly string[] = ['Parameters', 'Rules', 'Mappings', 'Conditions', 'Resources', 'Outputs']
const SECTIONS: readonly string[] = [
  ...['AWSTemplateFormatVersion', 'Description', 'Transform', 'Metadata', 'Hooks'],
  ...MAP_SECTIONS,
]
const NON_JSON_TYPES: readonly string[] = ['function', 'symbol', 'bigint']
const REQUIRED_KEYS: Readonly<Record<string, string>> = { Parameters: 'Type', Resources: 'Type', Outputs: 'Value' }

/** What the service is certain to refuse. Anything doubtful is left for the service to judge. */
export function problemsIn(template: Template): Problem[] {
  const unwritable = unwritableValues(template)
  if (unwritable.length > 0) return unwritable
  // A macro can add, remove and repair anything, so little is certain. The service reads parameters before any macro
  // runs.
  if (transformsOf(template).length > 0) return [...shapeOf(template, 'Parameters'), ...exceededLimits(template)]
  const malformed = [...unknownSections(template), ...MAP_SECTIONS.flatMap((name) => shapeOf(template, name))]
  return malformed.length > 0 ? malformed : [...exceededLimits(template), ...undefinedNames(template)]
}

/** Values that code can put in a document, and that JSON would silently turn into something else. */
function unwritableValues(template: Template): Problem[] {
  const problems: Problem[] = []
  walk(template, (value, path) => {
    const isLost =
      (value === undefined && typeof path().at(-1) === 'number') ||
      (typeof value === 'number' && !Number.isFinite(value))
    const isNotJson =
      NON_JSON_TYPES.includes(typeof value) ||
      (isRecord(value) && Object.prototype.toString.call(value) !== '[object Object]')
    if (!isLost && !isNotJson) return
    const what = isLost ? String(value) : `a ${Object.prototype.toString.call(value).slice(8, -1)}`
    problems.push({ path: path(), message: `${formatPath(path())} is ${what}, which a template cannot hold.` })
  })
  return problems
}

function unknownSections(template: Template): Problem[] {
  const unknown = Object.keys(template).filter((key) => !SECTIONS.includes(key) && template[key] !== undefined)
  const problems = unknown.map((key) => ({
    path: [key],
    message: suggesting(`"${key}" is not a section of a template.`, key, SECTIONS),
  }))
  if (problems.length > 0 || Object.keys(template.Resources ?? {}).length > 0) return problems
  return [{ path: [], message: 'A template needs a Resources section with at least one resource.' }]
}

function shapeOf(template: Template, name: string): Problem[] {
  const section = template[name]
  if (section === undefined || section === null) return []
  if (!isRecord(section)) return [{ path: [name], message: `${name} must be a map.` }]
  const required = REQUIRED_KEYS[name]
  if (!required) return []
  return Object.entries(section).flatMap(([id, entry]): Problem[] => {
    const problem = (message: string): Problem[] => [{ path: [name, id], message: `${name}.${id} ${message}` }]
    if (entry === undefined || id === 'Fn::Transform') return []
    if (isMacroKey(id)) return problem('needs "Transform: AWS::LanguageExtensions".')
    if (!/^[A-Za-z0-9]+$/.test(id) || id.length > LIMITS.logicalId) {
      return problem(`is not a valid logical ID: use up to ${LIMITS.logicalId} letters and digits.`)
    }
    if (!isRecord(entry) || (entry[required] ?? null) === null) return problem(`has no ${required}.`)
    if (required === 'Type' && typeof entry.Type !== 'string') return problem('has a Type that is not text.')
    const hasListedValues = entry.AllowedValues === undefined || Array.isArray(entry.AllowedValues)
    return hasListedValues ? [] : problem('has AllowedValues that are not a list.')
  })
}

function exceededLimits(template: Template): Problem[] {
  const problems = Object.entries(LIMITS.entries).flatMap(([name, limit]): Problem[] => {
    const count = Object.keys(template[name] ?? {}).length
    if (count <= limit) return []
    const has = plural(count, name.toLowerCase().slice(0, -1))
    return [{ path: [name], message: `The template has ${has}; the limit is ${limit}. Move some into a nested stack.` }]
  })
  if (typeof template.Description === 'string' && Buffer.byteLength(template.Description) > LIMITS.description) {
    problems.push({ path: ['Description'], message: `Description is over ${plural(LIMITS.description, 'byte')}.` })
  }
  return problems
}

function undefinedNames(template: Template): Problem[] {
  const resources = new Set(Object.keys(template.Resources))
  const values = new Set([...resources, ...Object.keys(template.Parameters ?? {}), ...PSEUDO_PARAMETERS])
  const undefinedName = ({ via, target, attribute, path }: Reference): Problem[] => {
    const needsResource = via === 'DependsOn' || via === 'GetAtt' || attribute !== undefined
    const known = needsResource ? resources : values
    if (known.has(target) || moduleSupplying(template, target)) return []
    const kind = needsResource ? 'a resource' : 'a parameter or resource'
    const sentence = `${formatPath(path)}: ${via} names "${target}", which is not ${kind} of this template.`
    return [{ path, message: suggesting(sentence, target, known) }]
  }
  const undefinedCondition = (section: string, id: string, name: unknown): Problem[] => {
    if (typeof name !== 'string' || own(template.Conditions, name) !== undefined) return []
    if (moduleSupplying(template, name)) return []
    const sentence = `${section}.${id} has the condition "${name}", which is not defined.`
    const message = suggesting(sentence, name, Object.keys(template.Conditions ?? {}))
    return [{ path: [section, id, 'Condition'], message }]
  }
  const clashes = Object.keys(template.Parameters ?? {}).filter((name) => resources.has(name))
  return [
    ...clashes.map((id) => ({ path: ['Resources', id], message: `${id} names both a parameter and a resource.` })),
    ...resourcesOf(template).flatMap(([id, resource]) => [
      ...referencesOf(id, resource).flatMap(undefinedName),
      ...undefinedCondition('Resources', id, resource.Condition),
    ]),
    ...outputsOf(template).flatMap(([id, output]) => [
      ...referencesIn(output, ['Outputs', id]).flatMap(undefinedName),
      ...undefinedCondition('Outputs', id, output.Condition),
    ]),
    ...referencesIn(template.Conditions, ['Conditions']).flatMap(undefinedName),
  ]
}
