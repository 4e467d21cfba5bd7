import type { Path } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { formatPlace } from '../support/place.ts'
import { isMacroKey, type Template } from '../template/document.ts'
import { withResourcesRenamed } from '../template/rename.ts'
import type { TemplateNode } from '../template/tree.ts'
import type { Part } from './draft.ts'

/** A template with `prefix` before the logical ID of each resource, wherever that ID stands. */
export function withResourcePrefix(template: Template, prefix: string): Template {
  return withResourcesRenamed(template, new Map(Object.keys(template.Resources ?? {}).map((id) => [id, prefix + id])))
}

type Renamable = Pick<TemplateNode, 'template' | 'locate'> & { readonly parts: readonly Part[] }

/** Applies `withResourcePrefix` to a compiled template, and makes its places and history follow the new logical IDs. */
export function prefixed({ template, parts, locate }: Renamable, prefix: string): Renamable {
  const loop = Object.keys(template.Resources ?? {}).find(isMacroKey)
  if (loop) {
    const message = `${formatPlace(locate(['Resources', loop]))}: logicalNamePrefix cannot rename the resources that ${loop} makes.`
    throw badInput('TEMPLATE_INVALID', message, 'Write the loop in TypeScript.')
  }
  const asWritten = (path: Path): Path =>
    path[0] === 'Resources' && path.length > 1 ? path.with(1, String(path[1]).slice(prefix.length)) : path
  return {
    template: withResourcePrefix(template, prefix),
    parts: parts.map((part) =>
      part.path[0] === 'Resources' ? { ...part, path: ['Resources', prefix + part.path[1]] } : part,
    ),
    locate: (path) => locate(asWritten(path)),
  }
}
