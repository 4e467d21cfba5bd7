import type { Entry } from 'sfn-ts'
import { isRecord, type Path } from '../../shared/schema.ts'

export interface Call {
  readonly name: string
  readonly argument: unknown
}

const FUNCTIONS: ReadonlySet<string> = new Set(
  `get_attr get_file get_param get_resource resource_facade list_join list_concat list_concat_unique str_replace
  str_replace_strict str_replace_vstrict str_split repeat digest map_merge map_replace filter make_url yaql if
  contains equals not and or`.split(/\s+/),
)

export function callOf(value: unknown): Call | undefined {
  const [only, ...others] = isRecord(value) ? Object.entries(value) : []
  return only && others.length === 0 && FUNCTIONS.has(only[0]) ? { name: only[0], argument: only[1] } : undefined
}

/** Every function call in a value, outermost first. */
export function callsIn(value: unknown, path: Path): (Call & { readonly path: Path })[] {
  if (typeof value !== 'object' || value === null) return []
  const call = callOf(value)
  const inner = Object.entries(value).flatMap(([key, item]) =>
    callsIn(item, [...path, Array.isArray(value) ? Number(key) : key]),
  )
  return call ? [{ ...call, path }, ...inner] : inner
}

export function entriesOf(section: unknown): [string, Entry][] {
  return isRecord(section) ? (Object.entries(section) as [string, Entry][]) : []
}

/** Whether a link names a local file. Heat fetches a URL by itself. */
export function isLocal(link: unknown): link is string {
  return typeof link === 'string' && !/^[a-z][a-z\d+.-]+:\/\//i.test(link)
}

/** Whether a resource type names a local template file. No built-in type has a dot and an extension. */
export function isTemplateFile(type: unknown): type is string {
  return isLocal(type) && /\.(?:ya?ml|template|json|[cm]?[jt]s)$/i.test(type)
}
