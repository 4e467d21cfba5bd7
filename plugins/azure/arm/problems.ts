import type { Entry } from 'sfn-ts'
import { field, isMap, isSame, type Path } from '../data.ts'
import { namesGivenTo } from './expressions.ts'
import { DEPLOYMENT } from './nesting.ts'
import { TYPES } from './parameters.ts'

interface Problem {
  readonly path: Path
  readonly message: string
}

const LIMITS = { parameters: 256, outputs: 64, resources: 800 } as const

/** Lists the mistakes in a template that Azure is certain to refuse. */
export function problemsIn(document: Entry): Problem[] {
  if (/deploymentParameters\.json/i.test(document.$schema))
    return [{ path: ['$schema'], message: 'This is a parameter file, not a template.' }]
  const shape = shapeProblems(document)
  if (shape.length > 0) return shape
  const resources = Object.entries<Entry>(document.resources).map(([id, resource]) => ({
    resource,
    path: ['resources', Array.isArray(document.resources) ? Number(id) : id],
  }))
  return [
    ...typeProblems(document, 'parameters'),
    ...typeProblems(document, 'outputs'),
    ...resources.flatMap(({ resource, path }) => resourceProblems(resource, path, document)),
    ...resources.flatMap(({ resource, path }) => undeclared(document, withoutTemplates(resource), path)),
    ...['variables', 'outputs'].flatMap((section) => undeclared(document, document[section], [section])),
  ]
}

function shapeProblems(document: Entry): Problem[] {
  const problems = ['$schema', 'contentVersion', 'resources']
    .filter((key) => (key === 'resources' ? document[key] : field(document, key)) === undefined)
    .map((key): Problem => ({ path: [], message: `An ARM template needs "${key}".` }))
  for (const [section, limit] of Object.entries(LIMITS)) {
    const content = document[section]
    const isList = section === 'resources' && Array.isArray(content)
    if (content === undefined) continue
    if (!isMap(content) && !isList) problems.push({ path: [section], message: `${section} must be a map.` })
    else if (Object.keys(content).length > limit)
      problems.push({ path: [section], message: `A template can have ${limit} ${section} at most.` })
  }
  if (isMap(document.resources) && field(document, 'languageVersion') === undefined)
    problems.push({ path: ['resources'], message: 'Resources can be a map only with "languageVersion": "2.0".' })
  return problems
}

function typeProblems(document: Entry, section: 'parameters' | 'outputs'): Problem[] {
  return Object.entries<unknown>(document[section] ?? {})
    .filter(([, entry]) => !field(entry, '$ref') && !TYPES.some((type) => isSame(type, field(entry, 'type'))))
    .map(([name]) => ({
      path: [section, name, 'type'],
      message: `${section}.${name} needs one of these types: ${TYPES.join(', ')}.`,
    }))
}

function resourceProblems(resource: unknown, path: Path, document: Entry): Problem[] {
  // The resources of an extension, such as Microsoft Graph, have a shape of their own.
  if (field(resource, 'import') || field(resource, 'extension')) return []
  const missing = ['type', 'name', ...(document.apiProfile ? [] : ['apiVersion'])].filter(
    (key) => !field(resource, key),
  )
  return missing.length > 0 ? [{ path, message: `${path.join('.')} has no ${missing.join(' and no ')}.` }] : []
}

/** Leaves out an embedded template, which may have its own parameters, and comments, which ARM never evaluates. */
function withoutTemplates(resource: Entry): unknown {
  if (!isMap(resource)) return undefined
  const { resources, metadata, comments, ...own } = resource
  if (isSame(own.type, DEPLOYMENT)) return { ...own, properties: own.properties?.parameters }
  return own
}

function undeclared(document: Entry, value: unknown, path: Path): Problem[] {
  return [...new Set(namesGivenTo('parameters', value))]
    .filter((name) => field(field(document, 'parameters'), name) === undefined)
    .map((name) => ({ path, message: `${path.join('.')} uses the parameter ${name}, which is not declared.` }))
}
