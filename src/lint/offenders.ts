import { own, type Path, walk } from '../support/data.ts'
import type { Template } from '../template/document.ts'

/**
 * JMESPath yields values without their paths, so each offending item is looked for in the part that was searched. An
 * item that could be in several places gets `root`, because a wrong place is worse than a vague place.
 */
export function pathsOf(items: readonly unknown[], template: Template, searched: unknown, root: Path): Path[] {
  const places = new Map<unknown, Path[]>()
  walk(searched, (value, path) => places.get(value)?.push(path()) ?? places.set(value, [path()]), root)

  const inside = (item: unknown): Path | undefined => {
    if (typeof item === 'string' && own(template.Resources, item)) return ['Resources', item]
    if (typeof item !== 'object' || item === null) return undefined
    return places.get(item)?.[0] ?? Object.values(item).map(inside).find(Boolean)
  }
  return items.map((item, index) => {
    const candidates = places.get(item) ?? []
    const repeats = items.flatMap((other, position) => (other === item ? [position] : []))
    const only = candidates.length === repeats.length ? candidates[repeats.indexOf(index)] : undefined
    return inside(item) ?? only ?? root
  })
}
