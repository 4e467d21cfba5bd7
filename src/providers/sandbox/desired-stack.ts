import { isRecord, mapDefined, own } from '../../support/data.ts'
import {
  isSecret,
  isSsmType,
  moduleSupplying,
  NESTED_STACK,
  outputsOf,
  parametersOf,
  parameterValue,
  type Resource,
  resourcesOf,
  type Template,
  transformsOf,
} from '../../template/document.ts'
import { Evaluator, isKnown } from '../../template/evaluate.ts'
import { expandLoops } from '../../template/for-each.ts'
import { regionalValues } from '../../template/partition.ts'
import { asText, EvaluationError } from '../../template/pure-functions.ts'
import { dependenciesOf, inDependencyOrder, referencesIn } from '../../template/references.ts'
import { expandServerless, SERVERLESS } from '../../template/serverless/expand.ts'
import { attributeOf } from './attributes.ts'
import { checkCapabilities, lateCapabilityFailure } from './capabilities.ts'
import type { CallContext } from './context.ts'
import { invalid, notModelled } from './errors.ts'
import {
  exporterOf,
  findStack,
  type OutputRecord,
  type Request,
  type ResourceRecord,
  type Revision,
  type StackRecord,
  storedValue,
} from './state.ts'
import { checkDocument, checkTransforms, parseAndValidate, resolveParameters } from './validation.ts'

export type Route = 'direct' | 'change set'

/** A validated request for one stack: the resources that should exist, and the order in which to create them. */
export class DesiredStack {
  readonly revision: Revision
  readonly template: Template
  /** The resources whose conditions hold. */
  readonly resources: ReadonlyMap<string, Resource>
  /** Logical IDs in groups. Each group depends only on earlier groups, so its resources deploy in parallel. */
  readonly waves: readonly string[][]
  readonly #needs: ReadonlyMap<string, string[]>
  readonly #context: CallContext
  readonly #stack: Pick<StackRecord, 'id' | 'name' | 'resources'>
  readonly #evaluator: Evaluator
  /** Where SAM adds more than the sandbox models, a reference to an undeclared resource is taken to name such a resource. */
  #hasUnmodelled = false
  readonly #isServerless: boolean

  constructor(
    context: CallContext,
    stack: Pick<StackRecord, 'id' | 'name' | 'resources'>,
    request: Request,
    route: Route = 'direct',
  ) {
    this.#context = context
    this.#stack = stack
    this.template = parseAndValidate(request.body)
    // A change set with a transform is accepted whatever its capabilities, and fails later if it lacks any.
    const checksAtOnce = route === 'direct' || transformsOf(this.template).length === 0
    if (checksAtOnce) checkCapabilities(this.template, request.capabilities)
    checkTransforms(this.template)
    this.#isServerless = transformsOf(this.template).includes(SERVERLESS)
    this.revision = {
      ...request,
      description: this.template.Description,
      parameters: resolveParameters(this.template, request.parameters),
      secrets: parametersOf(this.template).flatMap(([name, declaration]) => (isSecret(declaration) ? [name] : [])),
      outputs: [],
      imports: [],
    }
    this.#evaluator = new Evaluator(this.template, {
      ref: (name: string): unknown => this.#ref(name),
      attribute: (id: string, name: string): unknown => this.#attribute(id, name),
      lookUp: (name: string, argument: unknown): unknown => this.#lookUp(name, argument),
    })
    try {
      this.#expand(checksAtOnce)
      this.#expandServerless()
      this.resources = new Map(resourcesOf(this.template).filter(([, resource]) => this.#holds(resource.Condition)))
    } catch (error) {
      throw error instanceof EvaluationError ? invalid(`Template error: ${error.message}`) : error
    }
    const all = [...dependenciesOf(this.template)].filter(([id]) => this.resources.has(id))
    this.#needs = new Map(all.map(([id, needs]) => [id, needs.filter((need) => this.resources.has(need))]))
    this.waves = inDependencyOrder(this.#needs).waves
  }

  /** Evaluates a resource's properties against the stack's current resources. The result has no physical ID yet. */
  resource(id: string): ResourceRecord {
    const { Type, Properties, Metadata, DeletionPolicy, UpdateReplacePolicy } = this.resources.get(id) as Resource
    return {
      type: Type,
      physicalId: '',
      properties: (this.#resolve(Properties) ?? {}) as Record<string, unknown>,
      metadata: this.#evaluator.value(Metadata),
      needs: this.#needs.get(id) ?? [],
      deletionPolicy: this.#resolve(DeletionPolicy) as string | undefined,
      updateReplacePolicy: this.#resolve(UpdateReplacePolicy) as string | undefined,
    }
  }

  /** The failure that the service reports after accepting the request, when a transform's result needs a capability. */
  capabilityFailure(): string | undefined {
    return lateCapabilityFailure(this.template, this.revision.capabilities)
  }

  outputs(): OutputRecord[] {
    return outputsOf(this.template)
      .filter(([, output]) => this.#holds(output.Condition))
      .map(([key, { Value, Description, Export }]) => ({
        key,
        value: asText(this.#resolve(Value) ?? ''),
        description: Description,
        exportName: Export && asText(this.#resolve(Export.Name)),
      }))
  }

  #expand(checksCapabilities: boolean): void {
    if (!transformsOf(this.template).includes('AWS::LanguageExtensions')) return
    Object.assign(
      this.template,
      expandLoops(this.template, (expression) => this.#evaluator.value(expression)),
    )
    if (this.#isServerless) return
    delete this.template.Transform
    checkDocument(this.template)
    if (checksCapabilities) checkCapabilities(this.template, this.revision.capabilities)
  }

  #expandServerless(): void {
    if (!this.#isServerless) return
    const { template, unmodelled, unknown } = expandServerless(this.template, (name) =>
      own(this.revision.parameters, name),
    )
    Object.assign(this.template, template)
    this.#hasUnmodelled = unmodelled.length + unknown.length > 0
    const { blocked } = inDependencyOrder(dependenciesOf(template))
    if (blocked.length > 0) throw invalid(`Circular dependency between resources: [${blocked.join(', ')}]`)
  }

  #holds(condition: string | undefined): boolean {
    // The sandbox has no registry of modules, so a module's conditions hold.
    if (condition && !own(this.template.Conditions, condition) && moduleSupplying(this.template, condition)) return true
    return condition === undefined || this.#evaluator.condition(condition) === true
  }

  #resolve(expression: unknown): unknown {
    const value = this.#evaluator.value(expression)
    if (isKnown(value)) return value
    const names = new Set(referencesIn(value).map(({ target }) => target))
    throw new EvaluationError(`Unresolved resource dependencies [${[...names].join(', ')}]`)
  }

  #ref(name: string): unknown {
    const declaration = own(this.template.Parameters, name)
    if (declaration) {
      const text = own(this.revision.parameters, name) ?? ''
      if (!isSsmType(declaration.Type)) return parameterValue(declaration.Type, text)
      return parameterValue(declaration.Type.slice(declaration.Type.indexOf('<') + 1, -1), this.#storedValue(text))
    }
    const pseudo = {
      ...regionalValues(this.#context.region),
      'AWS::AccountId': this.#context.account,
      'AWS::NotificationARNs': this.revision.notificationTopics,
      'AWS::StackId': this.#stack.id,
      'AWS::StackName': this.#stack.name,
    }
    return own<unknown>(pseudo, name) ?? this.#existing(name)?.physicalId
  }

  /** What Parameter Store has now for each parameter of an SSM type. */
  resolvedParameters(): Record<string, string> {
    return mapDefined(this.revision.parameters, (key, name) =>
      isSsmType(own(this.template.Parameters, name)?.Type ?? '') ? this.#storedValue(key) : undefined,
    )
  }

  #storedValue(key: string): string {
    return storedValue(this.#context.state, key) ?? `value-of-${key}`
  }

  #existing(id: string): ResourceRecord | undefined {
    if (this.resources?.has(id)) return own(this.#stack.resources, id)
    const isGenerated = this.#hasUnmodelled || moduleSupplying(this.template, id) !== undefined
    if (!isGenerated || own(this.template.Resources, id)) return undefined
    return { type: 'AWS::Serverless::Generated', physicalId: `${this.#stack.name}-${id}`, properties: {}, needs: [] }
  }

  #attribute(id: string, name: string): unknown {
    const resource = this.#existing(id)
    if (resource?.type !== NESTED_STACK) return resource && attributeOf(this.#context, resource, name)
    const child = this.#context.state.stacks.find((stack) => stack.id === resource.physicalId)
    const output = child?.revision.outputs.find(({ key }) => `Outputs.${key}` === name)
    if (output) return output.value
    throw new EvaluationError(`Output '${name.replace('Outputs.', '')}' not found in stack '${resource.physicalId}'`)
  }

  #lookUp(name: string, argument: unknown): unknown {
    const { region, state, now } = this.#context
    if (name === 'Fn::GetAZs') return ['a', 'b', 'c', 'd', 'e', 'f'].map((zone) => `${argument || region}${zone}`)
    if (name === 'Fn::ImportValue') {
      const exported = exporterOf(state, asText(argument))
      if (!exported) throw new EvaluationError(`No export named ${argument} found`)
      if (!this.revision.imports.includes(asText(argument))) this.revision.imports.push(asText(argument))
      return exported.value
    }
    if (name === 'Fn::GetStackOutput' && isRecord(argument) && (argument.Region ?? region) === region) {
      const outputs = findStack(state, asText(argument.StackName), now)?.revision.outputs
      const output = outputs?.find(({ key }) => key === argument.OutputName)
      if (!output) throw new EvaluationError(`No output ${argument.OutputName} found in ${argument.StackName}`)
      return output.value
    }
    throw notModelled(`this use of ${name}`)
  }
}
