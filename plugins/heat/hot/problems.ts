import { closest, distance } from 'fastest-levenshtein'
import type { Entry } from 'sfn-ts'
import { isRecord, type Path } from '../../shared/schema.ts'
import { callsIn, entriesOf } from './document.ts'
import { PARAMETER_TYPES } from './parameters.ts'

interface Problem {
  readonly path: Path
  readonly message: string
}

const MAPS: readonly string[] = ['parameters', 'resources', 'outputs', 'conditions']
const SECTIONS: readonly string[] = ['heat_template_version', 'description', 'parameter_groups', ...MAPS]

/** Lists the mistakes that every release of Heat refuses. `sfn validate` asks Heat about the rest. */
export function problemsIn(document: Entry): Problem[] {
  const malformed = [...inSections(document), ...inEntries(document)]
  return malformed.length > 0 ? malformed : inReferences(document)
}

function inSections(document: Entry): Problem[] {
  const unversioned = { path: [], message: 'A template for Heat needs a heat_template_version.' }
  const problems = Object.entries(document).flatMap(([key, section]) => {
    if (!SECTIONS.includes(key)) return [{ path: [key], message: `${key} is not a section.${hint(key, SECTIONS)}` }]
    return MAPS.includes(key) && !isRecord(section ?? {}) ? [{ path: [key], message: `${key} must be a map.` }] : []
  })
  return document.heat_template_version ? problems : [unversioned, ...problems]
}

function inEntries(document: Entry): Problem[] {
  const types = Object.keys(PARAMETER_TYPES)
  const lacking = (section: string, isSound: (entry: Entry) => boolean, need: string): Problem[] =>
    entriesOf(document[section])
      .filter(([, entry]) => !isRecord(entry) || !isSound(entry))
      .map(([name]) => ({ path: [section, name], message: `${section}.${name} needs ${need}.` }))
  return [
    ...lacking('parameters', ({ type }) => types.includes(type), `one of these types: ${types.join(', ')}`),
    ...lacking('resources', ({ type }) => typeof type === 'string', 'a type'),
    ...lacking('outputs', (output) => 'value' in output, 'a value'),
  ]
}

function inReferences({ parameters, resources }: Entry): Problem[] {
  const declared = { parameter: Object.keys(parameters ?? {}), resource: Object.keys(resources ?? {}) }
  const unknown = (kind: keyof typeof declared, name: unknown, path: Path): Problem[] =>
    typeof name !== 'string' || name.startsWith('OS::') || declared[kind].includes(name)
      ? []
      : [{ path, message: `There is no ${kind} named ${name}.${hint(name, declared[kind])}` }]

  // Heat never looks at a resource, or a branch, that a condition leaves out.
  const certain = entriesOf(resources).filter(([, { condition }]) => condition === undefined)
  return certain.flatMap(([id, { properties, depends_on: needs = [] }]) => [
    ...[needs].flat().flatMap((name) => unknown('resource', name, ['resources', id, 'depends_on'])),
    ...callsIn(properties, ['resources', id, 'properties']).flatMap(({ name, argument, path }) => {
      if (path.includes('if')) return []
      const [target] = [argument].flat()
      if (name === 'get_param') return unknown('parameter', target, path)
      return name === 'get_resource' || name === 'get_attr' ? unknown('resource', target, path) : []
    }),
  ])
}

function hint(name: string, known: readonly string[]): string {
  const nearest = known.length > 0 ? closest(name, known) : undefined
  return nearest && distance(name, nearest) <= Math.max(2, name.length / 3) ? ` Did you mean ${nearest}?` : ''
}
