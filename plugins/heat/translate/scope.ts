import type { Entry } from 'sfn-ts'
import { isRecord } from '../../shared/schema.ts'
import { mayBeAbsent, orElse, presentItems } from './absence.ts'
import { Expressions, type Names } from './expressions.ts'
import { ADDED_PARAMETERS, isList } from './parameters.ts'
import { callIn, type Part, Untranslatable } from './part.ts'
import { yaql } from './yaql.ts'

const PSEUDO_PARAMETERS: ReadonlyMap<string, string> = new Map([
  ['AWS::StackName', 'OS::stack_name'],
  ['AWS::StackId', 'OS::stack_id'],
  ['AWS::AccountId', 'OS::project_id'],
])

export interface Setting {
  /** The translations of the nested templates. */
  readonly nested: ReadonlyMap<string, Entry>
  /** Heat resources that an earlier pass referred to and did not make. */
  readonly missing: ReadonlySet<string>
}

/** What a scope needs of a resource, to translate the references to that resource. */
export interface Referent {
  readonly type: string
  readonly part: Part
  ref(): unknown
  attribute(name: string): unknown
}

/** One pass over a template: what the template's names stand for, and the Heat resources that have been made so far. */
export class Scope<Resource extends Referent = Referent> implements Names {
  readonly root: Part
  readonly setting: Setting
  readonly resources: ReadonlyMap<string, Resource>
  readonly expressions: Expressions = new Expressions(this, 'value')
  readonly addedParameters: Entry = {}
  readonly made: Map<string, Entry> = new Map()
  readonly mentioned: Set<string> = new Set()

  constructor(root: Part, setting: Setting, resourceAt: (part: Part, scope: Scope<Resource>) => Resource) {
    this.root = root
    this.setting = setting
    this.resources = new Map(root.get('Resources').members.map((part) => [part.key, resourceAt(part, this)]))
  }

  /** Translates a value that the resource needs, and throws `Untranslatable` if that is not possible. */
  required(part: Part, as: 'value' | 'text' = 'value'): unknown {
    const value = this.#value(part, as) ?? part.refuse('it is needed, and not set')
    return mayBeAbsent(value) ? part.refuse('it is needed, and a condition can unset it') : value
  }

  optional(part: Part, fallback?: unknown, as: 'value' | 'text' = 'value'): unknown {
    const value = part.attempt(() => this.#value(part, as))
    return fallback === undefined ? value : orElse(value, fallback)
  }

  /** Translates a list, and drops only the items that have no translation. `Fn::If` may choose the list or an item. */
  items(list: Part, translate: (item: Part) => unknown): unknown[] {
    const call = list.get('Fn::If')
    const items = list.attempt(() => {
      if (Array.isArray(list.value)) return list.each((item) => this.#branches(item, translate))
      if (!call.isPresent) return [translate(list)]
      const condition = this.condition(String(call.get(0).take()))
      return [
        ...this.items(call.get(1), translate).map((item) => this.expressions.choice(condition, item, undefined)),
        ...this.items(call.get(2), translate).map((item) => this.expressions.choice(condition, undefined, item)),
      ]
    })
    return items ?? []
  }

  /** Translates a list of plain values, or a function that gives such a list. */
  values(part: Part): unknown {
    return Array.isArray(part.value)
      ? presentItems(part.members.map((item) => this.optional(item)))
      : this.optional(part)
  }

  ofType(type: string): Resource[] {
    return [...this.resources.values()].filter((resource) => resource.type === type && !resource.part.isAbandoned)
  }

  /** The resource of this template that a part names with `Ref`. The part is not marked as used. */
  local(part: Part, type: string): Resource | undefined {
    const [name, id] = callIn(part.value) ?? []
    const resource = name === 'Ref' ? this.resources.get(String(id)) : undefined
    return resource?.type === type && !resource.part.isAbandoned ? resource : undefined
  }

  /** Every reference to a Heat resource is made by this method, so that no reference is left dangling. */
  reference(name: string, ...attribute: (string | number)[]): unknown {
    if (this.setting.missing.has(name)) throw new Untranslatable(`the translation has no ${name}`)
    this.mentioned.add(name)
    return attribute.length > 0 ? { get_attr: [name, ...attribute] } : { get_resource: name }
  }

  /** Adds a parameter for a value that AWS knows by itself and Heat has to be told, and returns a reference to it. */
  added(name: string, declaration: Entry | undefined = ADDED_PARAMETERS[name]): unknown {
    this.addedParameters[name] = declaration
    return { get_param: name }
  }

  ref(name: string): unknown {
    const pseudo = PSEUDO_PARAMETERS.get(name)
    if (pseudo) return { get_param: pseudo }
    if (name === 'AWS::Region') return this.added('aws_region')
    if (this.resources.has(name)) return this.#resource(name).ref()
    const type = this.#entry('Parameters', name).get('Type').value
    return isList(String(type)) ? yaql('trimmed', { get_param: name }) : { get_param: name }
  }

  attribute(id: string, name: string): unknown {
    return this.#resource(id).attribute(name)
  }

  condition(name: string): string {
    return this.#entry('Conditions', name).key
  }

  mapping(name: string): Entry {
    const { value } = this.#entry('Mappings', name)
    return isRecord(value) ? value : {}
  }

  isNumber(parameter: string): boolean {
    return this.root.get('Parameters').get(parameter).get('Type').value === 'Number'
  }

  #value(part: Part, as: 'value' | 'text'): unknown {
    try {
      return this.expressions[as](part.take())
    } catch (error) {
      if (error instanceof Untranslatable) error.path = part.path
      throw error
    }
  }

  #resource(id: string): Resource {
    return this.resources.get(this.#entry('Resources', id).key) as Resource
  }

  #entry(section: string, name: string): Part {
    const part = this.root.get(section).get(name)
    if (part.isPresent && !part.isAbandoned) return part
    throw new Untranslatable(`it needs ${name}, which has no translation`)
  }

  #branches(part: Part, translate: (part: Part) => unknown): unknown {
    const call = part.get('Fn::If')
    return part.attempt(() => {
      if (!call.isPresent) return translate(part)
      const [whenTrue, whenFalse] = [1, 2].map((index) => this.#branches(call.get(index), translate))
      return this.expressions.choice(call.get(0).take(), whenTrue, whenFalse)
    })
  }
}
