import type { Translation } from 'sfn-ts'
import { isRecord, type Path } from '../../shared/schema.ts'

type Loss = Translation['losses'][number]

/** A part has no translation. The user reads the message, so the message never holds a value, which may be a secret. */
export class Untranslatable extends Error {
  /** The path of the untranslatable value, when that is known. */
  path: Path | undefined
}

export function callIn(value: unknown): [name: string, argument: unknown] | undefined {
  const [entry, ...others] = isRecord(value) ? Object.entries(value) : []
  return entry && others.length === 0 && /^(?:Ref$|Fn::)/.test(entry[0]) ? entry : undefined
}

export function isScalar(value: unknown): value is string | number | boolean {
  return ['string', 'number', 'boolean'].includes(typeof value)
}

/**
 * A value in the original template that records whether the translation has used it. `losses` reports every unused
 * part, so a key that no rule handles cannot go missing in silence.
 */
export class Part {
  /** The raw value. Reading this field does not mark the part as used: only `take` and the methods built on it do. */
  readonly value: unknown
  readonly path: Path
  readonly #address: string
  readonly #parent: Part | undefined
  /** The reason for each abandoned part, by path. The map is shared by all passes over the template. */
  readonly #abandoned: Map<string, string>
  readonly #children = new Map<string | number, Part>()
  readonly #caveats = new Set<string>()
  #use: 'none' | 'some' | 'all' = 'none'

  constructor(value: unknown, abandoned: Map<string, string>, parent?: Part, path: Path = []) {
    this.value = value ?? undefined
    this.path = path
    this.#address = JSON.stringify(path)
    this.#parent = parent
    this.#abandoned = abandoned
  }

  get key(): string {
    return String(this.path.at(-1))
  }

  get isPresent(): boolean {
    return this.value !== undefined && callIn(this.value)?.[1] !== 'AWS::NoValue'
  }

  get isAbandoned(): boolean {
    return this.#abandoned.has(this.#address)
  }

  /** The part under a key. A function call has no keys until it is evaluated, so every key of a call is absent. */
  get(key: string | number): Part {
    const { value } = this
    const has = typeof value === 'object' && value !== null && Object.hasOwn(value, key)
    const child =
      this.#children.get(key) ??
      new Part(has ? Reflect.get(value, key) : undefined, this.#abandoned, this, [...this.path, key])
    this.#children.set(key, child)
    return child
  }

  /** The items of a list or the entries of a map. A function call has no members. */
  get members(): Part[] {
    const { value } = this
    if (Array.isArray(value)) return value.map((_, index) => this.get(index))
    return isRecord(value) && !callIn(value) ? Object.keys(value).map((key) => this.get(key)) : []
  }

  take(): unknown {
    if (this.value === undefined) return undefined
    this.#use = 'all'
    if (this.#parent) this.#parent.#touch()
    return this.value
  }

  /**
   * Marks the part as used if it is a literal among `expected`. Any other value stays unused, and is reported as lost.
   */
  is(...expected: readonly (string | number | boolean)[]): boolean {
    const matches = isScalar(this.value) && expected.map(String).includes(String(this.value))
    if (matches) this.take()
    return matches
  }

  /** Looks the part up in `table`. The part must be a literal. */
  oneOf<T>(table: Readonly<Record<string, T>>): T {
    const found = Object.entries(table).find(([key]) => this.is(key))
    return found ? found[1] : this.refuse(`only a literal ${Object.keys(table).join(', ')} can be translated`)
  }

  refuse(reason: string): never {
    throw Object.assign(new Untranslatable(reason), { path: this.path })
  }

  /** Reports a part that is translated, but not with all of its meaning. */
  caveat(reason: string): void {
    this.#caveats.add(reason)
    this.#touch()
  }

  /** Translates an optional part. If anything inside the part is untranslatable, the whole part is abandoned. */
  attempt<T>(translate: (part: Part) => T): T | undefined {
    if (!this.isPresent) return undefined
    try {
      if (!this.isAbandoned) return translate(this)
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error
      this.#abandoned.set(this.#address, this.#explain(error))
    }
    this.#touch()
    return undefined
  }

  /** Translates each member separately, so that an untranslatable member does not take the others with it. */
  each<T>(translate: (member: Part) => T | undefined): T[] {
    return this.members.map((member) => member.attempt(translate)).filter((result) => result !== undefined)
  }

  losses(isTaken = false): Loss[] {
    const { path, value } = this
    const reason = this.#abandoned.get(this.#address)
    if (reason) return [{ path, reason }]
    const caveats = [...this.#caveats].map((caveat) => ({ path, reason: caveat }))
    if (isTaken || this.#use === 'all') {
      return [...caveats, ...[...this.#children.values()].flatMap((child) => child.losses(true))]
    }
    if (!this.isPresent || (Array.isArray(value) && value.length === 0)) return caveats
    if (this.#use === 'none') return [{ path, reason: 'it has no counterpart' }]
    const keys = Array.isArray(value) ? [...value.keys()] : Object.keys(isRecord(value) ? value : {})
    return [...caveats, ...keys.flatMap((key) => this.get(key).losses())]
  }

  /**
   * Marks the part as a container, so that only its unused members are reported as lost, and an empty container is not.
   */
  open(): this {
    if (isRecord(this.value) && !callIn(this.value)) this.#touch()
    return this
  }

  #touch(): void {
    if (this.#use === 'none') this.#use = 'some'
    if (this.#parent) this.#parent.#touch()
  }

  #explain({ path = this.path, message }: Untranslatable): string {
    const isInside = this.path.every((step, index) => path[index] === step)
    const cause = isInside ? path.slice(this.path.length) : path
    return cause.length > 0 ? `left out because of ${cause.join('.')}: ${message}` : message
  }
}
