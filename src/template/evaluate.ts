import { BOUNDS } from '../support/bounds.ts'
import { isRecord, listOf, mapDefined, own, sizeOf } from '../support/data.ts'
import type { Template } from './document.ts'
import { callOf, parseSub, splitAttribute } from './functions.ts'
import { asBoolean, asList, asText, EvaluationError, joined, PURE_FUNCTIONS } from './pure-functions.ts'

/**
 * Supplies the values that are not in the template, such as parameters. Each lookup returns `undefined` for "not
 * known".
 */
export interface Scope {
  ref(name: string): unknown
  attribute?(logicalId: string, name: string): unknown
  /** Answers the functions that ask the account: `Fn::ImportValue`, `Fn::GetAZs`, `Fn::ValueOf`, … */
  lookUp?(name: string, argument: unknown): unknown
}

/** Whether a value is fully evaluated: no intrinsic function is left in it. */
export function isKnown(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true
  return !callOf(value) && Object.values(value).every(isKnown)
}

/**
 * Evaluates intrinsic functions as far as its scope allows. A call that depends on something unknown
 * stays in the result, with its known parts filled in. `AWS::NoValue` evaluates to `undefined`.
 */
export class Evaluator {
  readonly #template: Partial<Template>
  readonly #scope: Scope
  readonly #conditions = new Map<string, boolean | undefined>()
  readonly #deciding = new Set<string>()
  #depth = 0

  constructor(template: Partial<Template>, scope: Scope) {
    this.#template = template
    this.#scope = scope
  }

  value(expression: unknown): unknown {
    if (Array.isArray(expression)) {
      return expression.map((item) => this.value(item)).filter((item) => item !== undefined)
    }
    if (!isRecord(expression)) return expression
    const call = callOf(expression)
    if (!call) return mapDefined(expression, (item) => this.value(item))
    try {
      if (++this.#depth > BOUNDS.depth) throw new EvaluationError(`calls are nested more than ${BOUNDS.depth} deep`)
      return this.#call(call.name, call.argument)
    } catch (error) {
      if (!(error instanceof EvaluationError) || error.cause) throw error
      throw new EvaluationError(`${call.name}: ${error.message}`, { cause: error })
    } finally {
      this.#depth--
    }
  }

  /** Whether a condition holds, or `undefined` when that depends on something unknown. */
  condition(name: string): boolean | undefined {
    if (this.#conditions.has(name)) return this.#conditions.get(name)
    const expression = own(this.#template.Conditions, name)
    if (expression === undefined) throw new EvaluationError(`the condition ${name} is not defined`)
    if (this.#deciding.has(name)) throw new EvaluationError(`the condition ${name} depends on itself`)
    this.#deciding.add(name)
    try {
      this.#conditions.set(name, this.truth(expression))
    } finally {
      this.#deciding.delete(name)
    }
    return this.#conditions.get(name)
  }

  truth(expression: unknown): boolean | undefined {
    const result = this.value(expression)
    return isKnown(result) ? asBoolean(result) : undefined
  }

  #call(name: string, written: unknown): unknown {
    // These functions evaluate their own arguments, because an argument that is not chosen may be invalid.
    if (name === 'Fn::If') return this.#if(asList(written, 3))
    if (name === 'Fn::Select') return this.#select(asList(written, 2))
    if (name === 'Fn::And' || name === 'Fn::Or') return this.#connective(name, asList(written))
    if (name === 'Fn::Sub') return this.#sub(listOf(written))

    const argument = this.value(written)
    if (name === 'Ref' && argument === 'AWS::NoValue') return undefined
    if (name === 'Fn::Length' && !callOf(argument)) return asList(argument).length
    return (isKnown(argument) ? this.#apply(name, argument) : undefined) ?? { [name]: argument }
  }

  #apply(name: string, argument: unknown): unknown {
    if (name === 'Ref') return this.#scope.ref(asText(argument))
    if (name === 'Condition') return this.condition(asText(argument))
    if (name === 'Fn::FindInMap') return this.#findInMap(asList(argument))
    if (name === 'Fn::GetAtt') {
      const [id, ...attribute] = typeof argument === 'string' ? splitAttribute(argument) : asList(argument)
      if (attribute.length === 0) throw new EvaluationError('expected a resource and an attribute')
      return this.#scope.attribute?.(asText(id), attribute.map(asText).join('.'))
    }
    const pure = own(PURE_FUNCTIONS, name)
    return pure ? pure(argument) : this.#scope.lookUp?.(name, argument)
  }

  #if([name, whenTrue, whenFalse]: unknown[]): unknown {
    const holds = this.condition(asText(name))
    if (holds !== undefined) return this.value(holds ? whenTrue : whenFalse)
    return { 'Fn::If': [name, ...[whenTrue, whenFalse].map((branch) => this.#valueOrAsWritten(branch))] }
  }

  /** For a branch of an undecided `Fn::If`. An error in the branch is ignored, since the branch may never be taken. */
  #valueOrAsWritten(expression: unknown): unknown {
    try {
      return this.value(expression) ?? { Ref: 'AWS::NoValue' }
    } catch (error) {
      if (error instanceof EvaluationError) return expression
      throw error
    }
  }

  #select([writtenIndex, writtenList]: unknown[]): unknown {
    const index = this.value(writtenIndex)
    const list = Array.isArray(writtenList) ? writtenList : this.value(writtenList)
    if (!isKnown(index) || callOf(list)) return { 'Fn::Select': [index, list] }
    const position = /^\d+$/.test(asText(index)) ? Number(index) : -1
    if (position in asList(list)) return this.value(asList(list)[position])
    throw new EvaluationError(`cannot select nonexistent value at index ${index}`)
  }

  #connective(name: 'Fn::And' | 'Fn::Or', operands: unknown[]): unknown {
    const deciding = name === 'Fn::Or'
    const truths = operands.map((operand) => this.truth(operand))
    if (truths.includes(deciding)) return deciding
    return truths.includes(undefined) ? { [name]: operands } : !deciding
  }

  #findInMap([map, top, second, options]: unknown[]): unknown {
    const keys = [map, top, second].map(asText)
    const found = keys.reduce<unknown>(
      (level, key) => (isRecord(level) ? own(level, key) : undefined),
      this.#template.Mappings,
    )
    if (found !== undefined) return found
    if (isRecord(options)) return options.DefaultValue
    throw new EvaluationError(`unable to get mapping for ${keys.join('::')}`)
  }

  #sub([source, variables = {}]: unknown[]): unknown {
    if (!isRecord(variables)) throw new EvaluationError('its second argument must be a map')
    const text = this.value(source)
    if (!isKnown(text)) return { 'Fn::Sub': [text, this.value(variables)] }
    // Each variable is evaluated once. Otherwise nested `Fn::Sub` calls that use a variable twice take exponential
    // time.
    const known = new Map<string, unknown>()
    const pieces = parseSub(asText(text)).map((part) => {
      if ('text' in part) return part.text
      const { variable } = part
      const implied = variable.includes('.') ? { 'Fn::GetAtt': splitAttribute(variable) } : { Ref: variable }
      if (!known.has(variable)) known.set(variable, this.value(own(variables, variable) ?? implied) ?? '')
      return known.get(variable)
    })
    if (isKnown([...known.values()])) return joined(pieces, '')
    // A partly evaluated result repeats a variable's expression for each use, so its size has to be bounded.
    if (sizeOf(pieces, BOUNDS.values) > BOUNDS.values) throw new EvaluationError('the result is too large')
    return { 'Fn::Join': ['', pieces] }
  }
}

/** Gives `undefined` for an expression that cannot be evaluated here, which leaves the verdict to the service. */
export function orUnknown<T>(evaluate: () => T): T | undefined {
  try {
    return evaluate()
  } catch (error) {
    if (error instanceof EvaluationError) return undefined
    throw error
  }
}
