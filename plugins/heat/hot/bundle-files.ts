import { dirname, relative, resolve } from 'node:path'
import type { Entry } from 'sfn-ts'
import { badInput } from '../../shared/errors.ts'
import { isRecord, type Path } from '../../shared/schema.ts'
import { readText } from '../text.ts'
import { callsIn, entriesOf, isLocal, isTemplateFile } from './document.ts'
import { hotDocument } from './parse.ts'

interface Link {
  readonly path: Path
  readonly written: string
  readonly isTemplate: boolean
}

/** For each kind of group, the paths in its properties that name the type of its members. */
const MEMBER_TYPES: Readonly<Record<string, (properties: Entry) => Path[]>> = {
  'OS::Heat::ResourceGroup': () => [['resource_def', 'type']],
  'OS::Heat::AutoScalingGroup': () => [['resource', 'type']],
  'OS::Heat::ResourceChain': ({ resources }) =>
    Array.isArray(resources) ? resources.map((_, index) => ['resources', index]) : [],
}

/**
 * Collects the files that `get_file` and resource groups name. Heat keeps one map of files for a whole tree, so each
 * file is keyed by its path from the root template. Two files of the same name in different folders then stay apart.
 */
export function bundleFiles(
  template: Entry,
  { file, root }: { readonly file: string; readonly root: string },
): { document: Entry; files: Record<string, string> } {
  const files = new Map<string, string>()
  const add = ({ written, isTemplate }: Link, from: string): string => {
    const source = resolve(dirname(from), written)
    const path = relative(dirname(root), source).replaceAll('\\', '/')
    // Heat recognises a template only by the extension `.yaml` or `.template`.
    const name = isTemplate && !/\.(?:yaml|template)$/.test(path) ? `${path}.template` : path
    if (files.has(name)) return name
    const text = readText(source, (reason) => badInput('TEMPLATE_INVALID', `${from} names ${written}, but ${reason}.`))
    files.set(name, text)
    if (isTemplate) files.set(name, withLinksFollowed(text, source))
    return name
  }
  const withLinksFollowed = (text: string, source: string): string => {
    const member = hotDocument(text)
    const [error] = member.errors
    if (error || !isRecord(member.toJS()) || /\.[cm]?[jt]s$/.test(source)) {
      const message = `${source}${error?.linePos ? `:${error.linePos[0].line}` : ''} is not a template in YAML or JSON.`
      throw badInput('TEMPLATE_INVALID', message, "A group's member is sent as it is written.")
    }
    const document = member.toJS()
    return rename(document, linksIn(document, true), source) ? JSON.stringify(document) : text
  }
  const rename = (document: Entry, links: readonly Link[], from: string): boolean => {
    const names = links.map((link) => ({ ...link, name: add(link, from) }))
    for (const { path, name } of names) valueAt(document, path.slice(0, -1))[path.at(-1) ?? ''] = name
    return names.some(({ name, written }) => name !== written)
  }

  const document = structuredClone(template)
  rename(document, linksIn(document, false), file)
  return { document, files: Object.fromEntries(files) }
}

/**
 * Finds a document's links to local files. sfn's core handles the nested templates of the tree, but not those inside a
 * group's member, so `withNested` includes them.
 */
function linksIn(document: Entry, withNested: boolean): Link[] {
  const texts = callsIn(document, []).flatMap(({ name, argument, path }) =>
    name === 'get_file' && isLocal(argument) ? [{ path: [...path, name], written: argument, isTemplate: false }] : [],
  )
  const typesIn = ([id, resource]: [string, Entry]): Path[] => {
    const members =
      Object.hasOwn(MEMBER_TYPES, resource?.type) && MEMBER_TYPES[resource.type]?.(resource.properties ?? {})
    const paths = [...(members || []).map((path) => ['properties', ...path]), ...(withNested ? [['type']] : [])]
    return paths.map((path) => ['resources', id, ...path])
  }
  const templates = entriesOf(document.resources)
    .flatMap(typesIn)
    .flatMap((path) => {
      const written: unknown = valueAt(document, path)
      return isTemplateFile(written) ? [{ path, written, isTemplate: true }] : []
    })
  return [...texts, ...templates]
}

function valueAt(document: Entry, path: Path): Entry {
  return path.reduce((level, key) => level?.[key], document)
}
