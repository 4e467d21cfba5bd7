import type { Entry } from 'sfn-ts'
import { plainMap } from './expressions.ts'
import { callIn, type Part, Untranslatable } from './part.ts'
import type { Scope } from './scope.ts'

/** How one resource type is translated. */
export interface Rule {
  /** Adds the Heat resources. Absent for a type that only gives settings to another resource, whose rule absorbs it. */
  make?(resource: Resource): void
  /** The translation of `Ref`. The default is a reference to the Heat resource of the same name. */
  ref?(resource: Resource): unknown
  attribute?(resource: Resource, name: string): unknown
}

export interface Target {
  readonly rules: Readonly<Record<string, Rule>>
  /** The custom constraint in Heat for each parameter type that names something in the account. */
  readonly constraints: Readonly<Record<string, string>>
}

/** Builds a `Rule.attribute` from a table of attribute names. */
export function attributes(table: Record<string, (resource: Resource) => unknown>): NonNullable<Rule['attribute']> {
  return (resource, name) => (Object.hasOwn(table, name) ? table[name]?.(resource) : undefined)
}

/** Leaves out the keys that have no value. */
export function compact(entry: Entry): Entry {
  const isEmpty = (value: unknown): boolean =>
    value === undefined || (typeof value === 'object' && value !== null && Object.keys(value).length === 0)
  return Object.fromEntries(Object.entries(entry).filter(([, value]) => !isEmpty(value)))
}

/**
 * One resource of the original template, which becomes any number of Heat resources, named `<id>` and `<id>_<role>`.
 */
export class Resource {
  readonly id: string
  readonly type: string
  readonly part: Part
  readonly properties: Part
  readonly scope: Scope<Resource>
  readonly #rules: Target['rules']
  readonly #own: Entry[] = []
  /** The Heat resources that a `DependsOn` on this resource has to wait for instead. */
  readonly #standIns: string[] = []

  constructor(part: Part, scope: Scope<Resource>, rules: Target['rules']) {
    this.id = part.key
    this.type = String(part.get('Type').value)
    this.part = part
    this.properties = part.get('Properties')
    this.scope = scope
    this.#rules = rules
  }

  get(property: string): Part {
    return this.properties.get(property)
  }

  required(property: string): unknown {
    return this.scope.required(this.get(property))
  }

  optional(property: string, fallback?: unknown): unknown {
    return this.scope.optional(this.get(property), fallback)
  }

  /** The resources of `type` whose `property` refers to this resource. */
  referrers(type: string, property: string): Resource[] {
    return this.scope.ofType(type).filter((other) => this.scope.local(other.get(property), this.type) === this)
  }

  nameOf(role?: string): string {
    return role ? `${this.id}_${role}` : this.id
  }

  /** Adds a Heat resource, and returns a reference to it. */
  add(type: string, properties: Entry, role?: string, dependsOn: readonly string[] = []): unknown {
    const entry = { type, properties: compact(properties), depends_on: dependsOn }
    this.scope.made.set(this.nameOf(role), entry)
    this.#own.push(entry)
    this.#standIns.push(this.nameOf(role))
    return { get_resource: this.nameOf(role) }
  }

  /** Returns a Heat resource that `add` has made, so that a rule can set keys that `add` does not take. */
  entry(role?: string): Entry {
    return this.scope.made.get(this.nameOf(role)) as Entry
  }

  /** Marks `other` as translated, because its meaning is now part of the Heat resource `name`. */
  absorb(other: Resource, name: string, ...links: string[]): void {
    other.#open()
    other.#standIns.push(name)
    for (const link of links) other.get(link).take()
    const condition = other.part.get('Condition')
    condition.take()
    if (other.hasOwnCondition(this)) condition.caveat(`it is part of ${name} now, whether or not the condition holds`)
  }

  /** Whether this resource has a condition that can leave it out of a stack that has `other`. */
  hasOwnCondition(other: Resource): boolean {
    const { value } = this.part.get('Condition')
    return value !== undefined && value !== other.part.get('Condition').value
  }

  ref(): unknown {
    const { ref, make } = this.#rule
    if (ref) return ref(this)
    if (make) return this.scope.reference(this.id)
    throw new Untranslatable(`${this.id} has no ID of its own in Heat`)
  }

  attribute(name: string): unknown {
    const value = this.#rule.attribute?.(this, name)
    if (value === undefined) throw new Untranslatable(`the attribute ${this.id}.${name} has no counterpart`)
    return value
  }

  make(): void {
    const { make } = this.#rule
    if (!make) return
    this.#open()
    make(this)
    const condition = this.part.get('Condition')
    const shared = {
      condition: condition.isPresent ? this.scope.condition(String(condition.take())) : undefined,
      deletion_policy: this.part.get('DeletionPolicy').attempt((policy) => this.#deletionPolicy(policy)),
    }
    for (const entry of this.#own) Object.assign(entry, shared)
    const main = this.scope.made.get(this.id)
    if (main) this.part.get('Metadata').attempt((metadata) => this.#addMetadata(main, metadata))
  }

  /**
   * Translates `DependsOn`. This runs after every resource is made, when the Heat resources for each name are known.
   */
  order(): void {
    if (this.#standIns.length === 0) {
      this.part.attempt((part) => part.refuse('it is translated only as part of another resource, and none takes it'))
      return
    }
    const dependsOn = this.part.get('DependsOn')
    const awaited = (Array.isArray(dependsOn.value) ? dependsOn.members : [dependsOn]).flatMap((part) => {
      const other = this.scope.resources.get(String(part.value))
      if (!other || other.#standIns.length === 0) return []
      // An absorbed resource has no Heat resource to delay, so its dependency is lost, unless the other resource is
      // absorbed too.
      if (this.#own.length === 0 && other.#own.length > 0) return []
      part.take()
      return other.#standIns
    })
    for (const entry of this.#own) {
      const exists = (name: string): boolean => this.scope.made.has(name) && !this.#standIns.includes(name)
      entry.depends_on = [...new Set([...entry.depends_on, ...awaited])].filter(exists)
    }
  }

  get #rule(): Rule {
    const rule = Object.hasOwn(this.#rules, this.type) ? this.#rules[this.type] : undefined
    if (rule) return rule
    const what = this.part.get('Type').isPresent ? this.type : 'a macro'
    throw new Untranslatable(`${what} has no counterpart`)
  }

  #open(): void {
    if (callIn(this.properties.value)) this.properties.refuse('the properties must be written out')
    this.part.get('Type').take()
    this.properties.open()
    for (const policy of ['DeletionPolicy', 'UpdateReplacePolicy']) this.part.get(policy).is('Delete')
  }

  #deletionPolicy(policy: Part): string {
    return policy.oneOf({
      Delete: 'Delete',
      Retain: 'Retain',
      ...(this.type === 'AWS::EC2::Volume' && { Snapshot: 'Snapshot' }),
    })
  }

  #addMetadata(main: Entry, metadata: Part): void {
    const entries = metadata.open().each((entry) => {
      if (entry.key.startsWith('AWS::')) entry.refuse('only the tools of AWS read it')
      return [entry.key, this.scope.required(entry)] as const
    })
    main.metadata = plainMap([...Object.entries(main.metadata ?? {}), ...entries])
  }
}
