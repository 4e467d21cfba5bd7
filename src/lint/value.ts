import { isRecord, own, type Path } from '../support/data.ts'
import { callOf } from '../template/functions.ts'

type Conditions = ReadonlyMap<string, boolean>

/**
 * A value of a template as a rule sees it: inside one branch of each `Fn::If` above it. Branches are visited one by
 * one and never combined, so a rule's time grows with the template's size.
 */
export class Value {
  readonly written: unknown
  readonly path: Path
  /** The truth that each condition must have for the value to be used. */
  readonly conditions: Conditions

  constructor(written: unknown, path: Path = [], conditions: Conditions = new Map()) {
    this.written = written
    this.path = path
    this.conditions = conditions
  }

  /** A literal scalar as text. A function or a dynamic reference has none, since its result is not known. */
  get text(): string | undefined {
    const text = typeof this.written === 'object' ? undefined : String(this.written)
    return text?.includes('{{resolve:') ? undefined : text
  }

  /** Whether the value is a map whose keys are all known. */
  get isMap(): boolean {
    return (
      isRecord(this.written) &&
      !callOf(this.written) &&
      !Object.keys(this.written).some((key) => key.startsWith('Fn::'))
    )
  }

  get key(): string {
    return String(this.path.findLast((step) => typeof step === 'string' && step !== 'Fn::If'))
  }

  /** The values at dotted paths. `*` is each value of a map. A list stands for its items. */
  get(...paths: string[]): Value[] {
    const follow = (path: string): Value[] =>
      path.split('.').reduce((values: Value[], key) => values.flatMap((value) => value.#members(key)), [this])
    return paths.flatMap(follow)
  }

  /** The values at `path` that are one of `texts`, ignoring case. */
  where(path: string, ...texts: string[]): Value[] {
    const wanted = texts.map((text) => text.toLowerCase())
    return this.get(path).filter(({ text }) => text !== undefined && wanted.includes(text.toLowerCase()))
  }

  matching(path: string, pattern: RegExp): Value[] {
    return this.get(path).filter(({ text }) => text !== undefined && pattern.test(text))
  }

  /** Whether none of the dotted paths has a value, whatever the conditions and functions give. */
  lacks(...paths: string[]): boolean {
    return paths.every((path) => {
      const [key = '', ...rest] = path.split('.')
      const members = this.#members(key)
      return this.isMap && (rest.length === 0 ? members.length === 0 : members.every((m) => m.lacks(rest.join('.'))))
    })
  }

  /**
   * Whether the two values are certain to be used together in some deployment. Conditions of different names may
   * exclude each other, so only values of which one implies the other count.
   */
  meets(other: Value): boolean {
    const implies = (first: Conditions, second: Conditions): boolean =>
      [...second].every(([name, truth]) => first.get(name) === truth)
    return implies(this.conditions, other.conditions) || implies(other.conditions, this.conditions)
  }

  /** The same value, used only where a condition holds. */
  under(condition: unknown): Value {
    if (typeof condition !== 'string') return this
    return new Value(this.written, this.path, new Map([...this.conditions, [condition, true]]))
  }

  #members(key: string): Value[] {
    const map = this.written
    if (!isRecord(map) || callOf(map)) return []
    const keys = key === '*' ? Object.keys(map) : [key]
    return keys.flatMap((name) => alternatives(own(map, name), [...this.path, name], this.conditions))
  }
}

function alternatives(written: unknown, path: Path, conditions: Conditions): Value[] {
  const call = callOf(written)
  if (written === undefined || written === null || call?.argument === 'AWS::NoValue') return []
  if (Array.isArray(written)) return written.flatMap((item, at) => alternatives(item, [...path, at], conditions))
  if (call?.name !== 'Fn::If' || !Array.isArray(call.argument)) return [new Value(written, path, conditions)]
  const [name, ...branches] = call.argument
  return [true, false].flatMap((truth, index) =>
    conditions.get(name) === !truth
      ? []
      : alternatives(branches[index], [...path, 'Fn::If', index + 1], new Map([...conditions, [name, truth]])),
  )
}

/** The `values` that are used together with one of `others`. */
export function beside(values: readonly Value[], others: readonly Value[]): Value[] {
  return values.filter((value) => others.some((other) => value.meets(other)))
}
