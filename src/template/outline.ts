import { isRecord, own, type Path } from '../support/data.ts'
import { CLOUDFORMATION } from './cloudformation.ts'
import type { Declaration, Dialect, Entry } from './dialect.ts'
import { isMacroKey } from './document.ts'

type Section = 'parameters' | 'resources' | 'outputs'

/** Reads and writes a template's parameters, resources and outputs in place, whatever its dialect. */
export class Outline {
  readonly dialect: Dialect
  readonly #holder: { readonly template: Entry }

  constructor(holder: { readonly template: Entry; readonly dialect?: Dialect | undefined }) {
    this.dialect = holder.dialect ?? CLOUDFORMATION
    this.#holder = holder
  }

  entries(section: Section): [string, Entry][] {
    const all = Object.entries(this.#section(section))
    return all.filter((pair): pair is [string, Entry] => !isMacroKey(pair[0]) && isRecord(pair[1]))
  }

  get(section: Section, id: string): Entry | undefined {
    return own(this.#section(section), id)
  }

  set(section: Section, id: string, entry: Entry): void {
    const [{ template }, key] = [this.#holder, this.dialect.sections[section]]
    const [entries, content] = [this.#section(section), template[key]]
    const isListed = Array.isArray(content) && own(entries, id) !== undefined
    template[key] = isListed ? content.with(content.indexOf(entries[id]), entry) : { ...entries, [id]: entry }
  }

  get parameters(): [string, Declaration][] {
    const { template } = this.#holder
    return this.entries('parameters').map(([name, parameter]) => [
      name,
      this.dialect.declarationOf(parameter, template),
    ])
  }

  /** The parameter values that a stack resource passes, or `undefined` if a function computes the whole map. */
  argumentsOf(stackId: string): Entry | undefined {
    const passed = valueAt(this.get('resources', stackId), this.dialect.nesting.argumentsAt) ?? {}
    return isRecord(passed) && !this.dialect.isCall(passed) ? passed : undefined
  }

  /** Whether a stack resource is known to pass no value for a parameter of its template. */
  leavesOpen(stackId: string, parameter: string): boolean {
    const passed = this.argumentsOf(stackId)
    return passed !== undefined && own(passed, parameter) === undefined
  }

  pass(stackId: string, parameter: string, value: unknown): void {
    const { argumentsAt, argument } = this.dialect.nesting
    this.set(
      'resources',
      stackId,
      withValueAt(this.get('resources', stackId), [...argumentsAt, parameter], argument(value)),
    )
  }

  #section(section: Section): Record<string, Entry> {
    const content = this.#holder.template[this.dialect.sections[section]]
    const { nameInList } = this.dialect
    if (section === 'resources' && nameInList && Array.isArray(content))
      return Object.fromEntries(content.map((entry, index) => [(isRecord(entry) && nameInList(entry)) || index, entry]))
    return isRecord(content) ? (content as Record<string, Entry>) : {}
  }
}

export function valueAt(value: unknown, path: Path): unknown {
  return path.reduce((level, key) => (isRecord(level) ? own(level, String(key)) : undefined), value)
}

export function withValueAt(holder: unknown, [key = '', ...rest]: Path, value: unknown): Entry {
  return {
    ...(isRecord(holder) ? holder : {}),
    [key]: rest.length > 0 ? withValueAt(valueAt(holder, [key]), rest, value) : value,
  }
}
