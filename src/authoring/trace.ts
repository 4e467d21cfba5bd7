import { isRecord } from '../support/data.ts'
import type { Place } from '../support/place.ts'
import { Outline, valueAt } from '../template/outline.ts'
import type { CompiledNode } from './compile.ts'
import type { Change } from './draft.ts'
import { type Layer, layerOf } from './layers.ts'

export interface Origin extends Place, Pick<Change, 'action' | 'via'> {
  /** The layer of the file, or `null` for a file outside every layer. */
  readonly layer: string | null
}

export interface TracedPart {
  readonly nestPath: readonly string[]
  readonly path: readonly string[]
  readonly origins: readonly Origin[]
}

/** Where each section and entry of a tree came from, in the order of the documents. */
export function trace(node: CompiledNode, layers: readonly Layer[]): TracedPart[] {
  const { template, nestPath, parts, name, source } = node
  const { metadata, transform } = new Outline(node).dialect.sections
  const recorded = new Map(parts?.map((part) => [part.path.join('.'), part]))
  const present = Object.entries(template).flatMap(([section, content]) =>
    isRecord(content) && ![metadata, transform].includes(section) && !recorded.has(section)
      ? Object.keys(content).map((id) => [section, id])
      : [[section]],
  )
  const removed = (parts ?? []).filter(({ changes }) => changes.at(-1)?.action === 'removed').map(({ path }) => path)
  const changesTo = (path: readonly string[]): Omit<Change, 'patch'>[] => {
    const isWritten = valueAt(source?.parsed.value, path) !== undefined
    const whole = isWritten
      ? { via: [`template ${name}`], place: node.locate }
      : { via: ['nesting'], place: () => ({ file: node.file }) }
    return recorded.get(path.join('.'))?.changes ?? [{ ...whole, action: 'declared' }]
  }
  const traced = [...present, ...removed].map((path) => {
    const origins = changesTo(path).map(({ action, via, place }) => {
      const { file, line } = place(path)
      return { action, file, line, layer: layerOf(file, layers)?.name ?? null, via }
    })
    return { nestPath, path, origins }
  })
  return [...traced, ...[...node.children.values()].flatMap((child) => trace(child, layers))]
}
