import type { StackTree } from '../providers/stack.ts'
import { defined, isRecord, mapDefined, mapValues, own } from '../support/data.ts'
import {
  isSecret,
  isSsmType,
  MASK,
  outputsOf,
  parametersOf,
  parameterValue,
  type Resource,
  resourcesOf,
  type Template,
  transformsOf,
} from '../template/document.ts'
import { Evaluator, isKnown, orUnknown } from '../template/evaluate.ts'
import { LANGUAGE_EXTENSIONS, parameterScope, withLoopsExpanded } from '../template/parameter-scope.ts'
import { factsOf } from '../template/resource-facts.ts'
import { type Expanded, expandServerless } from '../template/serverless/expand.ts'
import { holdsSecret, identityOf, PARAMETER_STORE, secret, unknownIn, unknownSecret, unmarked } from './values.ts'

export interface TemplateTree {
  readonly template: Template
  readonly children: ReadonlyMap<string, TemplateTree>
}

export interface EvaluationInputs {
  readonly pseudo: Readonly<Record<string, string>>
  /** The value of a parameter that no parent passes. */
  given(nestPath: readonly string[], name: string): unknown
  /** Whether a parameter is a secret although its template does not say so. */
  hides?(nestPath: readonly string[], name: string): boolean
  /** Answers `Fn::ImportValue` and `Fn::GetStackOutput`. */
  lookUp?(name: string, argument: unknown): unknown
  /** The value behind a parameter of an SSM type. `last` is the key and the value of the stack's last operation. */
  stored?(key: string, last: { readonly key: string | undefined; readonly value: string | undefined }): unknown
}

interface Position {
  readonly nestPath: readonly string[]
  readonly passed?: unknown
  /** The stack that stands here now, and that stack's own template, evaluated. */
  readonly deployed?: StackTree | undefined
  readonly previous?: EvaluatedStack | undefined
}

/**
 * A template with its parameters, mappings and conditions worked in. A reference to a resource stays
 * a reference, to `/Nested/Resource`, and is followed through nested parameters and outputs.
 */
export class EvaluatedStack {
  readonly nestPath: readonly string[]
  readonly source: TemplateTree
  /** The source's template, with its loops and SAM's resources expanded. */
  readonly template: Template
  /** What is left of SAM's work that sfn does not model. */
  readonly serverless: Omit<Expanded, 'template'>
  /** The transforms that only the service can run. */
  readonly macros: readonly string[]
  readonly #inputs: EvaluationInputs
  readonly #position: Position
  readonly #evaluator: Evaluator
  readonly #decided: Readonly<Record<string, boolean | undefined>>
  readonly #memo = new Map<string, unknown>()

  constructor(source: TemplateTree, inputs: EvaluationInputs, position: Position) {
    this.nestPath = position.nestPath
    this.source = source
    this.#inputs = inputs
    this.#position = position
    const { template } = source
    const pseudo = this.#pseudoParameters
    // A loop puts its values into logical IDs, so only conditions get to see a secret.
    const loopScope = parameterScope(template, (name) => this.#visibleText(name), pseudo)
    const conditionScope = parameterScope(template, (name) => this.#conditionText(name), pseudo)
    this.macros = transformsOf(template).filter((name) => name !== LANGUAGE_EXTENSIONS)
    const expanded = expandServerless(withLoopsExpanded(template, loopScope), (name) => loopScope.ref(name))
    this.template = expanded.template
    this.serverless = expanded
    const written = this.template.Conditions ?? {}
    const judge = new Evaluator(this.template, conditionScope)
    this.#decided = mapValues(written, (_, name) => orUnknown(() => judge.condition(name)))
    this.#evaluator = new Evaluator(
      { ...this.template, Conditions: { ...written, ...defined(this.#decided) } },
      {
        ref: (name: string): unknown => this.#ref(name),
        attribute: (id: string, name: string): unknown => this.#attribute(id, name),
        lookUp: (name: string, argument: unknown): unknown => inputs.lookUp?.(name, argument),
      },
    )
  }

  /** The resources whose conditions hold. */
  get resources(): ReadonlyMap<string, Resource> {
    return this.#once('resources', () => {
      const existing = resourcesOf(this.template).filter(([id]) => this.#exists(id))
      return new Map(existing.map(([id, resource]) => [id, this.#resource(resource)]))
    })
  }

  /** Without the outputs whose conditions are known to be false. */
  get outputNames(): string[] {
    return outputsOf(this.template).flatMap(([name, { Condition = '' }]) =>
      own(this.#decided, Condition) === false ? [] : [name],
    )
  }

  /** Each output's value, and under `Name.Export` the name that it is exported by. */
  get outputs(): Record<string, unknown> {
    return Object.fromEntries(
      this.outputNames.flatMap((name) => {
        const { Export } = own(this.template.Outputs, name) ?? {}
        return [[name, this.output(name)], ...(Export ? [[`${name}.Export`, this.#value(Export.Name)]] : [])]
      }),
    )
  }

  /** The conditions that depend on something that we do not know. */
  get undecided(): string[] {
    return Object.keys(this.#decided).filter((name) => this.#decided[name] === undefined)
  }

  get hasSecrets(): boolean {
    return parametersOf(this.source.template).some(([name]) => holdsSecret(this.parameter(name)))
  }

  parameter(name: string): unknown {
    const declaration = own(this.source.template.Parameters, name)
    if (!declaration) return undefined
    const { passed } = this.#position
    const fromParent = isRecord(passed) ? own(passed, name) : undefined
    const value = fromParent ?? this.#inputs.given(this.nestPath, name) ?? declaration.Default
    if (isSecret(declaration) || this.#inputs.hides?.(this.nestPath, name))
      return value === undefined ? unknownSecret(name) : secret(value)
    if (value === undefined) return { Ref: name }
    if (isSsmType(declaration.Type)) return this.#stored(name, declaration.Type, value) ?? { [PARAMETER_STORE]: value }
    return isKnown(value) ? parameterValue(declaration.Type, String(value)) : value
  }

  #stored(name: string, type: string, key: unknown): unknown {
    const { parameters, resolvedParameters } = this.#position.deployed ?? {}
    const last = { key: own(parameters, name), value: own(resolvedParameters, name) }
    const value = isKnown(key) ? this.#inputs.stored?.(String(key), last) : undefined
    return typeof value === 'string' ? parameterValue(type.slice(type.indexOf('<') + 1, -1), value) : value
  }

  /** `undefined` unless the resource is a stack whose template is in hand. */
  nested(id: string): EvaluatedStack | undefined {
    return this.#once(`nested ${id}`, () => {
      if (!this.#exists(id)) return undefined
      const { Parameters, TemplateURL } = own(this.template.Resources, id)?.Properties ?? {}
      const previous = this.#position.previous?.nested(id)
      const urlBefore = this.#position.previous?.resources.get(id)?.Properties?.TemplateURL
      const isSameUrl = (): boolean => identityOf(urlBefore) === identityOf(this.#value(TemplateURL))
      const source = this.source.children.get(id) ?? (previous && isSameUrl() ? previous.source : undefined)
      if (!source) return undefined
      const deployed = this.#position.deployed?.nested.find(({ nestPath }) => nestPath.at(-1) === id)
      const position = { nestPath: [...this.nestPath, id], passed: this.#value(Parameters), deployed, previous }
      return new EvaluatedStack(source, this.#inputs, position)
    })
  }

  /** A condition that we cannot decide is taken to stay as it is. */
  #exists(id: string): boolean {
    const resource = own(this.template.Resources, id)
    if (typeof resource?.Condition !== 'string') return resource !== undefined
    const { deployed, previous } = this.#position
    const isNew = !deployed || (previous !== undefined && !own(previous.template.Resources, id))
    const isDeployed = (): boolean => Boolean(deployed?.resources.some(({ logicalId }) => logicalId === id))
    return own(this.#decided, resource.Condition) ?? (isNew || isDeployed())
  }

  #resource({ Properties, ...attributes }: Resource): Resource {
    const each = (part: Record<string, unknown>): Record<string, unknown> =>
      mapDefined(part, (expression) => this.#value(expression))
    const whole = orUnknown(() => this.#evaluator.value(Properties)) ?? each(isRecord(Properties) ? Properties : {})
    return { ...(each(attributes) as Resource), Properties: isRecord(whole) ? whole : {} }
  }

  /** What cannot be evaluated is compared as written. A secret may still flow into it. */
  #value(expression: unknown): unknown {
    const result = orUnknown(() => [this.#evaluator.value(expression)])
    if (result) return result[0]
    return this.hasSecrets ? secret(expression) : expression
  }

  output(name: string): unknown {
    return this.#once(`output ${name}`, () => this.#value(own(this.template.Outputs, name)?.Value))
  }

  #ref(name: string): unknown {
    const resource = own(this.template.Resources, name)
    if (!resource) return this.parameter(name) ?? own(this.#pseudoParameters, name)
    return this.#reference({ Ref: this.#qualified(name) }, name, factsOf(resource.Type)?.identifier)
  }

  /** The service makes up a stack's ID, and the name of a nested stack. */
  get #pseudoParameters(): Record<string, string | undefined> {
    const { deployed } = this.#position
    const name = this.nestPath.length > 0 ? { 'AWS::StackName': deployed?.name } : {}
    return { ...this.#inputs.pseudo, ...name, 'AWS::StackId': deployed?.id }
  }

  #attribute(id: string, name: string): unknown {
    if (!own(this.template.Resources, id)) return undefined
    const child = name.startsWith('Outputs.') ? this.nested(id) : undefined
    const output = child ? child.output(name.slice('Outputs.'.length)) : undefined
    return output ?? this.#reference({ 'Fn::GetAtt': [this.#qualified(id), name] }, id, name)
  }

  /** A reference can give back one of its resource's properties, and with it a secret. */
  #reference(call: object, id: string, property = ''): unknown {
    const written = own(own(this.template.Resources, id)?.Properties, property)
    return holdsSecret(this.#once(`property ${id}.${property}`, () => this.#value(written))) ? secret(call) : call
  }

  #qualified(id: string): string {
    return ['', ...this.nestPath, id].join('/')
  }

  /** A value that another stack is about to change decides no condition. */
  #conditionText(name: string): unknown {
    return unknownIn(this.parameter(name)) ? undefined : (this.#secretText(name) ?? this.#visibleText(name))
  }

  /** The value of a parameter that holds a secret, if we have the secret. */
  #secretText(name: string): unknown {
    const marked = this.parameter(name)
    if (!holdsSecret(marked)) return undefined
    const value = orUnknown(() => new Evaluator({}, { ref: () => undefined }).value(unmarked(marked)))
    return isKnown(value) ? value : undefined
  }

  /** Conditions and loops need real values, so the deployed value stands in for a value that is not known. */
  #visibleText(name: string): unknown {
    const value = this.parameter(name)
    if (isKnown(value)) return value
    const deployed = own(this.#position.deployed?.parameters, name)
    return deployed === MASK ? undefined : deployed
  }

  /** Computes a value once. A value that depends on itself finds `undefined`. */
  #once<T>(key: string, compute: () => T): T {
    if (!this.#memo.has(key)) this.#memo.set(key, undefined).set(key, compute())
    return this.#memo.get(key) as T
  }
}
