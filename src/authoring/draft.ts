import { isDeepStrictEqual } from 'node:util'
import { isRecord, own, type Path } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { formatPlace, type Place } from '../support/place.ts'
import type { Dialect } from '../template/dialect.ts'
import type { Template } from '../template/document.ts'
import { detach, merged, touches } from './merge.ts'

/** The code that makes a change to a draft. */
export interface Author {
  /** The template and the blocks that led to the change, outermost first. */
  readonly via: readonly string[]
  place(path: Path): Place
  /** For a change inside a dynamic, the place of the call that inserted the outermost dynamic. */
  readonly insertedAt?: ((path: Path) => Place) | undefined
}

export interface Change extends Author {
  readonly action: 'declared' | 'merged' | 'replaced' | 'removed'
  readonly patch: unknown
}

/** One section or entry of a template, with the changes that were made to it. */
export interface Part {
  readonly path: readonly string[]
  readonly changes: Change[]
}

/** The run of one layer's body. A pass may declare again what the layers below it have declared. */
export interface Pass {
  readonly replaces: boolean
  /**
   * The resources that the pass has added since it last replaced a resource. They are moved ahead of the next
   * replacement.
   */
  readonly unanchored: string[]
  mayReopen(declaredAt: number): boolean
}

/** A template while it is being built. */
export class Draft {
  readonly #sections = new Map<string, unknown>()
  readonly #dialect: Dialect
  readonly #entries: ReadonlyMap<string, Map<string, unknown>>
  readonly #parts = new Map<string, Part & { declaredAt: number }>()
  #declarationCount = 0

  constructor(dialect: Dialect) {
    const { description, transform, metadata, ...withEntries } = dialect.sections
    this.#dialect = dialect
    this.#entries = new Map(Object.values(withEntries).map((section) => [section, new Map()]))
  }

  get document(): Template {
    const filled = [...this.#entries].filter(([, entries]) => entries.size > 0)
    const sections = [
      ...this.#sections,
      ...filled.map(([name, entries]) => [name, Object.fromEntries(entries)] as const),
    ]
    const rank = ([name]: readonly [string, unknown]): number => Object.values(this.#dialect.sections).indexOf(name)
    return Object.fromEntries(sections.sort((a, b) => rank(a) - rank(b))) as Template
  }

  get parts(): Part[] {
    return [...this.#parts.values()]
  }

  /** The number of declarations so far, by which a pass tells the declarations that came before it. */
  get declarationCount(): number {
    return this.#declarationCount
  }

  entriesOf(section: string): ReadonlyMap<string, unknown> {
    return this.#entries.get(section) ?? new Map()
  }

  sectionOf(section: string): unknown {
    return this.#sections.get(section)
  }

  declare(section: string, id: string, written: unknown, author: Author, pass: Pass): void {
    const path = [section, id]
    const entries = this.#entries.get(section) as Map<string, unknown>
    const [value, earlier] = [detach(written, path), entries.get(id)]
    const part = this.#part(path)
    const isResource = section === this.#dialect.sections.resources
    if (earlier !== undefined && !pass.mayReopen(part.declaredAt)) {
      // Two blocks may need the same parameter or condition, so an identical second declaration is allowed.
      if (!isResource && isDeepStrictEqual(earlier, value)) return
      const first = part.changes.findLast(({ action }) => action !== 'merged') ?? part.changes[0]
      const message = `${section}.${id} is declared twice, first at ${first && formatPlace(first.place(path))}.`
      const calls = new Set([first, author].flatMap((by) => (by?.insertedAt ? formatPlace(by.insertedAt(path)) : [])))
      throw badInput(
        'DUPLICATE_ID',
        calls.size > 0 ? `${message} It comes of t.dynamic at ${[...calls].join(' and ')}.` : message,
        'Rename one. To change the first on purpose, use t.find(name).merge() or t.merge().',
      )
    }
    const isRetyped = isResource && typeOf(earlier) !== typeOf(value)
    const action = earlier === undefined ? 'declared' : pass.replaces || isRetyped ? 'replaced' : 'merged'
    entries.set(id, action === 'merged' ? merged(earlier, value, this.#dialect) : value)
    part.declaredAt = this.#declarationCount++
    part.changes.push({ ...author, action, patch: value })
    if (!isResource || !pass.replaces) return
    if (earlier === undefined) pass.unanchored.push(id)
    else moveBefore(entries, pass.unanchored.splice(0), id)
  }

  merge(fragment: object, author: Author): void {
    for (const [section, patch] of Object.entries(detach(fragment, []) as object)) {
      const entries = this.#entries.get(section)
      if (!entries) this.#patch(this.#sections, [section], patch, author)
      else if (patch === null) entries.clear()
      else if (!isRecord(patch)) throw new TypeError(`${section} must be a map.`)
      else for (const id of Object.keys(patch)) this.#patch(entries, [section, id], own(patch, id), author)
    }
  }

  /** The place of the last change to the value at `path`. */
  locate(path: Path): Place | undefined {
    const depth = this.#entries.has(String(path[0])) ? 2 : 1
    const changes = this.#parts.get(path.slice(0, depth).join('.'))?.changes ?? []
    const inside = path.slice(depth)
    const isBehind = ({ action, patch }: Change): boolean =>
      action !== 'merged' || (inside.length > 0 && touches(patch, inside, this.#dialect))
    return changes.findLast(isBehind)?.place(path)
  }

  #patch(holder: Map<string, unknown>, path: string[], patch: unknown, author: Author): void {
    const key = path.at(-1) ?? ''
    const action = patch === null ? 'removed' : holder.has(key) ? 'merged' : 'declared'
    if (patch === null) holder.delete(key)
    else holder.set(key, merged(holder.get(key), patch, this.#dialect))
    const part = this.#part(path)
    if (action === 'declared') part.declaredAt = this.#declarationCount++
    part.changes.push({ ...author, action, patch })
  }

  #part(path: string[]): Part & { declaredAt: number } {
    const part = this.#parts.get(path.join('.')) ?? { path, changes: [], declaredAt: 0 }
    this.#parts.set(path.join('.'), part)
    return part
  }
}

function typeOf(resource: unknown): unknown {
  return isRecord(resource) ? (resource.Type ?? resource.type) : undefined
}

function moveBefore(entries: Map<string, unknown>, moved: readonly string[], anchor: string): void {
  if (moved.length === 0) return
  const before = new Map(entries)
  const order = [...entries.keys()]
    .filter((id) => !moved.includes(id))
    .flatMap((id) => (id === anchor ? [...moved, id] : id))
  entries.clear()
  for (const id of order) if (before.has(id)) entries.set(id, before.get(id))
}
